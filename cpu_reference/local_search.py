"""Local searches that price a whole neighbourhood at once, as a matrix, and make its best move."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .model import Model, Tour, accepts, routes_of, tour_of

Arcs = np.ndarray  # numbers of a tour's arcs: arc i leads from position i to i + 1
_MOST_REMOVED = 12
_LONGEST_RUN = 4
_MILD = 2  # times the fair penalties


class Moves(NamedTuple):
    changes: np.ndarray  # [i, j]: in fitness; infinite where there is no such move
    make: Callable[[Tour, int, int], Tour]


class Survey:
    """A tour's arcs, and what each one's route holds before and behind it."""

    def __init__(self, model: Model, tour: Tour, weight: float = 1) -> None:
        """`weight` scales the model's penalty."""
        self.model, self.penalty, self.d = model, model.penalty * weight, model.distances
        stops = np.array(tour)
        self.tail, self.head = stops[:-1], stops[1:]
        self.leg, self.route = self.d[self.tail, self.head], (self.tail == 0).cumsum() - 1
        self.load_before, self.load_behind = self.split(0, model.demands)
        self.length_before, self.length_behind = self.split(self.leg, model.service_times)
        self.load = self.load_before + self.load_behind
        self.length = self.length_before + self.leg + self.length_behind
        self.fitness = self.length + self.penalty * model.excess(self.load, self.length)
        self.i, self.j = np.arange(len(self.leg))[:, None], np.arange(len(self.leg))[None]
        self.apart = self.route[self.i] != self.route[self.j]

    def between(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """The distances from one stop for each i to one for each j."""
        return self.d.take(origins, axis=0).take(destinations, axis=1)

    def split(self, by_arc: np.ndarray | int, by_stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each route's sum of a quantity, before each of its arcs and behind it."""
        steps = by_arc + by_stop[self.head]
        before = steps.cumsum() - steps
        before -= before[self.tail == 0][self.route]
        return before, np.bincount(self.route, steps)[self.route] - before - by_arc

    def change(self, arcs: Arcs, load: np.ndarray, length: np.ndarray) -> np.ndarray:
        """In fitness, when the routes of these arcs get this load and length. Service is counted too."""
        return length - self.fitness[arcs] + self.penalty * self.model.excess(load, length)

    def transfer(self, load: np.ndarray, at_i: np.ndarray, at_j: np.ndarray) -> np.ndarray:
        """`load` goes from the route of arc i to that of arc j, and their lengths grow by so much."""
        i, j = self.i, self.j
        between = self.change(i, self.load[i] - load, self.length[i] + at_i)
        between = between + self.change(j, self.load[j] + load, self.length[j] + at_j)
        return np.where(self.apart, between, self.change(i, self.load[i], self.length[i] + at_i + at_j))


Neighbourhood = Callable[[Survey], Moves]


def swapped(tour: Tour, i: int, j: int) -> Tour:
    changed = tour.copy()
    changed[i], changed[j] = tour[j], tour[i]
    return changed


def inverted(tour: Tour, i: int, j: int) -> Tour:
    return tour[:i] + tour[i : j + 1][::-1] + tour[j + 1 :]


def moved(tour: Tour, i: int, j: int, size: int = 1) -> Tour:
    rest = tour[:i] + tour[i + size :]
    return rest[:j] + tour[i : i + size] + rest[j:]


def swaps(s: Survey) -> Moves:
    """Of the customers that arcs i and j lead to. To swap two in a row is an inversion."""
    u, v, after, services = s.head[s.i], s.head[s.j], np.roll(s.head, -1), s.model.service_times
    at_i = (
        s.between(s.tail, s.head)
        + s.between(s.head, after).T
        - (s.leg + np.roll(s.leg, -1))[s.i]
        + services[v]
        - services[u]
    )
    changes = s.transfer(s.model.demands[u] - s.model.demands[v], at_i, at_i.T)
    exists = (u > 0) & (v > 0) & (s.j > s.i + 1)
    return Moves(np.where(exists, changes, np.inf), lambda tour, i, j: swapped(tour, i + 1, j + 1))


def inversions(s: Survey) -> Moves:
    """2-opt: it joins the tails of arcs i and j, and their heads, within a route or between two."""
    i, j = s.i, s.j
    tails, heads = s.between(s.tail, s.tail), s.between(s.head, s.head)
    back_before, back_behind = s.split(s.d[s.head, s.tail], s.model.service_times)  # driven the other way
    inside = back_before[j] - back_before[i] - s.d[s.head[i], s.tail[i]]
    within = s.change(i, s.load[i], s.length_before[i] + tails + inside + heads + s.length_behind[j])
    between = s.change(i, s.load_before[i] + s.load_before[j], s.length_before[i] + tails + back_before[j])
    between += s.change(j, s.load_behind[i] + s.load_behind[j], back_behind[i] + heads + s.length_behind[j])

    def make(tour: Tour, i: int, j: int) -> Tour:
        if not s.apart[i, j]:
            return inverted(tour, i + 1, j)
        end, start = tour.index(0, i + 1), j - tour[j::-1].index(0)
        return (
            tour[: i + 1] + tour[j:start:-1] + tour[end : start + 1] + tour[end - 1 : i : -1] + tour[j + 1 :]
        )

    return Moves(np.where(i < j, np.where(s.apart, between, within), np.inf), make)


def tail_exchanges(s: Survey) -> Moves:
    """Two routes exchange what lies behind arcs i and j (2-opt*)."""
    i, j = s.i, s.j
    length = s.length_before[i] + s.between(s.tail, s.head) + s.length_behind[j]
    at_i = s.change(i, s.load_before[i] + s.load_behind[j], length)

    def make(tour: Tour, i: int, j: int) -> Tour:
        end_i, end_j = tour.index(0, i + 1), tour.index(0, j + 1)
        return tour[: i + 1] + tour[j + 1 : end_j] + tour[end_i : j + 1] + tour[i + 1 : end_i] + tour[end_j:]

    return Moves(np.where(s.apart & (i < j), at_i + at_i.T, np.inf), make)


def relocations(s: Survey, size: int = 1) -> Moves:
    """Of the `size` customers behind arc i, into arc j."""
    i, j, out = s.i, s.j, np.minimum(s.i + size, len(s.leg) - 1)
    inside = s.length_before[out] - s.length_before[i] - s.leg[i]
    at_i = s.d[s.tail[i], s.head[out]] - s.leg[i] - inside - s.leg[out]
    at_j = s.between(s.tail, s.head).T + s.between(s.tail[out[:, 0]], s.head) + (inside - s.leg[j])
    changes = s.transfer(s.load_before[out] - s.load_before[i], at_i, at_j)
    exists = (out == i + size) & (s.route[out] == s.route[i]) & ((j < i) | (j > out))
    return Moves(
        np.where(exists, changes, np.inf), lambda tour, i, j: moved(tour, i + 1, j + 1 - size * (j > i), size)
    )


def or_opts(s: Survey) -> Moves:
    return relocations(s, 2)


ALL_NEIGHBOURHOODS = (tail_exchanges, inversions, or_opts, relocations, swaps)


def descend(
    model: Model,
    tour: Tour,
    neighbourhoods: Sequence[Neighbourhood] = ALL_NEIGHBOURHOODS,
    *,
    weight: float = 1,
    keep_routes: bool = False,
) -> Tour:
    """Variable neighbourhood descent: each as long as it pays, in turn, until none does.

    `weight` scales the penalty. With `keep_routes`, no move may empty a route.
    """
    if len(tour) < 2:
        return tour
    survey, fitness, turn, idle = Survey(model, tour, weight), model.fitness(tour, weight), 0, 0
    while idle < len(neighbourhoods):
        model.pause()
        changes, make = neighbourhoods[turn % len(neighbourhoods)](survey)
        while changes.flat[best := int(changes.argmin())] < -1e-12 * fitness:
            i, j = divmod(best, len(changes))
            neighbour, changes[i, j] = make(tour, i, j), np.inf
            # Beside a forbidden arc, rounding can price an idle move as a gain.
            if (lower := model.fitness(neighbour, weight)) < fitness * (1 - 1e-12) and not (
                keep_routes and model.routes_in(neighbour) < model.routes_in(tour)
            ):
                tour, survey, fitness, idle = neighbour, Survey(model, neighbour, weight), lower, 0
                break
        else:
            turn, idle = turn + 1, idle + 1
    return tour


def runs_exchanged(model: Model, tour: Tour, random: np.random.Generator) -> Tour:
    """The textbook kick, twice: short runs near a random customer change places."""
    stops = np.array([stop for stop in tour if stop])
    near = stops[np.argsort(model.distances[random.choice(stops), stops])[:20]]
    for _ in range(2 * (len(near) > 1)):
        i, j = sorted(tour.index(stop) for stop in (near[0], random.choice(near[1:])))
        end_i, end_j = (
            min(at + int(random.integers(1, _LONGEST_RUN + 1)), tour.index(0, at)) for at in (i, j)
        )
        end_i = min(end_i, j)
        tour = tour[:i] + tour[j:end_j] + tour[end_i:j] + tour[i:end_i] + tour[end_j:]
    return tour


def ruined_and_recreated(model: Model, tour: Tour, random: np.random.Generator, weight: float) -> Tour:
    """Take out some customers around one, and put each back where it costs least."""
    centre = random.integers(1, model.customers + 1)
    removed = (1 + np.argsort(model.distances[centre, 1:])[: random.integers(2, _MOST_REMOVED + 1)]).tolist()
    tour = [stop for stop in tour if stop not in removed]
    for u in random.permutation(removed).tolist():
        s = Survey(model, tour, weight)
        length = s.length + s.d[s.tail, u] + model.service_times[u] + s.d[u, s.head] - s.leg
        tour.insert(1 + int(s.change(s.j[0], s.load + model.demands[u], length).argmin()), u)
    return tour


def iterated_local_search(
    model: Model,
    tour: Tour,
    kick: Callable[[Tour], Tour],
    steps: int,
    temperature: float,
    random: np.random.Generator,
    weight: float,
) -> tuple[Tour, Tour]:
    """The last accepted local optimum, and the best."""
    best, tour = tour, descend(model, tour, weight=weight)
    for _ in range(steps):
        # Most of a kick is undone within the routes that it has changed, whose matrices are small.
        known, routes = routes_of(tour), routes_of(kick(tour))
        changed = descend(model, tour_of(route for route in routes if route not in known), weight=weight)
        candidate = changed + tour_of(route for route in routes if route in known)[1:]
        if abs(model.fitness(candidate, weight) - model.fitness(tour, weight)) > 1e-9:
            candidate = descend(model, candidate, weight=weight)
        best = model.best_of([best, candidate])
        if accepts(model.fitness(candidate, weight) - model.fitness(tour, weight), temperature, random):
            tour = candidate
    return tour, model.best_of([best, tour])


def mild_search(
    model: Model,
    tour: Tour,
    kick: Callable[[Tour], Tour],
    steps: int,
    temperature: float,
    random: np.random.Generator,
) -> tuple[Tour, Tour]:
    """At mild penalties, with a last descent to mend what they let through.

    The temperature is in short arcs.
    """
    weight = _MILD * model.fair_weight
    end, best = iterated_local_search(model, tour, kick, steps, temperature * model.spacing, random, weight)
    return end, model.note(model.best_of([best, descend(model, end)]))


def annealed_walk(
    model: Model, tour: Tour, steps: int, temperature: float, random: np.random.Generator
) -> tuple[Tour, Tour]:
    """What the strengthened forms add: ruin and recreate."""

    def kick(tour: Tour) -> Tour:
        return ruined_and_recreated(model, tour, random, _MILD * model.fair_weight)

    return mild_search(model, tour, kick, steps, temperature, random)
