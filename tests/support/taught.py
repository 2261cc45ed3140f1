"""Colonies as a user would teach them."""

import gpuaco


class MaxMin(gpuaco.Acs):
    def attractiveness(self):
        return 1 / (self.distances + 1) ** 2

    def update_pheromone(self, trail, found):
        layer = found.best if found.iteration % 2 else found.leader
        trail *= 0.9
        trail += self.deposits(layer, 1 / self.lengths(layer))
        highest = (10 / self.lengths(found.best))[:, :, None]
        return self.xp.clip(trail, highest / 50, highest)
