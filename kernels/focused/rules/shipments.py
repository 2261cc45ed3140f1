"""A pickup and its delivery, in that order on one route. Off a route, the pickup stands for both."""

import numpy as np

from ...records import Record
from ..rich.frames import Frame, stop
from ..rich.hooks import find_mate, mate_of, role_of
from ..rich.layout import Stop
from .book import Packing, Scanned, columns, rule


class _End(Record):
    role: int
    mate: int


_end_of = columns(_End, Stop)


@rule(Scanned)
def has_shipments(packing: Packing) -> bool:
    instance = packing.instance
    if not instance.shipments:
        return False
    roles = np.zeros(instance.rows, int)
    for pickup, delivery, _ in instance.shipments:
        roles[pickup], roles[delivery] = 1, -1
    packing.add(_End, role=roles, mate=packing.rings(each[:2] for each in instance.shipments))
    return True


PAIRED = has_shipments.bit


@has_shipments.part(role_of)
def _role_of(frame: Frame, node: int) -> int:
    return _end_of(frame.problem, stop(frame, node)).role


@has_shipments.part(mate_of)
def _mate_of(frame: Frame, node: int) -> int:
    return _end_of(frame.problem, stop(frame, node)).mate


@has_shipments.part(find_mate)
def _find_mate(frame: Frame, node: int) -> None:
    own, mate = _end_of(frame.problem, stop(frame, node)), node
    if own.role >= 0:
        while own.role and stop(frame, mate).location != own.mate:
            mate += 1
        own.mate, _end_of(frame.problem, stop(frame, mate)).mate = mate, node
