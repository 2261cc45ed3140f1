"""What a search returns: a plan, how it was found, and doors to writing and plotting."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gpuaco.algorithms.trails import SparseTrail, as_matrix
from gpuaco.engine.progress import Progress
from gpuaco.errors import InputError
from gpuaco.formats.writing import write_plan
from gpuaco.formats.writing.json_files import plan_record, route_record
from gpuaco.formats.writing.summary import summarise
from gpuaco.formats.writing.values import finite
from gpuaco.formats.writing.vroom import reply
from gpuaco.plan import Milestone, Plan
from gpuaco.text import abbreviated, amount, counted
from gpuaco.version import __version__

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure

    from gpuaco.files import PathLike

__all__ = ["Progress", "Result"]

_MOST_VIOLATIONS = 10
_ENDINGS = {
    "time_limit": "reached the time limit",
    "iterations": "ran all iterations",
    "no_improvement": "stopped improving",
    "callback": "stopped by the callback",
    "settled": "had settled",
    "cancel": "cancelled",
    "interrupt": "interrupted",
    "error": "ended by an error",
    "trivial": "nothing to search",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Plan):
    """The routes that a search found, the checker's verdict on them, and how the search went.

    Test `feasible` first: when no feasible solution was found, the routes are the closest attempt.

    Attributes:
        instance: The problem that was solved.
        routes: Each vehicle's customers, by their rows. A depot among them is a reload.
        report: The checker's findings on the routes.
        algorithm: The algorithm that ran.
        device: The device that it ran on.
        seed: The seed of its random numbers.
        colonies: How many colonies it had.
        iterations: The iterations that it completed.
        ants: The ants that ran in those.
        seconds: Wall time, with the set-up and without compiling.
        stopped_by: "time_limit", "iterations", "no_improvement", "settled", "callback", "cancel",
            "interrupt", "error", or "trivial" with no customers.
        history: Each improvement, and the end.
        colony_costs: Each colony's best, None where infeasible. Only a published algorithm has them.
        cheapest: Under `balance`, the cost of the cheapest plan that the search found.
        notes: Warnings from the search, such as the repair of a warm start.
    """

    algorithm: str
    device: str
    seed: int
    colonies: int
    iterations: int
    ants: int
    seconds: float
    stopped_by: str
    history: tuple[Progress, ...] = ()
    colony_costs: tuple[float | None, ...] | None = None
    pheromone: np.ndarray | SparseTrail | None = None  # as the search kept it
    cheapest: float | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def trail(self) -> Any:
        """The pheromone, [from, to]: a SciPy sparse array for `focused`, and a dense one for the others."""
        return as_matrix(self.pheromone, self.instance.rows)

    def summary(self) -> str:
        """A few lines for people: the verdict, the search, and each route's load and length."""
        colonies = counted(self.colonies, "colony", "colonies")
        work = f"{counted(self.iterations, 'iteration')}, {abbreviated(self.ants)} ants, {self.seconds:.1f} s"
        origin = [
            ("Search", f"{self.algorithm} on {self.device}, seed {self.seed}, {colonies}"),
            ("Work", f"{work}; {_ENDINGS.get(self.stopped_by, self.stopped_by)}"),
            *_colonies(self.colony_costs),
        ]
        if self.cheapest:
            share = f"{self.cost / self.cheapest - 1:.1%}"
            origin.append(
                ("Balance", f"costs {share} more than the cheapest plan found, {amount(self.cheapest)}")
            )
        return summarise(self, origin, _MOST_VIOLATIONS)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints, of plain Python values."""
        costs = self.colony_costs
        return {
            **plan_record(self),
            "algorithm": self.algorithm,
            "device": self.device,
            "seed": int(self.seed),
            "colonies": int(self.colonies),
            "iterations": int(self.iterations),
            "ants": int(self.ants),
            "seconds": float(self.seconds),
            "stopped_by": self.stopped_by,
            "version": __version__,
            "notes": list(dict.fromkeys((*self.instance.notes, *self.notes))),
            "colony_costs": None if costs is None else [finite(cost) for cost in costs],
            **({} if self.cheapest is None else {"cheapest": finite(self.cheapest)}),
            **route_record(self),
            "history": [_step_record(step) for step in self.history],
        }

    def to_vroom(self, *, geometry: bool = False) -> dict[str, Any]:
        """The reply that VROOM would give with these routes, for an instance that was read from a request.

        Args:
            geometry: Add each route's encoded polyline and the distances, as `vroom -g` does.
        """
        loading = self.history[0].seconds if self.history else 0
        return reply(self, loading, self.seconds - loading, geometry=geometry)

    def write(self, path: PathLike, *, tiles: str | bool = True, force: bool = False) -> None:
        """Save as .sol, .json, .csv, .geojson, .gpx, .xlsx, .html or .zip, by the extension, atomically.

        Args:
            tiles: A page's street map: True for OpenStreetMap's, False for none, or a tile server's address.
            force: Replace a file that is no earlier plan, which otherwise raises InputError.
        """
        write_plan(self, path, self.to_dict, tiles, force=force)

    def plot(self, path: PathLike | None = None, *, trail: bool = False, force: bool = False) -> Figure:
        """Draw the routes, the convergence and, if asked, the trail. Saves to `path` if there is one.

        Args:
            force: Replace a file that is no earlier plot, which otherwise raises InputError.
        """
        from gpuaco.plotting.pictures import plot_plan  # loads matplotlib

        if trail and self.trail is None:
            raise InputError(f"this {self.algorithm} run ended before it had a trail to draw")
        return plot_plan(
            self,
            path,
            history=[Milestone(step.seconds, step.cost, step.feasible) for step in self.history],
            caption=f"{self.algorithm} on {self.device}, {abbreviated(self.ants)} ants",
            trail=self.trail if trail else None,
            force=force,
        )

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"Result(cost={self.cost!r}, feasible={self.feasible}, vehicles={self.vehicles}, "
            f"algorithm={self.algorithm!r}, stopped_by={self.stopped_by!r})"
        )


def _colonies(costs: tuple[float | None, ...] | None) -> list[tuple[str, str]]:
    feasible = [cost for cost in costs or () if cost is not None]
    if not costs or len(costs) < 2 or not feasible:
        return []
    spread = f"best {amount(min(feasible))}, mean {amount(sum(feasible) / len(feasible))}"
    return [
        ("Colonies", f"{len(feasible)} of {len(costs)} feasible: {spread}, worst {amount(max(feasible))}")
    ]


def _step_record(step: Progress) -> dict[str, Any]:
    return {
        "iteration": int(step.iteration),
        "seconds": float(step.seconds),
        "ants": int(step.ants),
        "cost": finite(step.cost),
        "vehicles": int(step.vehicles),
        "feasible": bool(step.feasible),
    }
