"""Rules for the whole plan or for every stop, from the words of a setting or of an option."""

import itertools
import re
from collections.abc import Callable, Iterable
from typing import Any

from gpuaco.formats.reading.draft import Draft, Finder
from gpuaco.formats.reading.values.amounts import prices_of_time
from gpuaco.formats.reading.values.names import folded, split_skills
from gpuaco.formats.reading.values.numerals import Column, Numerals, is_number
from gpuaco.formats.reading.values.traffic import is_daily, read_traffic
from gpuaco.instance.ties import MOST_KINDS_APART

LISTS = "groups", "together", "in_order"
MOST_HOURS = {"max_late": 2, "max_ride": 6, "overtime": 6}  # bare numbers up to these may be hours
_AIM = r"(?:(?:the|minimi[sz]e|min|minimum|least|lowest|fewest|shortest|total|number of|by|route) )*"
_CHOICES = {
    "objective": {
        "distance": "distance|costs?|km|strecke|kosten",
        "vehicles": "vehicles|routes|vans|trucks|fahrzeuge",
        "longest": "longest(?: route| tour)?|makespan|min.?max|langste (?:route|tour)",
    },
    "balance_by": {
        "duration": "duration|(?:working )?(?:time|hours)|dauer|zeit",
        "distance": "distance|km|strecke",
        "stops": "stops|customers|orders|stopps",
        "load": "load|demand|ladung",
    },
}


def give_rule(name: str, column: Column, draft: Draft, numerals: Numerals) -> None:
    """The draft has its stops."""
    if name in LISTS:
        lists = column.split(lambda cell: re.split("[;|\n]", cell))
        find = draft.stop_finder()
        draft.lists.setdefault(name, []).extend(_ids_in(lists, at, find) for at in range(len(lists.cells)))
    else:
        draft.settings[name] = _value(name, column, draft, numerals)


def _value(name: str, column: Column, draft: Draft, numerals: Numerals) -> Any:
    match name:
        case "objective" | "balance_by":
            return _choice(column, _CHOICES[name])
        case "balance":
            return share(column, numerals)
        case "apart":
            return pairs_apart(column)
        case "traffic":
            steps = read_traffic(column, draft.times, numerals)
            draft.is_traffic_daily = is_daily(column, draft.times)
            return steps
        case "late_cost":
            return prices_of_time(column, numerals, draft.times.unit)[0]
    length = draft.times.allowances(column, numerals, MOST_HOURS[name])[0]
    return length or (None if name == "max_ride" else 0)


def _choice(column: Column, choices: dict[str, str]) -> str:
    text = folded(column.stripped()[0]).replace("_", " ")
    for choice, words in choices.items():
        if re.fullmatch(f"{_AIM}(?:{words})", text):
            return choice
    raise column.fault(0, f"is none of {', '.join(choices)}")


def share(column: Column, numerals: Numerals) -> float:
    """Like 0.05 or 5%."""
    [cell] = column.stripped()
    if not is_number(number := cell.removesuffix("%").strip()):
        raise column.fault(0, "is not the share by which a plan may cost more, like 0.05 or 5%")
    value = float(numerals.read(column.part(0, number), 0, 999)[0])
    if "%" in cell or "%" in column.header:
        return value / 100 if "%" in cell or value >= 1 else _ask_for_a_sign(column, value)
    return _ask_for_a_sign(column, value) if value >= 1 and column.header else value


def _ask_for_a_sign(column: Column, value: float) -> float:
    if value:
        raise column.fault(0, f"could mean {value:g}% or {100 * value:g}%; write one of those", "unit")
    return value


def pairs_apart(column: Column) -> list[tuple[str, str]]:
    """From cells like food/bleach; meat/fish. More than two kinds in an entry are all kept apart."""
    entries = column.split(lambda cell: re.split("[;|\n]" + "|," * bool(re.search("[/:]", cell)), cell))
    pairs: list[tuple[str, str]] = []
    for index, entry in enumerate(entries.cells):
        kinds = sorted(split_goods(entry))
        if len(kinds) == 1:
            kinds = sorted(split_skills(re.sub(r" (?:and|from|vs\.?|&|und|et) ", ",", entry)))
        if not 2 <= len(kinds) <= MOST_KINDS_APART:
            raise entries.fault(index, "is not two kinds of goods to keep apart, like food,bleach")
        pairs += itertools.combinations(kinds, 2)
    return pairs


def split_goods(cell: str) -> frozenset[str]:
    return split_skills(re.sub("(?<!^[nN])[/:]", ",", cell))


def goods_key(kind: str) -> str:
    """What "Chemical", "chemicals" and "Chemicals." have in common."""
    return re.sub(r"[\s_*!-]|\.$|(?<=\w{3})s\.?$", "", folded(kind))


def _ids_in(lists: Column, index: int, find: Finder) -> list[str]:
    names = [name.strip("[]'\" ") for name in re.split("[,>]", lists.cells[index].replace("->", ">"))]
    if len(names := list(filter(None, names))) < 2:
        raise lists.fault(index, "stands alone; a list has the ids of several, like A,B,C")
    return ids_of(names, find, lambda name: lists.part(index, name))


def ids_of(names: Iterable[str], find: Finder, cell: Callable[[str], Column]) -> list[str]:
    """`cell` places a name, for a fault."""
    ids: dict[str, None] = {}
    for name in names:
        if (stop := find(name)) is None:
            raise cell(name).fault(0, "is no stop's id or name")
        if stop in ids:
            raise cell(name).fault(0, "stands twice in its list", "duplicate")
        ids[stop] = None
    return list(ids)
