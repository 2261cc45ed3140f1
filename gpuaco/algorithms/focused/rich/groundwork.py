"""A rich problem's first solutions, and the scales that they give."""

from collections.abc import Iterator

import numpy as np

from gpuaco.algorithms.focused.fleet import locations_of, route_counts, routes_by_tag, tags_of
from gpuaco.algorithms.focused.groundwork import Groundwork
from gpuaco.algorithms.focused.rich.insertions import Insertions
from gpuaco.algorithms.focused.rich.levelling import SLOPE
from gpuaco.algorithms.focused.rich.packing import pack
from gpuaco.algorithms.focused.rich.tours import RichPacked
from gpuaco.instance import Instance
from gpuaco.kernels.focused.host.tours import Measure, appraise, arc_costs
from gpuaco.kernels.focused.layout import FRACTION_BITS, MAX_REMOVED, NEVER, Job
from gpuaco.kernels.focused.rich.bench import complete, fitting_kinds
from gpuaco.kernels.focused.rich.layout import FIRST_KIND, FORBIDDEN, RATE_BITS, UNSERVED, RichProblem
from gpuaco.kernels.focused.rich.savings import savings
from gpuaco.kernels.focused.rules.book import Scanned

_DEFAULTS = {"anchors": 12, "removed": 18, "string": 8, "cold": 0.1, "broken": 1, "loose": 0}
_FOR_SCANS = {"anchors": 8, "removed": 12, "cold": 0.06}
# Full trips of a few stops need little heat, and the first solution's legs, which measure it, are long there.
_FOR_SHORT_TRIPS = {"hot": 0.5, "cold": 0.02, "broken": 0.4}
_FOR_GROUPS = {"removed": 12, "string": 6, "cold": 0.05}  # where each twin is tried beside each anchor
_FEW_TWINS, _FEWEST_ANCHORS = 1.5, 3
_FOR_LONG_ROUTES, _LONG_ROUTE = {"removed": 30, "string": 20}, 80  # copying those is the dear part
_HEAT, _SHORT_ROUTE = 1.6, 12  # mean legs; customers
_NARROW_ROUND = 8  # ants; patches that share a route clash, so more of them would be wasted
_FRESH_DRAW = 0.05  # the claim on a depot's stock of a part that has yet to draw on it


