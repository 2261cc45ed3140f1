"""The one ranking of plans."""

import math
from typing import NamedTuple, Protocol

_DIGITS = 9  # the same priorities or legs, summed in another order, differ beyond these


class Rank(NamedTuple):
    """The lower one is the better. Each field counts only between plans that tie in those before it."""

    excess: float  # how far the plan is from feasible, by any measure that is 0 there
    missed_priority: float
    missed: int  # unserved stops without a prize
    vehicles: int  # 0 unless the objective counts them
    longest: float  # likewise
    cost: float

    def differs_only_in_cost(self, other: "Rank") -> bool:
        return self._replace(cost=other.cost) == other


class Figures(Protocol):
    """What the checker or a search says of a plan."""

    @property
    def feasible(self) -> bool: ...
    @property
    def missed_priority(self) -> float: ...
    @property
    def missed(self) -> int: ...
    @property
    def vehicles(self) -> int: ...
    @property
    def largest(self) -> float: ...
    @property
    def cost(self) -> float: ...


def rank(
    objective: str,
    excess: float,
    missed_priority: float,
    missed: int,
    vehicles: int,
    largest: float,
    cost: float,
) -> Rank:
    counted = vehicles * (objective == "vehicles")
    longest = float(f"{largest:.{_DIGITS}e}") if objective == "longest" else 0.0
    return Rank(excess, round(missed_priority, _DIGITS), missed, counted, longest, cost)


def rank_of(plan: Figures, objective: str) -> Rank:
    figures = plan.missed_priority, plan.missed, plan.vehicles, plan.largest, plan.cost
    return rank(objective, not plan.feasible, *figures)


def beats(
    first: Figures, second: Figures, objective: str, margin: float = 0.0, balance: float | None = None
) -> bool:
    """A lower cost counts only if it saves more than `margin`, a share.

    Under `balance`, it counts against a smaller largest route only if it saves more than that allows.
    """
    own, rival = rank_of(first, objective), rank_of(second, objective)
    if (
        balance is not None
        and own.differs_only_in_cost(rival)
        and not math.isclose(first.largest, second.largest)
    ):
        if first.largest < second.largest:
            return first.cost <= second.cost and first.vehicles <= second.vehicles
        return first.cost * (1 + balance) < second.cost * (1 - margin)
    return own < rival._replace(cost=rival.cost * (1 - margin))
