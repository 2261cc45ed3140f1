"""How a rule is declared, and how the rules of a mix become one piece of code for each hook.

A problem gets the first mix that has all its rules. Those of a later mix are not compiled for it. Those of
its own mix that it lacks cost one test of a bit, and no column.
"""

import functools
import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any, ClassVar, TypeVar

import numpy as np

from ...compiler.helpers import VARIANTS
from ...holding import afresh
from ...pointers import advance_bytes
from ...records import Record
from ...runtime import Function, inline
from ..colony.memory import row_of
from ..rich.hooks import HOOKS
from ..rich.layout import Kind, RichProblem, Stop
from ..rich.windows import Gap


class Basic(RichProblem):
    """Rules that add little to any step."""

    __slots__ = ()
    EXAMPLE: ClassVar[dict[str, Any]] = {"allow_unserved": True}  # arguments for an instance of this mix


class Priced(Basic):
    """Also those that put a price on lateness, on overtime or on a large route; and groups."""

    __slots__ = ()
    EXAMPLE: ClassVar = {"groups": [(1, 2)]}


class Detailed(Basic):
    """The basic ones, and those that change how time passes."""

    __slots__ = ()
    EXAMPLE: ClassVar = {"setup_times": 1}


class Scanned(Detailed):
    """Also those under which a good place need not be beside a neighbour, so an ant scans whole routes."""

    __slots__ = ()
    EXAMPLE: ClassVar = {"shipments": [(1, 2)]}


class Complete(Scanned, Priced):  # type: ignore[misc]
    """All of those, and those that tie stops or routes to each other, or need a timetable by trials."""

    __slots__ = ()
    EXAMPLE: ClassVar = {"together": [(1, 2)]}


MIXES: tuple[type[Basic], ...] = Basic, Priced, Detailed, Scanned, Complete
RULES: list["Rule"] = []
OWNERS: dict[type[Record], type[Record]] = {}  # the Stop, Kind, Leg or Totals that each lies behind


@dataclass
class Packing:
    """On the host: what the rules are told of a problem, and the columns that they add."""

    instance: Any  # with all lateness and overtime that is allowed as part of its windows and hours
    fleet: list[Any]  # a vehicle for each kind, likewise
    regular: list[Any]  # the same as they were given
    rows: np.ndarray  # each location's in the instance
    units: Any  # from the user's times and distances to the kernels'
    rates: dict[str, np.ndarray]  # the costs for time, by their fields' names
    loads: Any
    clocked: bool = False  # these two as in the problem; a rule may set them
    timed: bool = False
    lists: list[int] = field(default_factory=lambda: [0])
    blocks: dict[type[Record], np.ndarray] = field(default_factory=dict)

    def add(self, record: type[Record], **columns: Any) -> None:
        """A stop's values go by the instance's rows. Legs and totals only get room, by a row of zeros."""
        rows = {Stop: len(self.instance.demands), Kind: len(self.fleet)}.get(OWNERS[record], 1)
        table = record.table(rows, **columns)
        self.blocks[record] = table[self.rows] if OWNERS[record] is Stop else table

    def of_fleet(self, name: str) -> np.ndarray:
        return np.array([getattr(kind, name) for kind in self.fleet], float)

    def rings(self, lists: Iterable[Sequence[int]]) -> np.ndarray:
        """By row: the location of the next in its list, and of the first after the last; or else its own."""
        locations = np.zeros(self.instance.rows, int)
        locations[self.rows[1:]] = np.arange(1, len(self.rows))
        following = locations.copy()
        for rows in lists:
            following[list(rows)] = locations[[*rows[1:], rows[0]]]
        return following

    def gaps_between(self, opens: np.ndarray, closes: np.ndarray) -> int:
        """Lists those of some windows, and returns the place of the first."""
        place = 0
        for gap in zip(closes[-2::-1].tolist(), opens[:0:-1].tolist(), strict=True):
            self.lists += *gap, place
            place = len(self.lists) - Gap.WIDTH
        return place


class Rule:
    def __init__(self, mix: type[Basic], pack: Callable[[Packing], bool]) -> None:
        """`pack` says whether a problem has the rule, and if so adds its columns."""
        self.mix, self.pack, self.bit = mix, pack, 1 << len(RULES)
        self.parts: dict[Callable[..., Any], Callable[..., Any]] = {}
        RULES.append(self)

    def part(self, hook: Callable[..., Any]) -> Callable[[Function], Function]:
        """Parts of different rules in one hook must not depend on their order."""

        def register(function: Function) -> Function:
            self.parts[hook] = function
            return inline(function)

        return register


def rule(mix: type[Basic]) -> Callable[[Callable[[Packing], bool]], Rule]:
    return functools.partial(Rule, mix)


Columns = TypeVar("Columns", bound=Record)


def columns(record: type[Columns], owner: type[Record]) -> Callable[[RichProblem, Any], Columns]:
    """A function for compiled code, from a row of the owner's to the rule's record in it."""
    number, OWNERS[record] = len(OWNERS), owner

    def in_row(problem: RichProblem, row: Any) -> Columns:
        return record(advance_bytes(row, afresh(problem.columns[number])))

    def of_kind(problem: RichProblem, kind: int) -> Columns:
        return record(advance_bytes(row_of(problem.kinds, kind), afresh(problem.columns[number])))

    return inline(of_kind if owner is Kind else in_row)


def bind() -> None:
    """Once all rules are declared."""
    for hook in HOOKS:
        alone = inline(FunctionType(hook.__code__, hook.__globals__))
        for mix in MIXES:
            if rules := [each for each in RULES if hook in each.parts and issubclass(mix, each.mix)]:
                VARIANTS[hook, mix] = _with_parts(alone, [(each.bit, each.parts[hook]) for each in rules])


def _with_parts(alone: Callable[..., Any], parts: list[tuple[int, Any]]) -> Callable[..., Any]:
    """Numba cannot loop over functions, so the loop is written out."""
    names = inspect.getargs(alone.__code__).args
    problem, arguments = "frame.problem" if names[0] == "frame" else "problem", ", ".join(names)
    lines = [f"def {alone.__name__}({arguments}):", f"result = alone({arguments})"]
    scope = {"alone": alone, "afresh": afresh}
    for bit, part in parts:
        scope[f"part_{bit}"], so_far = part, ", result" * (part.__code__.co_argcount > len(names))
        lines.append(f"if afresh({problem}.rules) & {bit}: result = part_{bit}({arguments}{so_far})")
    exec("\n    ".join([*lines, "return result"]), scope)
    return scope[alone.__name__]
