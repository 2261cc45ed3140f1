"""From a problem's tables to their coordinates: recall, ask, judge, save, and refuse what is in doubt."""

import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gpuaco.errors import InputError, Problem, RoutingError, worded
from gpuaco.files import file_identity, same_file
from gpuaco.formats.addresses.candidates import Point
from gpuaco.formats.addresses.judging import Match, Verdict, far_ones, look_up
from gpuaco.formats.addresses.server import Geocoder
from gpuaco.formats.addresses.waiting import waiting
from gpuaco.formats.addresses.wording import bare_address
from gpuaco.formats.reading.answers import Answers
from gpuaco.formats.reading.locating.copies import Copy, path_of
from gpuaco.formats.reading.locating.memory import Known, Memory, base_name, copies_beside
from gpuaco.formats.reading.locating.spots import Spot, put, spots_in, stand_in
from gpuaco.formats.reading.sources.opening import title_of
from gpuaco.formats.reading.tables.axes import is_on_the_globe, located
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.matches import numbered, shown
from gpuaco.formats.reading.tables.whole import Origin
from gpuaco.formats.roads.routers import tell
from gpuaco.text import listed

SECONDS_BETWEEN_SAVES = 30.0
_COMPLAINTS = {
    Verdict.FAR: "lies far from the other stops",
    Verdict.SEVERAL: "fits several places",
    Verdict.NOTHING: "was not found",
    Verdict.ONLY_A_STREET: "was found only as a street",
    Verdict.ONLY_A_TOWN: "was found only as a town or an area",
    Verdict.STREET: "was found only in another street",
    Verdict.TOWN: "was found only in another town",
}


