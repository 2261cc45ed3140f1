"""The annealer of the strengthened E2ACA and HACO: one walk by ruin and recreate, carried through the run."""

import dataclasses

from gpuaco.algorithms.parameters import parameter
from gpuaco.algorithms.published.operators import Steps
from gpuaco.algorithms.published.scored import Scored
from gpuaco.algorithms.published.search import Memory, Parameters, PublishedSearch
from gpuaco.kernels.published.moves import ALL_MOVES

_HOT, _COLD = 1.0, 0.05


@dataclasses.dataclass(frozen=True)
class WalkParameters(Parameters):
    neighbours: int = parameter(20, 1, 1000)
    hot: float | None = parameter(None, 1e-6, 100)
    cold: float | None = parameter(None, 1e-6, 100)

    def temperature(self, progress: float) -> float:
        """As `progress` goes from 0 to 1, in typical arcs between near customers."""
        hot, cold = self.hot or _HOT, self.cold or _COLD
        return float(hot * (cold / hot) ** progress)


class Walking(PublishedSearch):
    def start_walk(self, tours: Scored) -> Memory:
        prices = self.xp.tile(self.operators.fair_penalties, (self.colonies, 1))
        return {"walk": tours.tours, "prices": prices, "walk_best": tours}

    def walk_on(self, memory: Memory, challengers: Scored, progress: float) -> Memory:
        """Take more steps. A challenger that beats the best of the last steps, "walk_best", takes over."""
        wins = challengers.merit < memory["walk_best"].merit
        start = self.xp.where(wins[:, :, None], challengers.tours, memory["walk"])
        steps = Steps(self.parameters.steps, temperature=self.parameters.temperature(progress), steered=True)
        found = self.operators.search(start, [ALL_MOVES], steps, penalties=memory["prices"][:, None])
        return {"walk": found.ends, "prices": found.penalties[:, 0], "walk_best": self.score(found.bests)}
