"""Groups of stops, of which one is served. An ant puts back whichever is cheapest."""

from ...records import Record
from ..rich.frames import Frame, stop
from ..rich.hooks import find_mate, group_of, twin_of
from ..rich.layout import RichProblem, Stop
from ..rich.twins import are_twins
from .book import Packing, Priced, columns, rule


class _Member(Record):
    group: int
    twin: int


_member = columns(_Member, Stop)


@rule(Priced)
def has_groups(packing: Packing) -> bool:
    if not (groups := packing.instance.groups):
        return False
    packing.add(_Member, group=packing.instance.group_numbers, twin=packing.rings(groups))
    return True


@has_groups.part(group_of)
def _group_of(problem: RichProblem, own: Stop) -> int:
    return _member(problem, own).group


@has_groups.part(twin_of)
def _twin_of(frame: Frame, node: int) -> int:
    return _member(frame.problem, stop(frame, node)).twin


@has_groups.part(find_mate)
def _find_twin(frame: Frame, node: int) -> None:
    own = _member(frame.problem, stop(frame, node))
    own.twin = node
    if node and are_twins(frame, node - 1, node):
        previous = _member(frame.problem, stop(frame, node - 1))
        own.twin, previous.twin = previous.twin, node
