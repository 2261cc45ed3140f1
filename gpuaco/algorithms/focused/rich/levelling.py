"""How hard the colonies press on large routes, for the objective "longest" and for `balance`.

A search first cools as any other does: for the cheapest plan under `balance`, and else under a pressure that
closes in on the longest route. Then each iteration is a *probe*, which warms and cools one plan at one level.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gpuaco.algorithms.focused.fleet import route_counts
from gpuaco.algorithms.focused.rich.frontier import route_sizes
from gpuaco.kernels.focused.host.tours import Measure, appraise
from gpuaco.kernels.focused.rich.layout import RATE_BITS
from gpuaco.kernels.focused.rules.evenness import HIGHEST_PRESSURE, SLOPE_BITS, STEEPEST, Pressure, under

SLOPE = 30  # for the objective "longest". With much less, no vehicle would set out to relieve another.
_COOLING_SHARE, _BALANCED_COOLING_SHARE = 0.8, 0.4  # of the run
_WIDTHS = 0.4, 0.015  # the share of the longest route that is pressed, from the cooling's start to its end
_SPREADING = 0.3  # of the cooling, in which the level may be as low as an even share of the work
_GENTLE, _STEEP = 4, 256  # as slopes
_MOST = HIGHEST_PRESSURE >> 3  # on one route, so that no few of them outweigh a breach
_ANY_PRICE = 64  # times the first solution's cost
_CUTS, _STEPS = (0.001, 0.2), (0.7, 0.02)
# Where in the cooling the probes' first temperatures lie.
_PROBES_COOLING, _BALANCED_PROBES_COOLING = (0.7, 0.95), (0.55, 0.9)
_POLISHING = 0.85  # of the probes' time, after which they only lower the cost


class Probe(NamedTuple):
    tour: np.ndarray
    fleet: int
    kinds: np.ndarray
    cooling: float
    heat: float = 1  # a factor on its temperatures


def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] * math.pow(ends[1] / ends[0], share)


class Leveller:
    """A slope of 1 prices a route's size as the first solution's cost does. It keeps no state."""

    def __init__(self, ground: Any) -> None:
        packed = ground.packed
        self._problem, self._fleet, self._balances = (
            ground.problem,
            ground.fleet,
            packed.instance.balance is not None,
        )
        self.cooling_share = _BALANCED_COOLING_SHARE if self._balances else _COOLING_SHARE
        sizes = route_sizes(self._problem, ground.tour)
        costs = appraise(self._problem, ground.tour[None], by_route=True)[:, Measure.cost]
        self._price = max(costs[sizes > 0].sum(), 1) / (sizes.sum() or 1 << RATE_BITS)
        # Serving a stop without a prize comes before any evenness.
        self._most = min(packed.miss // 2, _MOST)
        prizes = self._problem.prizes[self._problem.prizes < packed.miss].sum(dtype=float)
        dearest = max(costs[sizes > 0].sum(), 1) + packed.rates["fixed_cost"].max()
        self._any_price = _ANY_PRICE * dearest + prizes

    def advance(self, progress: float) -> float:
        """Among the probes, from 0 to 1."""
        return (progress - self.cooling_share) / (1 - self.cooling_share)

    def while_cooling(self, tours: np.ndarray, best: Any, cooling: float) -> np.ndarray | None:
        if self._balances:
            return None
        if cooling > _SPREADING and best.feasible and self._is_lone(best):
            return self._wall(best.largest)
        sizes = min((route_sizes(self._problem, tour) for tour in tours), key=np.max)
        top = float(sizes.max())
        level = np.interp(cooling, (0, _SPREADING), (min(sizes.sum() / self._fleet, top), top))
        level *= 1 - _between(_WIDTHS, cooling)
        return self._pressed(level, top - level, SLOPE)

    def probe(self, latest: np.ndarray, best: Any, advance: float, rng: np.random.Generator) -> Probe:
        """`latest` is what the last one has left."""
        span = _BALANCED_PROBES_COOLING if self._balances else _PROBES_COOLING
        cooling, fleet = float(np.interp(advance, (0, 1), span)), best.most_routes
        if rng.random() < (0.8 if advance > _POLISHING else 0.1 if self._balances else 0.3):
            return Probe(
                best.tour, fleet, self._wall(best.largest), cooling, 1 if self._balances else 1 / SLOPE
            )
        slope = _between((_GENTLE if self._balances else SLOPE, _STEEP), rng.random() ** 2)
        if not self._balances:
            cut = best.largest * _between(_CUTS, rng.random() ** 2)
            slope = self._any_price / self._price / max(cut, 1) if rng.random() < 0.5 else slope
            return Probe(best.tour, fleet, self._pressed(best.largest - cut, cut, slope, lead=1), cooling)
        sizes = route_sizes(self._problem, latest)
        if sizes.max() < best.largest and route_counts(latest) <= fleet and not best.affords(latest):
            step = (best.largest - sizes.max()) / 2
        else:
            latest, sizes = best.tour, route_sizes(self._problem, best.tour)
            room = 1.1 * best.largest - sizes.sum() / max(fleet, 1)
            step = room * _between(_STEPS, advance * rng.random())
        return Probe(latest, fleet, self._pressed(best.largest - step, step / 2, slope, lead=1), cooling)

    def _is_lone(self, best: Any) -> bool:
        """Whether the longest route has one stop, so that no sharing of the work can shorten it."""
        firsts = np.flatnonzero(best.tour < 0)
        return bool(
            np.diff(firsts, append=len(best.tour))[route_sizes(self._problem, best.tour).argmax()] == 1
        )

    def _wall(self, level: int) -> np.ndarray:
        return self._pressed(level, 1, self._any_price / self._price / (_CUTS[0] * level + 1), lead=STEEPEST)

    def _pressed(self, level: float, width: float, slope: float, lead: int = 0) -> np.ndarray:
        """`lead` is in widths."""
        whole, steepness = max(int(width), 1), math.ceil(slope * self._price * (1 << SLOPE_BITS))
        pressure = Pressure(
            max(int(level), 0), whole, lead * whole, min(steepness, HIGHEST_PRESSURE), self._most
        )
        return under(self._problem, pressure).kinds
