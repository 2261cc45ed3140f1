"""Between a rich problem's routes and the kernels' tours."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.base import Routes
from gpuaco.algorithms.focused.fleet import locations_of, routes_by_tag, tags_of
from gpuaco.algorithms.focused.rich.loads import Stocks
from gpuaco.instance import Instance, Vehicle
from gpuaco.kernels.focused.rich.layout import FIRST_KIND, REQUIRED, UNSERVED, RichProblem
from gpuaco.plan.routes import Route, vehicles_of


class RichPacked(NamedTuple):
    instance: Instance
    problem: RichProblem
    rows: np.ndarray  # each customer's location's number among the customers, from 1
    points: np.ndarray  # int32 [location, 2]: a rough map, for parts
    bearings: np.ndarray  # likewise, but only the direction from the first depot
    scale: float  # integer units in one of the user's cost
    kinds: list[list[Vehicle]]  # those that differ only in name are one kind to the kernels
    counts: np.ndarray  # the most routes with each tag
    miss: int  # the least that a stop without a prize costs while it is unserved, in the kernels alone
    deliveries: np.ndarray  # by location: that of a pickup's delivery, or 0
    leaders: np.ndarray  # by location: that which stands for its group in a first solution, or its own
    twins: np.ndarray  # by location: the next around its group, or its own
    stocks: Stocks | None  # with its demands by location
    size_scale: float  # integer units in one of the user's, of what makes a route the largest
    misses: list[np.ndarray]  # by location: the priority, the stops and that cost of leaving it out
    sizes: np.ndarray  # by location: all its amounts together
    capacities: np.ndarray  # [kind, kind of load]
    rates: dict[str, np.ndarray]  # the kinds' costs, by their fields' names
    fewest_routes: int  # a lower bound

    def routes_of(self, tour: np.ndarray) -> Routes:
        visited = self.stand_for_groups(tour)
        stops = (self.rows[locations_of(tour)[visited]] + self.instance.depots - 1).tolist()
        tags, tour = tags_of(tour)[visited].tolist(), tour[visited]
        firsts, routes, used = np.flatnonzero(tour < 0).tolist(), [], Counter[str]()
        for begin, end in zip(firsts, [*firsts[1:], len(tour)], strict=True):
            if tags[begin] != UNSERVED:
                alike = self.kinds[tags[begin] - FIRST_KIND]
                left = (each for each in alike if each.count is None or used[each.name] < each.count)
                routes.append(Route([stops[begin]], next(left, alike[-1]).name))
                used[routes[-1].vehicle] += 1
                for k in range(begin + 1, end):
                    routes[-1] += (tags[k] - 1, stops[k]) if tags[k] else (stops[k],)
        places = {kind.name: place for place, kind in enumerate(self.instance.fleet)}
        return sorted(routes, key=lambda route: places[route.vehicle])  # type: ignore[attr-defined]

    def stand_for_groups(self, tours: np.ndarray) -> np.ndarray:
        """For each entry, whether it is no twin of the one before."""
        return np.asarray(np.diff(self.leaders[locations_of(tours)], prepend=0) != 0)

    def heads(self, locations: np.ndarray) -> np.ndarray:
        """Of those, the ones that stand for the others while they are unserved."""
        return np.setdiff1d(self.leaders[locations], self.deliveries)

    def _with_twins(self, entries: np.ndarray) -> np.ndarray:
        if not self.instance.groups:
            return entries
        twins, written = self.twins.tolist(), []
        for entry in entries.tolist():
            written.append(entry)
            location = twin = abs(entry) % len(twins)
            while (twin := twins[twin]) != location:
                written.append(twin)
        return np.array(written, np.int32)

    def tour_of(self, routes: Routes) -> np.ndarray:
        """The stops that are on no route, or whose vehicle is not there, are unserved.

        So is a shipment, unless one route has its pickup and then its delivery; and so are optional
        stops that belong together, unless one route has them all. Of a group, only the first is served.
        """
        tags = {each.name: FIRST_KIND + kind for kind, alike in enumerate(self.kinds) for each in alike}
        stride, entries = len(self.rows), list[int]()
        locations = [0] * (self.instance.depots - 1) + np.argsort(self.rows).tolist()
        for route, vehicle in zip(
            self._whole(routes, locations), vehicles_of(self.instance, routes), strict=True
        ):
            if vehicle.name in tags and (own := self._entries(route, locations)):
                entries += [-(own[0] % stride) - tags[vehicle.name] * stride, *own[1:]]
        served = self._with_twins(np.array(entries, np.int32))
        left = np.setdiff1d(np.arange(1, stride), np.abs(served) % stride)
        return np.append(served, self.unserved(self.heads(left))).astype(np.int32)

    def _whole(self, routes: Routes, locations: list[int]) -> Routes:
        instance = self.instance
        owners = {stop: number for number, route in enumerate(routes) for stop in route}
        dropped = {row for own in instance.groups for row in [row for row in own if row in owners][1:]}
        for rows in instance.bundles:
            is_optional = self.problem.prizes[[locations[row] for row in rows]].max() < REQUIRED
            if is_optional and len({owners.get(row) for row in rows}) > 1:
                dropped.update(rows)
        return [[stop for stop in route if stop not in dropped] for route in routes]

    def _entries(self, route: list[int], locations: list[int]) -> list[int]:
        places = {stop: place for place, stop in enumerate(route)}
        parted = {
            row
            for pickup, delivery, _ in self.instance.shipments
            if not places.get(pickup, len(route)) < places.get(delivery, 0)
            for row in (pickup, delivery)
        }
        entries, tag = [], 0
        for stop in route:
            if stop < self.instance.depots:
                tag = 1 + stop
            elif stop not in parted:
                entries.append(locations[stop] + tag * len(self.rows))
                tag = 0
        return entries

    def unserved(self, locations: np.ndarray) -> np.ndarray:
        """The entries for these stops and pickups, in their order."""
        entries = np.column_stack([-locations - UNSERVED * len(self.rows), self.deliveries[locations]])
        return self._with_twins(np.asarray(entries[entries != 0], np.int32))

    def forbids(self, tour: np.ndarray) -> bool:
        """Forbidden legs are counted with the overrun."""
        return False

    def surplus(self, tours: np.ndarray) -> np.ndarray:
        """Each tour's routes beyond the counts of their kinds."""
        return np.maximum(routes_by_tag(tours, len(self.counts)) - self.counts, 0).sum(axis=1)

    def overdrawn(self, tours: np.ndarray) -> np.ndarray:
        """By how much each tour has the depots ship more than they may."""
        if self.stocks is None:
            return np.zeros(len(tours), int)
        return np.array(
            [np.maximum(self.drawn(tour)[-1] - self.stocks.limits.ravel(), 0).sum() for tour in tours]
        )

    def drawn(self, tour: np.ndarray, ends: np.ndarray | None = None) -> np.ndarray:
        """[end, stock]: by the entries before each of the `ends`, and then by all."""
        assert self.stocks is not None
        tags, starts = tags_of(tour), np.array([-1] * FIRST_KIND + [alike[0].start for alike in self.kinds])
        homes = np.where(tour < 0, starts[tags * (tour < 0)], tags - 1)
        homes = homes[np.maximum.accumulate(np.arange(len(tour)) * (tags > 0))]
        demands = self.stocks.demands[locations_of(tour)] * self.stand_for_groups(tour)[:, None]
        shipped = ((homes[:, None] == self.stocks.depots)[:, :, None] * demands[:, None]).reshape(
            len(tour), -1
        )
        return np.pad(shipped.cumsum(axis=0), ((1, 0), (0, 0)))[[*(() if ends is None else ends), len(tour)]]

    def absences(self, tours: np.ndarray) -> np.ndarray:
        """Each tour's stops that must be served, and are not."""
        return self.missed(tours)[1] * self.problem.minimises_fleet

    @property
    def highest_entry(self) -> int:
        return len(self.rows) * (1 + self.instance.depots * self.instance.reloads) - 1

    def admits(self, tour: np.ndarray) -> bool:
        """Whether its tags and its shipments are such that a colony can read it."""
        locations, routes = locations_of(tour), np.cumsum(tour < 0)
        places, unserved = np.append(0, np.argsort(locations)), (tour < 0) & (tags_of(tour) == UNSERVED)
        pickups = np.flatnonzero(self.deliveries)
        first, second = places[pickups], places[self.deliveries[pickups]]
        are_paired = ((first < second) & (routes[first] == routes[second])).all()
        leading = self.stand_for_groups(tour)
        are_grouped = leading.sum() == len(np.unique(self.leaders[1:])) and not tags_of(tour)[~leading].any()
        sizes = np.bincount(routes, leading)[routes[unserved]]
        stand_alone = sizes == 1 + (self.deliveries[locations[unserved]] > 0)
        may_wait = (self.problem.prizes[locations[unserved]] != REQUIRED) | bool(self.problem.minimises_fleet)
        return bool(
            are_paired and are_grouped and (stand_alone & may_wait).all() and not self.surplus(tour[None])
        )

    @property
    def highest_penalties(self) -> tuple[int, int]:
        return self.problem.highest_load_penalty, self.problem.highest_duration_penalty

    def missed(self, tours: np.ndarray) -> list[np.ndarray]:
        """Of each tour's unserved stops without a prize: the priority, the number and the kernels' cost."""
        owners, places = np.nonzero((tours < 0) & (tags_of(tours) == UNSERVED))
        sums = [np.zeros(len(tours), column.dtype) for column in self.misses]
        for own, column in zip(sums, self.misses, strict=True):
            np.add.at(own, owners, column[np.abs(tours[owners, places]) % len(self.rows)])
        return sums
