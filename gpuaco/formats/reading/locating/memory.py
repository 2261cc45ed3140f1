"""What the copies in a table's folder know of addresses, with the user's corrections."""

import os
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from gpuaco.errors import InputError
from gpuaco.formats.addresses.judging import Match, Place, Verdict
from gpuaco.formats.addresses.wording import key_of
from gpuaco.formats.reading.answers import Answers
from gpuaco.formats.reading.faults import Faults
from gpuaco.formats.reading.locating.spots import Spot
from gpuaco.formats.reading.sources.opening import Sheets, open_source, title_of
from gpuaco.formats.reading.sources.sheets import Cells, Text
from gpuaco.formats.reading.tables.addresses import (
    addresses_in,
    find_addresses,
    settle_addresses,
    side_of_matches,
)
from gpuaco.formats.reading.tables.axes import find_positions
from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.matches import entries_in
from gpuaco.formats.reading.values.address_parts import PARTS
from gpuaco.formats.reading.values.roles import AXES

MARK = "-located"
_OF_A_COPY = re.compile(rf"{MARK}(?:-[0-9]+)?$")
_OF_A_PLACE = re.compile(f"(?:[a-z]+_)?(?:{'|'.join((*AXES, *PARTS))})")  # roles
_WEIGHTS = {Verdict.CORRECTED: 3, Verdict.FOUND: 2, Verdict.FAR: 1}  # a doubt weighs least
_OF_AN_EDIT = 4


def base_name(path: Path) -> str:
    """The same for a table and for all its copies."""
    return _OF_A_COPY.sub("", Path(path.name.removesuffix(".gz")).stem)


def copies_beside(path: Path) -> list[Path]:
    """Of any table, the oldest first. A spreadsheet's lock begins with ~ or a dot."""
    try:
        named = [
            own for own in path.parent.iterdir() if _OF_A_COPY.search(own.stem) and own.name[0] not in "~."
        ]
        return sorted((own for own in named if own.is_file() and own.stat().st_size), key=_age)
    except OSError:
        return []


def _age(path: Path) -> tuple[int, int, str]:
    return os.stat(path).st_mtime_ns, len(path.name), path.name


class Known(NamedTuple):
    match: Match
    weight: int
    copy: Path | None
    is_own: bool  # from a copy of the same table
    cells: frozenset[str]  # of its row
    fault: InputError | None


class Memory:
    """Of two that weigh the same, what was learnt first holds. A doubt counts only if `host` left it."""

    def __init__(self, host: str, answers: Answers) -> None:
        self._host, self._answers = host, answers
        self._known: dict[str, list[Known]] = defaultdict(list)

    def recall(self, spot: Spot) -> Known | None:
        """Two customers with one address may each have a correction of their own."""
        if not (known := self._known.get(spot.key)):
            return None
        best = max(known, key=lambda own: own.weight)
        rivals = [own for own in known if own.copy == best.copy and own.weight == best.weight]
        cells = set(spot.layout.table.row(spot.row)) if spot.layout else set()
        return max(rivals, key=lambda own: len(own.cells & cells))

    def learn_file(self, copy: Path, *, is_own: bool, with_doubts: bool) -> None:
        faults = Faults(copy)
        with faults.placing():
            content = open_source(copy)
        sheets: list[Cells] = [Text(content)] if isinstance(content, str) else []
        for cells in [*sheets, *(content.sheets if isinstance(content, Sheets) else ())]:
            with (faults := faults.within(copy, cells.name)).placing():
                if layout := self._layout(cells, faults):
                    self.learn(layout, copy, is_own=is_own, with_doubts=with_doubts)

    def learn(self, layout: Layout, copy: Path | None, *, is_own: bool, with_doubts: bool) -> None:
        for side in layout.matches:
            for entry in entries_in(
                layout, side, addresses_in(layout, side) if side in layout.addresses else None
            ):
                match, weight = entry.record.match, _WEIGHTS.get(entry.record.match.verdict, 0)
                if entry.is_edited:
                    match, weight = Match(Verdict.CORRECTED, (Place(entry.point or (0, 0)),)), _OF_AN_EDIT
                if entry.fault:
                    entry.fault.within(title_of(layout.faults.source, layout.faults.sheet))
                if weight or (with_doubts and entry.record.host == self._host):
                    cells = frozenset(layout.table.row(entry.row))
                    self._known[key_of(entry.address)].append(
                        Known(match, weight, copy, is_own, cells, entry.fault)
                    )

    def _layout(self, cells: Cells, faults: Faults) -> Layout | None:
        """Of the user's answers, only those on positions and addresses matter here."""
        if not (table := cells.table(lambda names: sum(side_of_matches(own) is not None for own in names))):
            return None
        is_a_fleet = not {"start_", "end_"}.isdisjoint(map(side_of_matches, table.header))
        kind, answers = "fleet" if is_a_fleet else "stops", Answers()
        for other in ("fleet",) if is_a_fleet else ("stops", "depots"):
            chosen = self._answers.chosen[other]
            for role in chosen.keys() & self._answers.roles_among(other, table.header):
                answers.chosen[kind] |= {role: chosen[role]} if _OF_A_PLACE.fullmatch(role) else {}
        layout = Layout(table, kind, answers, faults, None)
        find_addresses(layout, has_geocoder=True)
        find_positions(layout, may_lack=True)
        settle_addresses(layout)
        return layout
