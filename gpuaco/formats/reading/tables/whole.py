"""A problem's tables. Each is understood on its own; then they are set against each other, and read."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import ROLES, answer
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.faults import Faults
from gpuaco.formats.reading.joining.timing import Timing
from gpuaco.formats.reading.options import Options
from gpuaco.formats.reading.plan_rules import pairs_apart
from gpuaco.formats.reading.rule_options import goods_apart
from gpuaco.formats.reading.sources.opening import Content, Source, is_frame, open_source
from gpuaco.formats.reading.sources.rows import OF_A_FLEET, OF_STOPS, Bounds, Table
from gpuaco.formats.reading.sources.sheets import Cells, Text
from gpuaco.formats.reading.tables import fleets, needs, stops
from gpuaco.formats.reading.tables.addresses import find_addresses, settle_addresses
from gpuaco.formats.reading.tables.axes import find_positions, is_on_the_globe, located
from gpuaco.formats.reading.tables.bases import make_starts_depots, take_start
from gpuaco.formats.reading.tables.books import Book, part_in, read_book
from gpuaco.formats.reading.tables.depots import find_depots
from gpuaco.formats.reading.tables.doubts import Context
from gpuaco.formats.reading.tables.goods import link_goods
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.load_limits import Measure, read_limits
from gpuaco.formats.reading.tables.loads import LoadKind, has_ignored_loads, match_loads, split_capacities
from gpuaco.formats.reading.tables.naming import assign_by_names
from gpuaco.formats.reading.tables.needs import Offers
from gpuaco.formats.reading.tables.overtime import question_overtime
from gpuaco.formats.reading.tables.questions import question_the_rest
from gpuaco.formats.reading.tables.route_positions import take_route_positions
from gpuaco.formats.reading.tables.settings import Settings
from gpuaco.formats.reading.tables.shipments import read_shipments
from gpuaco.formats.reading.tables.sides import with_side_sheets
from gpuaco.formats.reading.tables.statuses import leave_out_called_off
from gpuaco.formats.reading.tables.sums import leave_out_sums
from gpuaco.formats.reading.tables.ties import read_ties, take_order, take_sequence
from gpuaco.formats.reading.tables.unit_columns import join_units
from gpuaco.formats.reading.values import traffic
from gpuaco.formats.reading.values.names import heading_of
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.roles import SETTINGS, header_score
from gpuaco.formats.reading.values.units import OF_TIME
from gpuaco.instance.fields import Quantity
from gpuaco.instance.fleet import capacities, list_of_vehicles
from gpuaco.text import quoted

_BOUNDS = {"stops": OF_STOPS, "depots": OF_STOPS, "fleet": OF_A_FLEET}
_ABOUT_TIME = *OF_TIME, Quantity.SPEED


class Origin(NamedTuple):
    """Where a table came from, and how it stands there."""

    source: Source
    content: Content | None
    sheet: str
    table: Table


class Tables:
    def __init__(self, content: Content | None, options: Options, faults: Faults, notes: list[str]) -> None:
        """Without content, there are only the tables that the options give."""
        if isinstance(content, str) and options["matrix"] is not None:
            book = Book(Text(content))
        else:
            book = Book() if content is None else read_book(content, options, notes)
        self._book, self._options, self._faults, self._notes = book, options, faults, notes
        self.matrices, self._content = book.matrices, content
        self._origins: dict[str, Origin] = {}
        self._has_matrix = options.has_matrix or bool(book.matrices)
        given = options["fleet"]
        self._kinds = None if given is None or _is_a_table(given) else list_of_vehicles(given)
        self._settings = Settings(Numerals(options["decimal"], report=faults.report))
        self._layouts: dict[str, Layout] = {}
        self._understand_each()
        self._stops, self._depots, self._fleet = (self._layouts.get(kind) for kind in ROLES)
        self._offers = Offers.of_table(self._fleet) if self._fleet else Offers.of_kinds(self._kinds or [])
        self._capacities, self._loads = self._find_capacities(), list[LoadKind]()
        if self._stops:
            needs.link_skills(self._stops, self._fleet, self._offers)
            needs.link_vehicles(self._stops, self._offers)
            self._link_goods(self._stops)
            self._loads = match_loads(self._stops, self._capacities)
            if not self._loads and self._fleet and has_ignored_loads(self._stops):
                self._capacities = []  # the user has said to plan without the loads
        if self._fleet:
            is_given = options["overtime"] is not None or "overtime" in self._settings.columns
            question_overtime(self._fleet, is_given=is_given)
        lacks_capacity = bool(self._loads) and not self._capacities
        context = Context(self._offers, bool(options["allow_unserved"]), lacks_capacity)
        for layout in self._layouts.values():
            question_the_rest(layout, context)
        for name in options.answers.unmet:
            faults.ask(f"no column, sheet or setting is named {quoted(name)}, for --ignore")

    @property
    def size(self) -> int | None:
        """How many places a matrix needs, if there are stops."""
        return sum(len(own.table.lines) for own in (self._stops, self._depots) if own) or None

    @property
    def origins(self) -> dict[Layout, Origin]:
        return {layout: self._origins[kind] for kind, layout in self._layouts.items()}

    @property
    def names_a_depot(self) -> bool:
        return "depot" in self._settings.columns

    def new_draft(self) -> Draft | None:
        """Without rows as yet. None if there is no table of stops."""
        if not self._stops:
            return None
        draft = Draft([], sheet=self._stops.faults.sheet)
        if is_on_the_globe(self._stops):
            draft.settings["metric"], draft.times.on_the_road = "great_circle", not self._has_matrix
        elif located(self._stops) and not self._has_matrix:
            draft.distance_unit = self._stops.heading(located(self._stops)[0]).unit_of(Quantity.DISTANCE)
        return draft

    def timing(self) -> Timing:
        columns = [(SETTINGS[role].quantity, own[0]) for role, own in self._settings.columns.items()]
        for layout in self._layouts.values():
            for role in layout.roles:
                if role in layout.known and layout.known[role].quantity in _ABOUT_TIME:
                    columns += [(layout.known[role].quantity, column) for column in layout.columns(role)]
        columns = [own for own in columns if own[0] in _ABOUT_TIME]
        if (changes := self._settings.whole("traffic")) and self._options["traffic"] is None:
            columns.append((Quantity.MOMENT, traffic.moments_in(changes)))
        is_timed = any(kind.timed for kind in self._kinds or ())
        if measure := self._settings.whole("balance_by"):
            is_timed |= heading_of(measure.cells[0]).has("duration time")
        return Timing(self._options, columns, is_timed, bool(self._fleet))

    def read_stops(self, draft: Draft) -> None:
        if layout := self._stops:
            stops.read_rows(draft, layout, self._loads)
            stops.read_needs(draft, layout, self._offers)
            with layout.faults.gathering():
                read_ties(draft, layout)
            self._read_depot_capacities(draft, layout, draft.ids)
            depots = self._read_depots(draft)
            with layout.faults.gathering():
                read_shipments(draft, layout)
            with layout.faults.gathering():
                find_depots(draft, layout, depots)
            if self._depots and depots:
                self._read_depot_capacities(draft, self._depots, depots.ids)
        with self._faults.gathering():
            self._settings.give_rules(draft, self._measures(), self._options, self._faults)
        with self._faults.gathering():
            self._settings.give_to(draft, self._measures())
        if self._capacities and self._options["capacity"] is None and not self._has_fleet_capacity():
            [rooms] = fleets.read_capacities(self._capacities, self._loads, self._settings.numerals)
            draft.settings |= {"capacity": rooms if rooms[1:] else rooms[0]} if any(rooms) else {}
        draft.ignored[:0] = self._book.ignored
        if self._fleet and self._options["depot"] is None and draft.stated_depot is None:
            with self._fleet.faults.gathering():
                make_starts_depots(self._fleet, draft)

    def read_fleet(self, draft: Draft, limits: dict[str, Any]) -> None:
        """`limits` are the options for every vehicle."""
        if self._options["fleet"] is not None:
            names = ("vehicles", "capacity") if self._has_fleet_capacity() else ("vehicles",)
            replaced = [draft.settings.pop(name, None) for name in names]
            if any(replaced) or draft.fleet:
                draft.notes.append("The given fleet replaces the file's own vehicles and their capacity.")
            draft.fleet = self._kinds
        if self._fleet:
            with self._fleet.faults.gathering():
                own = self._capacities * ("capacity" in self._fleet and self._options["capacity"] is None)
                rooms = fleets.read_capacities(own, self._loads * bool(own), self._fleet.numerals)
                fleets.read_fleet(self._fleet, rooms, draft, self._measures(), limits)

    def _link_goods(self, layout: Layout) -> None:
        with self._faults.gathering():
            stated, given = self._settings.whole("apart"), self._options["apart"]
            apart = goods_apart(given) if given is not None else pairs_apart(stated) if stated else []
            link_goods(layout, apart, are_given=self._options["goods"] is not None)

    def _measures(self) -> list[Measure]:
        return [
            Measure(
                self._stops.column((kind.demand or kind.pickup)[0], "demand"),
                self._capacities[kind.capacity] if kind.capacity is not None else None,
            )
            for kind in self._loads
            if self._stops
        ]

    def _read_depot_capacities(self, draft: Draft, layout: Layout, ids: list[str]) -> None:
        if "depot_capacity" not in layout:
            return
        if not self._loads:
            draft.notes.append("The stops have no loads, so the depots' capacity limits nothing.")
            return
        with layout.faults.gathering():
            limits = read_limits(layout.columns("depot_capacity"), self._measures(), layout.numerals)
            rows = np.flatnonzero(~np.isnan(limits).all(axis=1))
            draft.depot_capacities |= {ids[row]: limits[row] for row in rows}

    def _understand_each(self) -> None:
        found = {kind: own for kind in ROLES if (own := self._table_of(kind))}
        self._options.answers.narrow({kind: table.header for kind, (table, _) in found.items()})
        for kind, (table, faults) in found.items():
            layout = Layout(table, kind, self._options.answers, faults, self._options["decimal"])
            with faults.gathering():
                find_addresses(layout, has_geocoder=self._options["geocoder"] is not None)
                if kind == "stops":
                    take_route_positions(layout)
                    take_order(layout)
                self._find_places(layout)
                join_units(layout)
                assign_by_names(layout)
                layout.settled.update(layout.address_columns())
                leave_out_sums(layout)
                leave_out_called_off(layout)
                if not layout.table.lines:
                    raise InputError(f"no row is left of the {kind}", code="missing")
                if kind == "fleet":
                    fleets.take_capacities(layout, self._layouts.get("stops"))
                    take_start(layout, list(self._layouts.values()))
                else:
                    take_sequence(layout)
                    self._settings.take_constant(layout)
                self._layouts[kind] = layout
        self._settings.take_named(self._book.settings, self._options.answers, self._faults)
        if found.keys() - self._layouts.keys():
            self._faults.stop()

    def _find_places(self, layout: Layout) -> None:
        has_addresses = "" in layout.addresses or layout.addresses.keys() == {"pickup_"}
        may_lack = self._has_matrix or (has_addresses and self._options["geocoder"] is not None)
        find_positions(layout, may_lack=may_lack, like=self._layouts.get("stops"))
        settle_addresses(layout)

    def _table_of(self, kind: str) -> tuple[Table, Faults] | None:
        cells: Cells | None = getattr(self._book, kind)
        faults, given = self._faults, None if kind == "stops" else self._options[kind]
        content = self._content
        if cells and given is not None:
            self._book.ignored.append(f"the {kind} {quoted(cells.name)}, which --{kind} replaces")
        if given is not None and not (kind == "fleet" and self._kinds):
            with (faults := faults.within(given)).placing():
                cells = part_in(content := open_source(given, self._options["encoding"]), kind)
        elif given is not None or cells is None:
            if self._options.answers.chosen[kind] and kind != "stops":
                faults.ask(f"a column of the {kind} is chosen, but there is no such table")
            return None
        with (faults := faults.within(faults.source, cells.name)).placing():
            table = self._find_table(cells, kind, _BOUNDS[kind]._replace(report=faults.report))
        self._origins[kind] = Origin(faults.source, content, cells.name, table)
        if kind == "stops":
            sides = self._book.others + self._book.spare_fleets * (self._options["fleet"] is None)
            table = with_side_sheets(table, sides, self._faults, self._notes, self._book.ignored)
        return table, faults

    def _find_table(self, cells: Cells, kind: str, bounds: Bounds) -> Table:
        def score(names: list[str]) -> int:
            return header_score(names, ROLES[kind], self._options.answers.roles_among(kind, names))

        rows = cells.lone_column() if self._has_matrix or kind == "fleet" else []
        bounds.require(len(rows))
        if rows and len(rows[0][1]) > 1 and score([rows[0][1]]):
            table: Table | None = _list_of_ids(rows[0], rows[1:], cells.row_noun)
        elif not (table := cells.table(score, bounds)) and rows and kind != "fleet":
            table = _list_of_ids((0, "id"), rows, cells.row_noun)
        if kind == "fleet" and (table is None or not table.lines):
            raise InputError(
                "a fleet needs a header like name,count,capacity, and a row for each kind of vehicle; "
                "--column fleet.ROLE=NAME gives a column its role",
                code="column",
            )
        if table is None:
            first = ", ".join(next(cells.grid(), (0, [""]))[1])
            could_be_a_benchmark = cells.row_noun == "line" and kind == "stops"
            raise InputError(
                "not a TSPLIB or OR-Library file, and "
                * could_be_a_benchmark
                + f"no header names the columns of a table of {kind}, such as x,y,demand or lat,lon,demand; "
                f"it begins with {quoted(first)}. {answer('ROLE', 'NAME', kind)} gives a column its role",
                code="column",
            )
        if not table.lines:
            header = f"{table.row_noun} {table.header_line}"
            raise InputError(f"no {kind} follow the header on {header}", code="missing")
        return table

    def _has_fleet_capacity(self) -> bool:
        return bool(self._kinds or (self._fleet and "capacity" in self._fleet))

    def _find_capacities(self) -> list[Column]:
        """Those that count: the option's, else the fleet's, else the settings'."""
        bare = Column("capacity", [])
        if self._options["capacity"] is not None:
            return [bare] * np.size(capacities(self._options["capacity"]))
        if self._kinds:
            return [bare] * max(np.size(kind.capacity) for kind in self._kinds)
        if self._fleet and "capacity" in self._fleet:
            return split_capacities(self._fleet.columns("capacity"), self._fleet.numerals)
        return split_capacities(self._settings.columns.get("capacity", []), self._settings.numerals)

    def _read_depots(self, draft: Draft) -> Draft | None:
        assert self._stops is not None
        stops.account_for(draft, self._stops)
        if not (layout := self._depots):
            return None
        if located(layout) and located(self._stops) and is_on_the_globe(layout) != draft.is_on_the_globe:
            layout.faults.ask("the depots and the stops need the same kind of coordinates")
        depots = Draft([], times=draft.times, notes=draft.notes, settings=draft.settings)
        stops.read_rows(depots, layout, [])
        stops.account_for(depots, layout)
        return depots


def _is_a_table(fleet: Source) -> bool:
    are_records = isinstance(fleet, list | tuple) and fleet and all(isinstance(own, Mapping) for own in fleet)
    is_a_file = isinstance(fleet, str) or hasattr(fleet, "read") or hasattr(fleet, "__fspath__")
    return bool(are_records) or is_a_file or is_frame(fleet)


def _list_of_ids(header: tuple[int, str], rows: list[tuple[int, str]], row_noun: str) -> Table:
    """One column, which picks places from a matrix."""
    cells, lines = [cell for _, cell in rows], [line for line, _ in rows]
    return Table([header[1]], header[0], "", cells, lines, [], row_noun)
