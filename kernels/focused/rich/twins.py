"""The stops of a group, of which one stands for all. Without groups, nothing of this is compiled."""

from ...pointers import Pointer, advance
from ...runtime import inline
from .frames import Frame, leg_from, stop
from .hooks import group_of, twin_of
from .layout import UNROUTED, Leg

_REPLACED = -2  # as the predecessor of a stop that has given way to a twin


@inline
def are_twins(frame: Frame, node: int, other: int) -> bool:
    group = group_of(frame.problem, stop(frame, node))
    return group != 0 and group == group_of(frame.problem, stop(frame, other))


@inline
def count_twins(frame: Frame, node: int) -> int:
    count, twin = 0, twin_of(frame, node)
    while twin != node:
        count, twin = count + 1, twin_of(frame, twin)
    return count


@inline
def write_twins(frame: Frame, node: int, part: Pointer, written: int) -> int:
    twin = twin_of(frame, node)
    while twin != node:
        part[written], written, twin = stop(frame, twin).location, written + 1, twin_of(frame, twin)
    return written


@inline
def stand_in_by(frame: Frame, node: int, successors: Pointer, stride: int) -> int:
    """The one of its group that is served, or else the lowest."""
    lowest, twin = node, twin_of(frame, node)
    while twin != node:
        if successors[twin * stride] != UNROUTED:
            return twin
        lowest, twin = min(lowest, twin), twin_of(frame, twin)
    return node if lowest == node or successors[node * stride] != UNROUTED else lowest


@inline
def stand_in(frame: Frame, node: int) -> int:
    """In a colony's own frame."""
    return stand_in_by(frame, node, advance(frame.legs, Leg.succ), 1 << frame.problem.leg_shift)


@inline
def note_heir(frame: Frame, node: int, heir: int) -> None:
    """In an ant's frame: who takes the place of a removed stop, which may be that stop itself."""
    if twin_of(frame, node) != node:
        leg_from(frame, node).pred = _REPLACED if heir != node else node


@inline
def is_replaced(frame: Frame, node: int) -> bool:
    leg = leg_from(frame, node)
    return twin_of(frame, node) != node and leg.route == UNROUTED and leg.pred == _REPLACED
