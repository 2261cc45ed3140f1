"""First solutions under shipments or reloads, which savings cannot interleave: the far stops go in first.

An unused vehicle counts with a share of its price, or the last stops would fill any route with room.
"""

import numpy as np

from gpuaco.algorithms.focused.rich.tours import RichPacked
from gpuaco.kernels.focused.host.tours import appraise, arc_costs
from gpuaco.kernels.focused.rich.bench import RECENT, Manner, complete
from gpuaco.kernels.focused.rich.layout import FIRST_KIND, REQUIRED, UNSERVED, Stop

_FIRST_RELUCTANCE, _RELUCTANCES = 0.3, (0.2, 0.7)
_MOST_SWEPT = 1500  # customers; more get fewer sweeps, and routes of a limited length
_LOOKS = 10_000_000  # legs that all of them may try in a sweep
_PIECE = 128  # stops. Placing one takes as long as its route is, so a longer route is made of pieces.
_VEHICLES_TRIED = 3  # for a piece


class Insertions:
    def __init__(self, packed: RichPacked, fleet: int) -> None:
        self._packed, self._problem, self._fleet = packed, packed.problem, fleet
        self._customers = customers = packed.problem.customers
        self._stops = packed.heads(np.arange(1, customers + 1))

    def build(self, weights: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
        """The usual one, or with `rng` another."""
        is_large, stops = self._customers > _MOST_SWEPT, self._problem.stops[self._stops]
        if is_large and self._customers > 2 * _PIECE * self._fleet:
            return self._in_pieces(self._ordered(stops[:, Stop.closes]), weights)
        rank, reluctance = -self._round_trips().astype(float), _FIRST_RELUCTANCE
        if rng is not None:
            urgency = (stops[:, Stop.closes] - stops[:, Stop.opens]) * rng.integers(2)
            rank, reluctance = (rank + urgency) * rng.uniform(0.8, 1.2, len(rank)), rng.uniform(*_RELUCTANCES)
        if self._packed.instance.objective == "vehicles":
            reluctance = 1.0
        manner = Manner(reluctance, 3)
        if is_large:
            sweeps, looks = 1 + (self._customers <= 2 * _MOST_SWEPT), _LOOKS // self._customers
            if not self._packed.instance.shipments:  # region by region, so that neighbours are enough
                rank, looks = np.lexsort((rank, self._stops // _PIECE)).argsort(), looks // 4
            manner = Manner(reluctance, sweeps, 2 * _PIECE, int(np.clip(looks, _PIECE, RECENT)))
        return self._placed(self._ordered(rank), weights, manner)

    def _round_trips(self) -> np.ndarray:
        stops, depots = self._stops, np.full(len(self._stops), self._customers + 1)
        ends = np.where(self._packed.deliveries[stops], self._packed.deliveries[stops], stops)
        legs = (depots, stops), (stops, ends), (ends, depots)
        return np.sum([arc_costs(self._problem.arcs, *leg) for leg in legs], axis=0)

    def _ordered(self, rank: np.ndarray) -> np.ndarray:
        """The dearest to miss come first. Ties stay in the locations' order, which follows the map.

        The rest of a bundle comes right behind its first stop.
        """
        prizes = self._problem.prizes[self._stops] // (1 + (self._packed.deliveries[self._stops] > 0))
        stops = self._stops[np.lexsort((rank, -np.where(prizes < REQUIRED // 2, prizes, REQUIRED)))]
        instance = self._packed.instance
        rows = self._packed.rows[stops] + instance.depots - 1
        if instance.positions is not None:  # each may need a vehicle of its own
            order = np.argsort(instance.positions[rows] == "", kind="stable")
            stops, rows = stops[order], rows[order]
        bundles, places = instance.bundle_numbers[rows], np.arange(len(stops))
        firsts = np.full(len(instance.bundles) + 1, len(stops))
        np.minimum.at(firsts, bundles, places)
        return stops[np.argsort(np.where(bundles > 0, firsts[bundles], places), kind="stable")]

    def _placed(self, stops: np.ndarray, weights: np.ndarray, manner: Manner) -> np.ndarray:
        packed, everyone = self._packed, np.ones(len(stops), bool)
        tour, spare = packed.unserved(stops), packed.counts[FIRST_KIND:]
        return complete(
            self._problem, tour, everyone, packed.highest_penalties, spare, self._fleet, weights, manner
        )

    def _in_pieces(self, stops: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The whole fleet takes each lot of stops anew, and its routes are then added to the earlier ones."""
        routes: list[np.ndarray] = []
        unserved: list[np.ndarray] = []
        for lot in np.array_split(stops, -(-self._customers // (_PIECE * self._fleet))):
            tour = self._placed(lot, weights, Manner(_FIRST_RELUCTANCE, 1, 2 * _PIECE))
            for piece in np.split(tour, np.flatnonzero(tour < 0)[1:]):
                if self._tag(piece) == UNSERVED:
                    unserved.append(piece)
                elif not self._add(piece, routes):
                    own = np.abs(piece) % (self._customers + 1)
                    unserved.append(self._packed.unserved(np.intersect1d(own, self._stops)))
        return np.concatenate([*routes, *unserved])

    def _add(self, piece: np.ndarray, routes: list[np.ndarray]) -> bool:
        """False if it breaks a limit wherever it goes, and all its stops may be left out."""
        tag, stride = self._tag(piece), self._customers + 1
        alike = sorted(
            (k for k, own in enumerate(routes) if self._tag(own) == tag), key=lambda k: len(routes[k])
        )
        if len(alike) < self._packed.counts[tag] and len(routes) < self._fleet:
            routes.append(piece)
            return True
        trials = []
        for number in (alike or range(len(routes)))[:_VEHICLES_TRIED]:
            reloads = self._packed.kinds[self._tag(routes[number]) - FIRST_KIND][0].reloads
            before = self._excess(routes[number])
            for reload in (0, *(1 + depot for depot in reloads[:1])):
                longer = np.concatenate([routes[number], piece])
                longer[len(routes[number])] = -piece[0] % stride + reload * stride
                trials.append((self._excess(longer) - before, number, longer))
                if trials[-1][0] <= 0:
                    routes[number] = longer
                    return True
        if self._problem.prizes[np.abs(piece) % stride].max() < REQUIRED:
            return False
        _, number, routes[number] = min(trials, key=lambda trial: trial[0])
        return True

    def _tag(self, route: np.ndarray) -> int:
        return int(-route[0] // (self._customers + 1))

    def _excess(self, route: np.ndarray) -> float:
        _, overload, overrun = appraise(self._problem, route[None])[0]
        return float(overload / self._problem.capacity + overrun / self._problem.max_duration)
