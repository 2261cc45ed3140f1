"""A rich problem's first solutions, and the scales that they give."""

from collections.abc import Iterator

import numpy as np

from gpuaco.algorithms.focused.fleet import locations_of, route_counts, routes_by_tag
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.rich.packing import RichPacked, pack
from gpuaco.instance import Instance
from gpuaco.kernels.focused.layout import FRACTION_BITS, NEAR, NEVER
from gpuaco.kernels.focused.rich import layout
from gpuaco.kernels.focused.rich.bench import complete, fitting_kinds
from gpuaco.kernels.focused.rich.savings import savings
from gpuaco.kernels.focused.rich.layout import FIRST_KIND, FORBIDDEN, RATE_BITS, REQUIRED, UNSERVED
from gpuaco.kernels.focused.tours import LENGTH, appraise, arc_costs


def X(n, d):
    import os

    return float(os.environ.get("X_" + n, d))


class RichGroundwork(Groundwork):
    packed: RichPacked
    defaults = {"anchors": 12, "hot": 4, "cold": 0.2, "exchange": 0.5, "broken": 1}  # noqa: RUF012

    def __init__(self, instance: Instance) -> None:
        packed = pack(instance)
        super().__init__(instance, packed, int(packed.counts[FIRST_KIND:].sum()))
        self._hard = packed.highest_penalties
        self.fewest_routes = self._fewest_routes()
        self.tour = (
            self._inserted(np.random.default_rng(0), 0)
            if X("ins", 0)
            else self._savings(X("shape", 1), X("thrift", 1))
        )
        self.routes = max(int(route_counts(self.tour)), 1)
        self._edge = self._typical_edge()
        self.penalties = self._first_penalties()
        self._load_kernels()

    def fitted(self, tour: np.ndarray, fleet: int, repairs: bool = False) -> np.ndarray:
        """The shortest routes give way, and the stops that may not stay unserved are placed."""
        firsts, counts = np.flatnonzero(tour < 0), self.packed.counts
        tags, sizes = -tour[firsts] // (len(tour) + 1), np.diff(firsts, append=len(tour))
        dissolved = (tags == UNSERVED) & (self.problem.prizes[locations_of(tour)[firsts]] >= self.packed.miss)
        spare, room = counts.copy(), fleet
        tour, fits = tour.copy(), fitting_kinds(self.problem, tour)
        for route in (route for route in np.argsort(-sizes, kind="stable") if tags[route] != UNSERVED):
            costs = np.where(spare[FIRST_KIND:] > 0, fits[route], NEVER)
            if (repairs or not spare[tags[route]]) and costs.min() < NEVER:
                tour[firsts[route]] -= (FIRST_KIND + costs.argmin() - tags[route]) * (len(tour) + 1)
                tags[route] = FIRST_KIND + costs.argmin()
            dissolved[route] = not (room and spare[tags[route]]) or (repairs and costs.min() == NEVER)
            spare[tags[route]] -= not dissolved[route]
            room -= not dissolved[route]
        if not dissolved.any():
            return tour
        return complete(
            self.problem, tour, dissolved, self._hard, spare[FIRST_KIND:], fleet, self._weights(1)
        )

    def further_starts(self, cold_half: bool, rng: np.random.Generator) -> Iterator[np.ndarray]:
        while True:
            if not X("ins", 0):
                yield self._savings(rng.uniform(0.4, 2), rng.uniform(0.5, 1.1))
            else:
                yield self._inserted(rng, int(rng.integers(4)))

    def _savings(self, shape: float, thrift: float) -> np.ndarray:
        return self.fitted(
            savings(self.problem, shape, self._weights(thrift), self._hard), self.fleet, repairs=True
        )

    def _inserted(self, rng: np.random.Generator, rule: int) -> np.ndarray:
        """Each stop in turn goes where it is cheapest. Deliveries come before backhauls, and prizes last."""
        problem, points = self.problem, self.packed.points
        stops, locations = problem.stops[1 : self.customers + 1], np.arange(1, self.customers + 1)
        x, y = (points[1:] - points[0]).T
        sweep = (np.arctan2(y, x) / (2 * np.pi) + rng.random()) % 1
        keys = (
            sweep,
            -np.hypot(x, y) * rng.uniform(1, 1.2, len(x)),
            stops[:, layout.LATE] + sweep,
            rng.random(len(x)),
        )
        admitted = problem.admits.sum(axis=1)[stops[:, layout.NEEDS]]
        order = np.lexsort(
            (
                keys[rule],
                admitted,
                locations >= problem.first_backhaul,
                problem.prizes[locations] < self.packed.miss,
            )
        )
        tour = (-locations[order] - UNSERVED * (self.customers + 1)).astype(np.int32)
        spare, weights = self.packed.counts[FIRST_KIND:], self._weights(rng.uniform(0.5, 1.1))
        return complete(problem, tour, np.ones(len(tour), bool), self._hard, spare, self.fleet, weights)

    def _weights(self, thrift: float) -> np.ndarray:
        """A large vehicle's price is shared by more stops."""
        shares = (
            np.minimum(self.problem.kinds[:, layout.CAPACITY :], self.problem.capacity)
            / self.problem.capacity
        )
        return np.maximum(shares.mean(axis=1), 1e-3) ** -thrift

    def _fewest_routes(self) -> int:
        problem, customers = self.problem, slice(1, self.customers + 1)
        wanted = problem.stops[customers][problem.prizes[customers] >= self.packed.miss]
        totals = wanted[:, layout.DEMAND : layout.DEMAND + problem.load_kinds].sum(axis=0, dtype=np.int64)
        largest = np.maximum(problem.kinds[:, layout.CAPACITY :].max(axis=0), 1)
        return max(int((-(-totals // largest)).max()), min(len(wanted), 1))

    def _rate(self, column: int) -> float:
        """That of the first solution's vehicles."""
        used = routes_by_tag(self.tour[None], len(self.packed.counts))[0, FIRST_KIND:] + 1e-9
        return float(np.average(self.problem.kinds[:, column], weights=used)) / (1 << RATE_BITS)

    def _typical_edge(self) -> float:
        """The mean cost of a leg to a customer's nearest few, in which temperature and penalties are measured."""
        problem, nearest = self.problem, min(max(self.customers - 1, 1), 4, NEAR)
        tails = np.repeat(np.arange(1, self.customers + 1, dtype=np.int32), nearest)
        heads = problem.near[1:, :nearest].ravel()
        self._leg, self._drive = (
            _mean_leg(arcs, tails, heads)
            for arcs in (problem.arcs, problem.times if problem.rules.own_times else problem.arcs)
        )
        cost = self._leg * self._rate(layout.DISTANCE_RATE) + self._drive * self._rate(layout.DURATION_RATE)
        return cost or max(self._cost_of_a_customer() / 8, 1.0)

    def _cost_of_a_customer(self) -> float:
        served = -self.tour // (self.customers + 1) != UNSERVED
        cost = int(appraise(self.problem, self.tour[None])[0, LENGTH])
        return (cost - int(self.problem.prizes[locations_of(self.tour)[~served]].sum())) / max(
            served.sum(), 1
        )

    def _first_penalties(self) -> tuple[int, int]:
        for_a_customer = (6 * self._edge + 0.5 * self._cost_of_a_customer()) * (1 << FRACTION_BITS)
        amount = (
            self.problem.stops[1 : self.customers + 1, layout.DEMAND :].sum(axis=1, dtype=np.int64).mean()
        )
        for_time = 3 * self._edge / (self._drive or self.problem.max_duration) * (1 << FRACTION_BITS)
        load, time = (
            np.clip([for_a_customer / (amount or 1), for_time], 1, self._hard).astype(np.int64).tolist()
        )
        return load, time


def _mean_leg(arcs: layout.Arcs, tails: np.ndarray, heads: np.ndarray) -> float:
    legs = np.minimum(arc_costs(arcs, tails, heads), arc_costs(arcs, heads, tails))
    return float(legs.mean(where=legs < FORBIDDEN)) if (legs < FORBIDDEN).any() else 0.0
