"""What a search reports while it runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best solution after an iteration, by the search's own arithmetic.

    Attributes:
        iteration: Iterations completed.
        seconds: Wall time so far, without compiling.
        ants: Ants run so far.
        cost: The best solution's cost.
        vehicles: Its number of routes.
        feasible: Whether it keeps all limits.
        fraction: The share of the budget that is spent; None when no end is set.
        device: The device that the search runs on.
    """

    iteration: int
    seconds: float
    ants: int
    cost: float
    vehicles: int
    feasible: bool
    fraction: float | None = None
    device: str = ""
    # Copying routes off a device takes time, so it waits until a callback asks. None in a history.
    fetch_routes: Callable[[], list[list[int]]] | None = field(default=None, repr=False, compare=False)
    fetch_trail: Callable[[], Any] | None = field(default=None, repr=False, compare=False)

    @property
    def routes(self) -> list[list[int]]:
        """The best routes so far. Read them inside the callback: a history keeps none."""
        if self.fetch_routes is None:
            raise AttributeError("routes are only available inside a callback")
        return self.fetch_routes()

    @property
    def trail(self) -> Any:
        """The pheromone now, like a result's. Read it inside the callback."""
        if self.fetch_trail is None:
            raise AttributeError("the trail is only available inside a callback")
        return self.fetch_trail()