class RichGroundwork(Groundwork):
    packed: RichPacked

    def __init__(self, instance: Instance) -> None:
        packed = pack(instance)
        super().__init__(instance, packed, int(packed.counts[FIRST_KIND:].sum()))
        self.counts_absences = bool(self.problem.minimises_fleet)
        self.can_graft = packed.stocks is None and instance.evened is None
        self._hard = packed.highest_penalties
        self._scans, self.fewest_routes = isinstance(self.problem, Scanned), packed.fewest_routes
        self._insertions = Insertions(packed, self.fleet)
        self.tour = self._inserted(1) if self._scans else self._savings(1.0, 1)
        self.routes = max(int(route_counts(self.tour)), 1)
        self.leg, self._drive = (self._typical_leg(timed=timed) for timed in (False, True))
        self.edge = self._typical_edge() * (SLOPE if instance.objective == "longest" else 1)
        self.penalties = self._first_penalties()
        self._load_kernels()
        nothing, spare = np.zeros(self.customers, bool), packed.counts[FIRST_KIND:]
        complete(
            self.problem, self.tour, nothing, self._hard, spare, self.fleet, self._weights(1)
        )  # likewise

    def defaults(self, *, narrow: bool, wide: bool) -> dict[str, float]:
        """Heat is what reshapes routes that are hemmed in by rules, and long ones with times above all.

        With prizes it would only lose routes, which are hard to open again.
        """
        problem, locations = self.problem, np.arange(1, self.customers + 1, dtype=np.int32)
        nearest = np.min(
            [arc_costs(problem.arcs, locations, heads.copy()) for heads in problem.near[1:].T], 0
        )
        heat = _HEAT * np.clip(self.leg / (1.5 * np.median(nearest) or np.inf), 1, 4)
        if problem.timed and self.packed.instance.prizes is None:
            heat *= np.clip(self.customers / self.routes / _SHORT_ROUTE, 1, 9) ** 0.5
        chosen = {**_DEFAULTS, "hot": float(heat), "exchange": 0.7 if problem.timed else 0.5}
        if self._scans:
            chosen |= _FOR_SCANS | (_FOR_SHORT_TRIPS if self.packed.instance.reloads else {})
        if (twins := self.customers / len(np.unique(self.packed.leaders[1:]))) > _FEW_TWINS:
            chosen |= _FOR_GROUPS | {"anchors": max(round(chosen["anchors"] / twins), _FEWEST_ANCHORS)}
        if self.packed.instance.objective == "longest":  # whose heat leaves nothing of a start
            chosen |= {"hot": max(chosen["hot"], 3), "cold": 0.05} | ({"starts": 2} if narrow else {})
            chosen |= _FOR_LONG_ROUTES if self.customers > _LONG_ROUTE * self.fleet else {}
        largest_bundle = max(map(len, self.packed.instance.bundles), default=0)
        chosen["removed"] = max(chosen["removed"], min(2 * largest_bundle, MAX_REMOVED))
        return chosen | ({"ants": _NARROW_ROUND} if narrow else {})

    def for_discounts(self, problem: RichProblem) -> RichProblem:
        """Where time is length, it gets a matrix of its own."""
        if problem.own_times or not problem.clocked:
            return problem
        arcs = problem.arcs
        table, second = (np.where(each < FORBIDDEN, each, 0).reshape(arcs.locations, -1) for each in arcs[:2])
        return problem._replace(own_times=1, times=arcs._replace(table=table, second=second))

    def fitted(self, tour: np.ndarray, fleet: int, repairs: bool = False) -> np.ndarray:
        """The shortest routes give way, and the stops that may not stay unserved are placed.

        A route whose kind has run out takes the cheapest that it fits. With `repairs` all do, or give way.
        """
        firsts, counts = np.flatnonzero(tour < 0), self.packed.counts
        tags, sizes = tags_of(tour)[firsts], np.diff(firsts, append=len(tour))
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
        tour = complete(
            self.problem, tour, dissolved, self._hard, spare[FIRST_KIND:], fleet, self._weights(1)
        )
        return self._in_whole_bundles(tour)

    def shortened(self, tour: np.ndarray, fleet: int) -> np.ndarray:
        """The stops of the shortest routes wait, and the colonies count their absences."""
        if not self.counts_absences:
            return self.fitted(tour, fleet)
        routes = np.cumsum(tour < 0) - 1
        sizes = np.where(tags_of(tour)[tour < 0] == UNSERVED, len(tour) + 1, np.bincount(routes))
        waits = np.isin(routes, np.argsort(sizes, kind="stable")[: max(route_counts(tour) - fleet, 0)])
        waiting = self.packed.heads(locations_of(tour)[waits])
        return np.concatenate([tour[~waits], self.packed.unserved(waiting)])

    def further_starts(self, cold_half: bool, rng: np.random.Generator) -> Iterator[np.ndarray]:
        while True:
            if self._scans:
                yield self._inserted(rng.uniform(0.5, 1.1), rng)
            else:
                yield self._savings(rng.uniform(0.4, 2), rng.uniform(0.5, 1.1))

    def provisioned(self, tours: np.ndarray, tasks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What a depot has left goes mostly to one of the parts that draw on it. All share an overdraft."""
        if (stocks := self.packed.stocks) is None:
            return tasks
        shares = np.zeros((len(tasks), stocks.limits.size), np.int64)
        for number in np.unique(tasks[:, Job.tour]):
            own = np.flatnonzero(tasks[:, Job.tour] == number)
            begins = tasks[own, Job.begin]
            drawn = self.packed.drawn(tours[number], np.append(begins, begins + tasks[own, Job.size]))
            left, used = stocks.limits.ravel() - drawn[-1], drawn[len(own) : -1] - drawn[: len(own)]
            luck = np.where(left > 0, rng.uniform(0.1, 1, used.shape) ** 8, 1)
            weights = (used + 1 + _FRESH_DRAW * drawn[-1] / len(own) * (left > 0)) * luck
            shares[own] = np.floor(left * (weights / weights.sum(axis=0)))
        return np.column_stack([tasks, shares])

    def _inserted(self, thrift: float, rng: np.random.Generator | None = None) -> np.ndarray:
        return self._in_whole_bundles(self._insertions.build(self._weights(thrift), rng))

    def _in_whole_bundles(self, tour: np.ndarray) -> np.ndarray:
        """Placing may have found room for only part of an optional one."""
        packed = self.packed
        return (
            packed.tour_of(packed.routes_of(tour))
            if packed.instance.bundles and self.problem.optional
            else tour
        )

    def _savings(self, shape: float, thrift: float) -> np.ndarray:
        tour = savings(self.problem, self.packed.leaders, shape, self._weights(thrift), self._hard)
        return self.fitted(tour, self.fleet, repairs=True)

    def _weights(self, thrift: float) -> np.ndarray:
        """A large vehicle's price is shared by more stops, so it counts for less."""
        shares = np.minimum(self.packed.capacities / self.problem.capacity, 1)
        return np.maximum(shares.mean(axis=1), 1e-3) ** -thrift

    def _rate(self, rates: np.ndarray) -> float:
        """That of the first solution's vehicles."""
        used = routes_by_tag(self.tour[None], len(self.packed.counts))[0, FIRST_KIND:] + 1e-9
        return float(np.average(rates, weights=used)) / (1 << RATE_BITS)

    def _typical_edge(self) -> float:
        rates = self.packed.rates
        cost = self.leg * self._rate(rates["distance_cost"])
        cost += self._drive * self._rate(rates["duration_cost"] + rates["driving_cost"])
        return cost or max(self._cost_of_a_customer() / 8, 1.0)

    def _typical_leg(self, *, timed: bool) -> float:
        """The first solution's mean between customers; where it has no such leg, that to the nearest."""
        visited = self.packed.stand_for_groups(self.tour)
        problem, locations, inner = self.problem, locations_of(self.tour)[visited], self.tour[visited][1:] > 0
        arcs = problem.times if timed and problem.own_times else problem.arcs
        ends = (
            (locations[:-1][inner], locations[1:][inner])
            if inner.any()
            else (locations, problem.near[locations, 0])
        )
        legs = arc_costs(arcs, *ends)
        return float(legs.mean(where=legs < FORBIDDEN)) if (legs < FORBIDDEN).any() else 0.0

    def _cost_of_a_customer(self) -> float:
        unserved = locations_of(self.tour)[(self.tour < 0) & (tags_of(self.tour) == UNSERVED)]
        cost = appraise(self.problem, self.tour[None])[0, Measure.cost] - self.problem.prizes[unserved].sum()
        return float(cost) / max(self.customers - len(unserved), 1)

    def _first_penalties(self) -> tuple[int, int]:
        for_load = (6 * self.edge + 0.5 * self._cost_of_a_customer()) / (self.packed.sizes[1:].mean() or 1)
        for_time = 3 * self.edge / (self._drive or self.problem.max_duration)
        load, time = np.clip(np.multiply((for_load, for_time), 1 << FRACTION_BITS), 1, self._hard)
        return int(load), int(time)