class Locator:
    """Until `locate` has run, the tables hold stand-ins, with which their other faults can be found."""

    def __init__(self, origins: dict[Layout, Origin], geocoder: Geocoder | None, answers: Answers) -> None:
        self._geocoder, self._host = geocoder, geocoder.host if geocoder else ""
        self._origins, self._memory = origins, Memory(self._host, answers)
        self._recalled: dict[Spot, Known] = {}
        self._asked: dict[str, Match] = {}
        self._copies: list[Copy] = []
        self._with_a_copy: set[Path] = set()
        self._failures: dict[Copy, InputError] = {}
        self._depot: Spot | None = None
        self.spots: list[Spot] = []
        stops = next((own for own in origins if own.kind == "stops"), None)
        if stops and (is_on_the_globe(stops) or "" in stops.addresses):
            for layout, origin in origins.items():
                if geocoder:  # before any stand-in is in the table
                    self._memory.learn(layout, path_of(origin.source), is_own=True, with_doubts=True)
                for side in sorted(layout.addresses):
                    self.spots += spots_in(layout, side, has_geocoder=bool(geocoder))
        numbers = {key: number for number, key in enumerate(dict.fromkeys(own.key for own in self.spots))}
        self._put({spot: stand_in(numbers[spot.key]) for spot in self.spots if not spot.match})

    def place_depot(self, address: str) -> Point:
        """One that an option or a setting gives by its address."""
        if self._depot is None:
            self.spots.append(depot := Spot(bare_address(address)))
            self._depot = depot
        return (self._depot.match and self._depot.match.point) or stand_in(0)

    def locate(self, coordinates: np.ndarray | None, notes: list[str]) -> list[Problem]:
        """Returns what is in doubt. `coordinates` are those of all rows, with the stand-ins."""
        if coordinates is None or not self.spots:
            return []
        given = coordinates[coordinates[:, 0] != coordinates[:, 1]]
        with waiting():
            self._recall(notes)
            if faults := {own.fault.problems[0]: None for own in self._recalled.values() if own.fault}:
                return list(faults)
            try:
                try:
                    self._ask(given)
                finally:
                    self._save(given)
            except RoutingError as error:
                kept = "".join(f". What was found is kept in {own.path}" for own in self._copies if own.path)
                raise RoutingError(Problem("invalid", "", f"{error}{kept}")) from None
        self._put({spot: point for spot in self.spots if spot.match and (point := spot.match.point)})
        notes += self._account()
        return list(self._doubts())

    def _put(self, points: dict[Spot, Point]) -> None:
        tables: dict[tuple[Layout, str], dict[int, Point]] = defaultdict(dict)
        for spot, point in points.items():
            if spot.layout:
                tables[spot.layout, spot.side][spot.row] = point
        for (layout, side), own in tables.items():
            put(layout, side, own)

    def _recall(self, notes: list[str]) -> None:
        paths = {layout: path for layout, own in self._origins.items() if (path := path_of(own.source))}
        for path in {file_identity(own): own for own in paths.values()}.values():
            origins = {layout: self._origins[layout] for layout, own in paths.items() if same_file(own, path)}
            self._copies.append(Copy(path, origins, self._host))
        lacking = [spot for spot in self.spots if not spot.match]
        if lacking:
            self._learn_from_copies(notes)
        self._recalled = {spot: known for spot in lacking if (known := self._memory.recall(spot))}
        for spot, known in self._recalled.items():
            spot.match = known.match

    def _learn_from_copies(self, notes: list[str]) -> None:
        """Only a table's last copy keeps its doubts from being asked again."""
        originals = [copy.original for copy in self._copies]
        for found in {own.parent: copies_beside(own) for own in originals}.values():
            last = {base_name(path): path for path in found}
            for path in (
                own for own in reversed(found) if not any(same_file(own, other) for other in originals)
            ):
                owners = [own for own in originals if base_name(own) == base_name(path)]
                self._with_a_copy.update(owners)
                try:
                    self._memory.learn_file(
                        path, is_own=bool(owners), with_doubts=bool(owners) and path in last.values()
                    )
                except InputError as error:
                    if owners:  # it may hold corrections
                        raise
                    notes.append(f"An earlier copy is passed over: {error.problems[0]}.")

    def _ask(self, given: np.ndarray) -> None:
        assert self._geocoder is not None
        waiting_for = defaultdict(list)
        for spot in self.spots:
            if not spot.match:
                waiting_for[spot.key].append(spot)
        last_save = time.monotonic()
        for done, (key, spots) in enumerate(waiting_for.items(), 1):
            self._asked[key] = look_up(spots[0].address, self._geocoder)
            for spot in spots:
                spot.match = self._asked[key]
            tell(done / len(waiting_for), f"Addresses: {done:,} of {len(waiting_for):,}")
            if time.monotonic() - last_save > SECONDS_BETWEEN_SAVES:
                self._save(given)
                last_save = time.monotonic()

    def _mark_far_ones(self, given: np.ndarray) -> None:
        """The user's word stands, unless it was on another table's address that names no town."""
        judged: dict[Spot, Match] = {}
        corrected = []
        for spot in self.spots:
            known, match = self._recalled.get(spot), spot.match
            is_borrowed = known and not known.is_own and "," not in spot.address
            if match and match.verdict is Verdict.CORRECTED and not is_borrowed:
                corrected.append(match.places[0].point)
            elif match and (match.is_sure or match.verdict is Verdict.FAR):
                judged[spot] = match
        points = [match.places[0].point for match in judged.values()]
        far = far_ones(points, np.vstack([given, np.reshape(corrected, (-1, 2))]))
        for (spot, match), point in zip(judged.items(), points, strict=True):
            if point in far or not match.is_sure:
                spot.match = match._replace(verdict=Verdict.FAR if point in far else Verdict.FOUND)

    def _save(self, given: np.ndarray) -> None:
        self._mark_far_ones(given)
        for copy in self._copies:
            spots = [spot for spot in self.spots if spot.layout in copy.origins and spot.match]
            is_first = copy.original not in self._with_a_copy and any(own.added for own in copy.origins)
            if (spots and is_first) or any(self._is_news(spot) for spot in spots):
                try:
                    copy.save(spots)
                    self._failures.pop(copy, None)
                except InputError as error:
                    self._failures[copy] = error

    def _is_news(self, spot: Spot) -> bool:
        """Whether no copy of its table says this yet."""
        if not spot.match or spot.match.is_sure:
            return spot.key in self._asked
        known = self._recalled.get(spot)
        return not (known and known.is_own and known.match.verdict is spot.match.verdict)

    def _doubts(self) -> Iterator[Problem]:
        """The last row that has a remedy names it for all."""
        remedies = {spot: self._remedy(spot) for spot in self.spots if spot.match and not spot.match.is_sure}
        last = {remedy: spot for spot, remedy in remedies.items()}
        for spot, remedy in remedies.items():
            assert spot.match is not None
            places = " ".join(map(repr, numbered(spot.match)))
            complaint = _COMPLAINTS.get(spot.match.verdict) or f"was found only with {spot.match.verdict}"
            message = f"the {spot.noun} {spot.address!r} {complaint}" + f": {places}" * bool(places)
            message += f". {remedy}" * (last[remedy] is spot)
            layout = spot.layout
            place = (
                layout
                and f"{title_of(layout.faults.source, layout.faults.sheet)}: {layout.table.place(spot.row)}"
            )
            yield Problem("address", place or "", worded(message))

    def _remedy(self, spot: Spot) -> str:
        if not (layout := spot.layout):
            return "Correct it, or give its position with --depot LAT,LON"
        copy = next((own for own in self._copies if layout in own.origins), None)
        known = self._recalled.get(spot)
        columns = " and ".join(repr(layout.header(index)) for index in located(layout, spot.side))
        if path := (copy and copy.path) or (known and known.is_own and known.copy):
            return (
                f"For each such row, correct the address; or open {str(path)!r}, and write the position, or "
                f"just the number of a candidate, under {columns}. Then run this again"
            )
        failure = f" (there is no copy: {self._failures[copy]})" if copy in self._failures else ""
        return f"For each such row, correct the address, or give the position under {columns}{failure}"

    def _account(self) -> Iterator[str]:
        recalled = {spot.key: known for spot, known in self._recalled.items()}
        names = sorted({known.copy.name for known in recalled.values() if known.copy})
        parts = [f"{len(self._asked):,} looked up on {self._host}"] * bool(self._asked)
        parts += [f"{len(recalled):,} known from {listed(names)}"] * bool(names)
        parts += [f"the coordinates are in {str(copy.path)!r}" for copy in self._copies if copy.path]
        if parts:
            yield f"Addresses: {'; '.join(parts)}."
        if self._depot and self._depot.match:
            yield f"The depot lies at {' or '.join(map(shown, self._depot.match.places))}."
        for failure in self._failures.values():
            yield f"No copy keeps the coordinates, so they will be looked up again: {failure}."
