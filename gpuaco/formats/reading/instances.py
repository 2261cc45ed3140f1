"""Any instance file: its kind is told from its content, not from its name."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpuaco.errors import InputError, Problem
from gpuaco.files import PathLike
from gpuaco.formats.reading.benchmarks import orlib
from gpuaco.formats.reading.benchmarks.cordeau import is_cordeau, read_cordeau
from gpuaco.formats.reading.benchmarks.course import is_course, read_course
from gpuaco.formats.reading.benchmarks.li_lim import is_li_lim, read_li_lim
from gpuaco.formats.reading.benchmarks.sections import is_tsplib
from gpuaco.formats.reading.benchmarks.solomon import is_solomon, read_solomon
from gpuaco.formats.reading.benchmarks.tsplib import read_tsplib
from gpuaco.formats.reading.depot_choice import Depot, Placer, choose_depot
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.faults import Faults
from gpuaco.formats.reading.joining.assembly import assemble
from gpuaco.formats.reading.joining.lacks import lacking
from gpuaco.formats.reading.joining.timing import Timing
from gpuaco.formats.reading.matrices import travel
from gpuaco.formats.reading.matrices.matrix import stops_of
from gpuaco.formats.reading.options import Options
from gpuaco.formats.reading.sources.opening import Json, Sheets, Source, naming, open_source, stem
from gpuaco.formats.reading.vroom.building import read_request
from gpuaco.formats.reading.vroom.request import is_request
from gpuaco.instance import Instance, Vehicle

if TYPE_CHECKING:
    from gpuaco.formats.addresses.server import Geocoder
    from gpuaco.formats.reading.locating.locator import Locator
    from gpuaco.formats.reading.tables.whole import Tables

_LAYOUTS = (
    (is_tsplib, read_tsplib),
    (is_solomon, read_solomon),
    (is_cordeau, read_cordeau),
    (is_li_lim, read_li_lim),
    (orlib.is_orlib, orlib.read_orlib),
    (is_course, read_course),
)
_NOT_INSTANCES = (
    (r"\s*Route\s*#?\s*[0-9]+\s*:", "a solution, not an instance"),
    (r"\s*<[?!a-z]", "HTML or XML; an instance is a TSPLIB file, a table, a workbook or JSON"),
    (r"version \S+git-lfs", "a Git LFS pointer; `git lfs pull` fetches the file itself"),
)


def read(
    path: Source,
    *,
    round: str | None = None,
    capacity: ArrayLike | None = None,
    max_length: float | None = None,
    service_time: ArrayLike | None = None,
    vehicles: float | None = None,
    open: bool | None = None,
    objective: str | None = None,
    depot: Depot | None = None,
    matrix: Source | Mapping[str, Source] | None = None,
    columns: Mapping[str, Any] | PathLike | None = None,
    ignore: str | Iterable[str] | None = None,
    depots: Source | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    fleet: Source | Iterable[Vehicle] | None = None,
    speed: float | None = None,
    durations: Source | Mapping[str, Source] | None = None,
    shift: str | Sequence[float] | None = None,
    max_duration: str | float | None = None,
    max_distance: float | None = None,
    max_stops: float | None = None,
    allow_unserved: bool | None = None,
    backhauls_last: bool | None = None,
    reloads: float | None = None,
    breaks: Iterable[Any] | None = None,
    sheet: str | None = None,
    osrm: str | Mapping[str, str] | None = None,
    osrm_cache: PathLike | None = None,
    roads: PathLike | None = None,
    snap: float | None = None,
    geocoder: str | Mapping[str, str] | None = None,
    geocoder_rate: float | None = None,
    balance: float | str | None = None,
    balance_by: str | None = None,
    late_cost: ArrayLike | None = None,
    max_late: ArrayLike | None = None,
    max_ride: ArrayLike | None = None,
    groups: Iterable[Any] | None = None,
    together: Iterable[Any] | None = None,
    in_order: Iterable[Any] | None = None,
    goods: Iterable[Any] | None = None,
    apart: Iterable[Any] | None = None,
    positions: Iterable[Any] | None = None,
    traffic: Any = None,
    depot_capacity: ArrayLike | Mapping[str, ArrayLike] | None = None,
    overtime: str | float | None = None,
    overtime_cost: str | float | None = None,
    rest: str | Sequence[float | str] | None = None,
) -> Instance:
    """Read a table of stops, a workbook, a matrix, a benchmark instance or a VROOM request.

    The options up to `objective` are those of `Instance`. None leaves the file's value; inf lifts a limit.

    Args:
        path: A file, which may be gzipped; "-" for standard input; an open file; a data frame; or records.
            `matrix`, `durations`, `fleet` and `depots` take the same, and "FILE#NAME" for one sheet or key.
        depot: A stop's id or name, or the coordinates or the address of a depot that the file lacks.
        matrix: Distances between the stops, to use in place of their coordinates; or a mapping with those
            of each profile of the fleet.
        columns: A table's column for a role, where its name does not tell, and perhaps its unit:
            {"demand": "Weight:t", "fleet.capacity": "Limit"}. Or a file of such answers.
        ignore: The columns, sheets or settings that are no rules.
        depots: A table of depots, like a workbook's sheet of them.
        decimal: "." or ",", for numbers like 1,234 when nothing else in the file settles them.
        encoding: The code page of a file that is not Unicode, where the guess at it is wrong.
        fleet: A table with a row for each kind of vehicle, or the kinds themselves. It replaces the file's.
        speed: Distance for each unit of time. With latitudes it is in km/h, and times are minutes.
        durations: Travel times, like `matrix`.
        shift: For every vehicle, like "08:00-17:00" or (480, 1020).
        max_duration: For every vehicle, like 480 or "8h".
        max_distance: For every vehicle.
        max_stops: For every vehicle.
        reloads: How often every vehicle may load again at its own depot; inf for no limit.
        breaks: For every vehicle, each like "30m 12:00-13:00" or (30, (720, 780)).
        allow_unserved: As in `Instance`.
        backhauls_last: As in `Instance`.
        sheet: The workbook's sheet with the stops, where several could be.
        osrm: The address of your OSRM server, for kilometres and minutes by road; or one for each profile.
        osrm_cache: The folder that keeps its answers, or "none"; and the maps that are prepared for `roads`.
        roads: A map, FILE.osm.pbf, for the same without a server. It needs the `roads` extra.
        snap: How many metres a stop may lie from the nearest road. Default: 1,000.
        geocoder: Your own server, like "nominatim=http://localhost:8080", or photon or pelias, for the rows
            that have an address and no coordinates. A file gets a copy beside it that has them. It needs
            the `roads` extra.
        geocoder_rate: Its lookups a second. Default: 1, and no limit on loopback.
        balance: As in `Instance`, or like "5%".
        balance_by: As in `Instance`.
        late_cost: For each unit of the problem's time, or like "30/h".
        max_late: Like 15 or "15m".
        max_ride: For every shipment, like 90 or "1h30".
        groups: Lists of the stops' ids, not of rows: [["A", "B"], ["C", "D"]] or "A,B;C,D".
        together: Likewise.
        in_order: Likewise.
        goods: By a stop's id, its kind of goods, or several.
        apart: Pairs of kinds of goods, in any case: [("food", "bleach")] or "food,bleach".
        positions: By a stop's id, "first" or "last".
        traffic: As in `Instance`, or like "07:00=0.6,09:00=1" or "07:00-09:00=60%".
        depot_capacity: As in `Instance`; or one for all depots; or by a depot's id.
        overtime: For every vehicle, like 60 or "1h".
        overtime_cost: For every vehicle, like `late_cost`.
        rest: For every vehicle, like "45m after 4h30" or (45, 270).
    """
    options = Options({name: _lasting(value) for name, value in locals().items() if name != "path"})
    faults, server = Faults(path), _geocoder(options)
    with naming(path), faults.together():
        notes: list[str] = []
        content = open_source(path, encoding, notes, sheet)
        if isinstance(content, Json) and not content.part and is_request(content.value):
            router = options.router()
            return read_request(content.value, router, options.of_a_request() | {"name": stem(path)})
        if sheet is not None and not isinstance(content, Sheets):
            raise InputError("--sheet is for workbooks, and this file is not one")
        draft = _read_benchmark(content, options) if isinstance(content, str) else None
        tables = None
        if not draft or fleet is not None or options.answers:
            from gpuaco.formats.reading.tables.whole import Tables  # a benchmark file starts sooner without

            tables = Tables(None if draft else content, options, faults, notes)
        locator = _locator(tables, server, options) if tables and not draft else None
        size = len(draft.ids) if draft else tables.size if tables else None
        found = _read_travel(tables.matrices if tables else [], path, options, size)
        place = locator.place_depot if locator and server else None
        fill = partial(_fill_draft, draft, tables, found, options, faults, place)
        doubts: list[Problem] = []
        names_a_depot = isinstance(depot, str) or (tables and tables.names_a_depot)
        if locator and server and (locator.spots or names_a_depot):
            doubts = locator.locate(_rehearse(*fill(), options), notes)
        if not doubts:
            draft, limits = fill()
            if options.osrm:
                travel.use_roads(options.osrm, draft, may_skip=bool(options["allow_unserved"]))
            draft.notes[:0] = notes
            draft.settings.setdefault("name", stem(path))
            instance = assemble(draft, options.of_an_instance(draft), limits)
    if doubts:  # apart from the faults, of which only the first few of a kind are named
        refusal = InputError(*doubts)
        refusal.is_placed = True
        raise refusal
    return instance


def _lasting(value: Any) -> Any:
    """With a geocoder the options are read twice, and a generator gives its items once."""
    return list(value) if isinstance(value, Iterator) and not hasattr(value, "read") else value


def _geocoder(options: Options) -> "Geocoder | None":
    if options["geocoder"] is None:
        if options["geocoder_rate"] is not None:
            raise InputError("--geocoder-rate needs --geocoder")
        return None
    from gpuaco.formats.addresses.server import Geocoder

    return Geocoder(options["geocoder"], options["geocoder_rate"])


def _locator(tables: "Tables", server: "Geocoder | None", options: Options) -> "Locator | None":
    if not server and not any(layout.addresses for layout in tables.origins):
        return None
    from gpuaco.formats.reading.locating.locator import Locator

    return Locator(tables.origins, server, options.answers)


def _rehearse(draft: Draft, limits: dict[str, Any], options: Options) -> np.ndarray | None:
    """Raises the faults that need no lookup. With all stops in one place, no stand-in can cause one."""
    if (coordinates := draft.coordinates) is not None:
        draft.coordinates, draft.router = np.zeros_like(coordinates), options.osrm
        assemble(draft, options.of_an_instance(draft), limits)
    return coordinates


def _fill_draft(
    draft: Draft | None,
    tables: "Tables | None",
    found: list[travel.Found],
    options: Options,
    faults: Faults,
    place: Placer | None,
) -> tuple[Draft, dict[str, Any]]:
    """From the tables and the matrices. Also returns the options that hold for every vehicle."""
    draft = draft or (tables.new_draft() if tables else None) or _one_tour(found, options)
    timing = tables.timing() if tables else Timing(options, [])
    wants_times = timing.has_rules or draft.has_times({})
    found = travel.in_use(found, has_speed=timing.has_speed, wants_times=wants_times)
    travel.settle_distance_unit(found, draft)
    timing.settle_unit(draft, travel.unit_of_travel(found, wants_times=wants_times))
    if tables:
        tables.read_stops(draft)
    limits = options.limits(draft)
    with faults.gathering():
        _settle_depot(
            draft, found, draft.stated_depot if options["depot"] is None else options["depot"], place
        )
    if tables:
        tables.read_fleet(draft, limits)
    if draft.has_depot:
        options.give_rules(draft, faults)
    for question in lacking(draft, options, limits, found):
        faults.report(question)
    faults.stop()
    travel.use_matrices(found, draft, wants_times=wants_times)
    return draft, limits


def _read_benchmark(text: str, options: Options) -> Draft | None:
    for pattern, kind in _NOT_INSTANCES:
        if re.match(pattern, text, re.IGNORECASE):
            raise InputError(f"this is {kind}")
    for is_such, reader in _LAYOUTS:
        if is_such(text):
            if options.answers.chosen["stops"] or options["depots"] is not None:
                option = "--column" if options["depots"] is None else "--depots"
                raise InputError(f"{option} is for tables of stops, and this file is not one")
            return reader(text, options["decimal"])
    return None


def _read_travel(own: list[Any], source: Source, options: Options, size: int | None) -> list[travel.Found]:
    encoding, decimal = options["encoding"], options["decimal"]
    given = travel.read_given(options["matrix"], "distances", encoding, decimal, size)
    given += travel.read_given(options["durations"], "durations", encoding, decimal, size)
    taken = {each.measure for each in given if not each.is_spare}
    if options["speed"]:
        taken.add("durations")
    return travel.read_own(own, source, decimal, size, taken) + given


def _one_tour(found: list[travel.Found], options: Options) -> Draft:
    if not found:
        raise InputError("it holds only travel times, and --speed replaces those")
    draft = stops_of(found[0].matrix)
    if not options.limits_routes():
        draft.settings["vehicles"] = 1
        draft.notes.append("A matrix alone is planned as one tour; --vehicles allows more.")
    return draft


def _settle_depot(draft: Draft, found: list[travel.Found], depot: Depot | None, place: Placer | None) -> None:
    if not travel.take_depot_from(found, draft, depot) and depot is not None:
        choose_depot(draft, depot, place)
    draft.depots()
