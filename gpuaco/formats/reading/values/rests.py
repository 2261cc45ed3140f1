"""A rest after so much driving, like 45m after 4h30."""

import re
from typing import Any

from gpuaco.formats.reading.values.clock import clock_minutes, length_minutes
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.times import Times
from gpuaco.formats.reading.values.vocabulary import NO_LIMIT

_LENGTH = r"[0-9][0-9.,:]*?(?: ?[hms][a-z]*\.?(?: ?[0-9]+ ?m?[a-z]*)?)?"
_REST = re.compile(
    rf"[\[(]?({_LENGTH})(?: rest| break)?\s*"
    r"(after|every|per|nach|alle|après|cada|[/;@]|, |,(?=[0-9]{3}|[0-9]+h))"
    rf"\s*({_LENGTH})((?: of)? driving)?[\])]?",
    re.IGNORECASE,
)
_LONGEST_STINT = 6 * 60  # after more, by the clock, is after a time of day
_HOURS_OF_REST, _HOURS_OF_DRIVING = 2, 24  # bare numbers up to these may be hours


def is_rest(cell: str) -> bool:
    """And no break, like 30m after 12:00."""
    parts = _REST.fullmatch(cell[:80])
    return parts is not None and bool(parts[4] or (clock_minutes(parts[3]) or 0) <= _LONGEST_STINT)


def is_length(cell: str) -> bool:
    return length_minutes(cell) is not None


def read_rests(whole: Column, after: Column | None, times: Times, numerals: Numerals) -> list[Any]:
    """For each cell its length and the driving before it, or None. `after` may hold the second."""
    lengths, stints = whole.stripped(), after.stripped() if after else [""] * len(whole.cells)
    for row, cell in enumerate(lengths):
        if parts := _REST.fullmatch(cell[:80]):
            lengths[row], stints[row] = parts[1], parts[3]
        elif " " in cell and not is_length(cell) and cell.lower() not in NO_LIMIT:
            raise whole.fault(row, "is not a length and the driving before it, like 45m after 4h30")
    rests = times.allowances(whole.holding(lengths), numerals, _HOURS_OF_REST)
    driving = times.allowances((after or whole).holding(stints), numerals, _HOURS_OF_DRIVING)
    found: list[Any] = []
    for row, (rest, stint) in enumerate(zip(rests.tolist(), driving.tolist(), strict=True)):
        if rest > 0 and not stint > 0:
            remedy = "write it like 45m after 4h30, or a break like 30m 12:00-13:00"
            numerals.report(whole.fault(row, f"does not say when it is due; {remedy}", "missing"))
        elif after and 0 < stint < float("inf") and rest != rest:
            numerals.report(after.fault(row, "has no length of the rest beside it", "missing"))
        found.append((rest, stint) if rest > 0 and 0 < stint < float("inf") else None)
    return found
