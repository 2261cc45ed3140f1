"""Removing strings of stops. The other end of a shipment leaves too, and the pickup stands for both."""

from ...pointers import wide
from ...runtime import inline, variant_of
from ..patch import below
from ..rich import ruin as rich
from ..rich.memory import RichAnt, RichColony, own_frame
from ..rich.routes import PRED, SUCC, row
from ..rich.ruin import note_removed
from .layout import IntricateProblem
from .routes import mate_of, role_of, take_out


@inline
def remove(colony: RichColony, ant: RichAnt, node: int) -> int:
    """Returns the node that now follows its predecessor."""
    frame = own_frame(colony, ant)
    mate = mate_of(frame, node)
    if mate != node:
        take_out(frame, mate)
    take_out(frame, node)
    note_removed(colony, ant, mate if role_of(frame, node) < 0 else node)
    return wide(row(frame, node)[SUCC])


@variant_of(rich.remove_string, IntricateProblem)
def remove_string(colony: RichColony, ant: RichAnt, node: int, size: int) -> None:
    frame = own_frame(colony, ant)
    for _ in range(below(ant, size)):
        node = wide(row(frame, node)[PRED]) if row(frame, node)[PRED] < frame.customers else node
    while size and node < frame.customers:
        node, size = remove(colony, ant, node), size - 1
