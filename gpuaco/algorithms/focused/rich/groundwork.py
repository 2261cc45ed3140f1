"""A rich problem's first solutions, and the scales that they give."""

from collections.abc import Iterator

import numpy as np

from gpuaco.algorithms.focused.fleet import locations_of, route_counts, routes_by_tag
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.rich.packing import RichPacked, pack
from gpuaco.instance import Instance
from gpuaco.kernels.focused.layout import FRACTION_BITS, NEVER
from gpuaco.kernels.focused.rich import layout
from gpuaco.kernels.focused.rich.bench import complete, fitting_kinds
from gpuaco.kernels.focused.rich.layout import FIRST_KIND, FORBIDDEN, RATE_BITS, UNSERVED
from gpuaco.kernels.focused.rich.savings import savings
from gpuaco.kernels.focused.tours import LENGTH, appraise, arc_costs

_DEFAULTS = {"anchors": 12, "removed": 18, "cold": 0.1, "broken": 1}
_HEAT, _SHORT_ROUTE = 1.6, 12  # mean legs; customers
_NARROW_ROUND = 8  # ants; patches that share a route clash, so more of them would be wasted


class RichGroundwork(Groundwork):
    packed: RichPacked

    def __init__(self, instance: Instance) -> None:
        packed = pack(instance)
        super().__init__(instance, packed, int(packed.counts[FIRST_KIND:].sum()))
        self._hard = packed.highest_penalties
        self.fewest_routes = self._fewest_routes()
        self.tour = self._savings(shape=1, thrift=1)
        self.routes = max(int(route_counts(self.tour)), 1)
        self._edge = self._typical_edge()
        self.penalties = self._first_penalties()
        self._load_kernels()
        nothing, spare = np.zeros(self.customers, bool), packed.counts[FIRST_KIND:]
        complete(
            self.problem, self.tour, nothing, self._hard, spare, self.fleet, self._weights(1)
        )  # likewise

    def defaults(self, *, narrow: bool) -> dict[str, float]:
        """Heat is what reshapes routes that are hemmed in by rules, and long ones with times above all.

        With prizes it would only lose routes, which are hard to open again.
        """
        problem, locations = self.problem, np.arange(1, self.customers + 1, dtype=np.int32)
        nearest = np.min(
            [arc_costs(problem.arcs, locations, heads.copy()) for heads in problem.near[1:].T], 0
        )
        heat = _HEAT * np.clip(self._typical_leg(timed=False) / (1.5 * np.median(nearest) or np.inf), 1, 4)
        if problem.rules.timed and self.packed.instance.prizes is None:
            heat *= np.clip(self.customers / self.routes / _SHORT_ROUTE, 1, 9) ** 0.5
        chosen = {**_DEFAULTS, "hot": float(heat), "exchange": 0.7 if problem.rules.timed else 0.5}
        return chosen | ({"ants": _NARROW_ROUND} if narrow else {})

    def fitted(self, tour: np.ndarray, fleet: int, repairs: bool = False) -> np.ndarray:
        """The shortest routes give way, and the stops that may not stay unserved are placed.

        A route whose kind has run out takes the cheapest that it fits. With `repairs` all do, or give way.
        """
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
            yield self._savings(rng.uniform(0.4, 2), rng.uniform(0.5, 1.1))

    def _savings(self, shape: float, thrift: float) -> np.ndarray:
        tour = savings(self.problem, shape, self._weights(thrift), self._hard)
        return self.fitted(tour, self.fleet, repairs=True)

    def _weights(self, thrift: float) -> np.ndarray:
        """A large vehicle's price is shared by more stops, so it counts for less."""
        shares = np.minimum(self.problem.kinds[:, layout.CAPACITY :] / self.problem.capacity, 1)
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
        cost = self._typical_leg(timed=False) * self._rate(layout.DISTANCE_RATE)
        cost += self._typical_leg(timed=True) * self._rate(layout.DURATION_RATE)
        return cost or max(self._cost_of_a_customer() / 8, 1.0)

    def _typical_leg(self, *, timed: bool) -> float:
        """The first solution's mean between customers; where it has no such leg, that to the nearest."""
        problem, locations, inner = self.problem, locations_of(self.tour), self.tour[1:] > 0
        arcs = problem.times if timed and problem.rules.own_times else problem.arcs
        ends = (
            (locations[:-1][inner], locations[1:][inner])
            if inner.any()
            else (locations, problem.near[locations, 0])
        )
        legs = arc_costs(arcs, *ends)
        return float(legs.mean(where=legs < FORBIDDEN)) if (legs < FORBIDDEN).any() else 0.0

    def _cost_of_a_customer(self) -> float:
        unserved = locations_of(self.tour)[-self.tour // (self.customers + 1) == UNSERVED]
        cost = appraise(self.problem, self.tour[None])[0, LENGTH] - self.problem.prizes[unserved].sum()
        return float(cost) / max(self.customers - len(unserved), 1)

    def _first_penalties(self) -> tuple[int, int]:
        amounts = self.problem.stops[1 : self.customers + 1, layout.DEMAND :].sum(axis=1, dtype=np.int64)
        for_load = (6 * self._edge + 0.5 * self._cost_of_a_customer()) / (amounts.mean() or 1)
        for_time = 3 * self._edge / (self._typical_leg(timed=True) or self.problem.max_duration)
        load, time = np.clip(np.multiply((for_load, for_time), 1 << FRACTION_BITS), 1, self._hard)
        return int(load), int(time)
