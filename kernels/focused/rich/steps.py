"""The steps of a colony and of its ants that only rules across routes need. Those have the variants."""

from ...runtime import inline
from ..layout import Launch
from .memory import RichAnt, RichColony


@inline
def remove_companions(colony: RichColony, ant: RichAnt, most: int) -> None:
    """After the ruin: the stops that belong with the removed ones, up to `most` in all."""


@inline
def read_stocks(colony: RichColony, launch: Launch, lane: int, lanes: int) -> None:
    """Once the routes are read."""


@inline
def survey_stocks(colony: RichColony, lane: int, lanes: int) -> None:
    """What is overdrawn counts as overload."""


@inline
def overdraft(colony: RichColony, ant: RichAnt) -> int:
    """What the ant's routes add to the penalty for that."""
    return 0


@inline
def draws_on_stocks(colony: RichColony, ant: RichAnt) -> bool:
    """Whether its routes take more of any than the colony's do."""
    return False
