"""What an intricate colony reads from a tour and writes to one, beside the order of the customers."""

from ...pointers import Pointer, advance, wide
from ...runtime import variant_of
from ..rich import solution as rich
from ..rich.layout import LOCATION
from ..rich.routes import SUCC, Frame, row, stop
from .layout import MATE, ROLE, VIA, IntricateProblem


@variant_of(rich.kept_words, IntricateProblem)
def kept_words(frame: Frame) -> int:
    return 1 + VIA - SUCC


@variant_of(rich.read_reload, IntricateProblem)
def read_reload(frame: Frame, node: int, tag: int) -> None:
    row(frame, node)[VIA] = frame.problem.customers + tag if tag else 0


@variant_of(rich.reload_tag, IntricateProblem)
def reload_tag(frame: Frame, successor: Pointer) -> int:
    return max(advance(successor, VIA - SUCC)[0] - frame.problem.customers, 0)


@variant_of(rich.find_mate, IntricateProblem)
def find_mate(frame: Frame, node: int) -> None:
    own, mate = stop(frame, node), node
    if own[ROLE] >= 0:
        while own[ROLE] and stop(frame, mate)[LOCATION] != wide(own[MATE]):
            mate += 1
        own[MATE], stop(frame, mate)[MATE] = mate, node
