"""The size of a search: its colonies, starts and branches. docs/focused.md gives the rules in words."""

import math
from typing import Any, NamedTuple

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.parameters import MOST_RACED, NARROW_ROUND, Parameters
from gpuaco.algorithms.focused.workspace import colonies_in_memory, lay_out, seats
from gpuaco.devices.base import Device
from gpuaco.kernels.focused.deep.memory import DeepProblem, ants_in
from gpuaco.kernels.focused.plain.layout import Problem

_WIDE_ROUND, _WIDEST_ROUND = 256, 512  # ants
_CUSTOMERS_FOR_A_WIDEST_ROUND = 180  # in the fewest routes that a team's part may have
_SMALLEST_PART, _FEWEST_ROUTES_IN_A_PART, _FEWEST_ROUTES_IN_A_WIDE_PART = 100, 6, 3
# An effort is the ants that a budget holds for each customer.
_EFFORT_FOR_A_START = 90  # in the race, before it can be judged
_GRAFTING_EFFORT = 9000  # below this, one long cooling does better than several short ones and their grafts
_GRAFTING_DEPTH, _WIDE_GRAFTING = 1500, 0.5  # the same for each of a GPU's solutions, and the grafts' share
_TEAMS_GRAFTING_DEPTH = 100_000  # their one cooling gains for longer
_IDLENESS = 10  # weighs the share of seats that teams leave empty against a size that is off
_FRUITFUL_PART = 300  # customers; cutting a solution finer than this gains little
_COLONIES_FOR_A_BRANCH, _FEWEST_SURPLUS, _MOST_BRANCHES = 4, 4, 128
_LONGEST_GRAFTED_ROUTE = 45  # customers; a site of longer routes is most of its tour
_LONG_ROUTE = 25  # customers; annealing rarely changes the shape of longer routes
_FEWEST_HALVED_STARTS = 8
_FEWEST_PLAIN_GRAFTS = 24  # at once; they heal so fast that the host's step would weigh on fewer


class Shape(NamedTuple):
    """Fixed when a search begins, and kept by its checkpoints."""

    colonies: int
    elastic: int  # whether an iteration may run fewer colonies, where the device gains nothing from more
    starts: int
    survivors: int
    effort: int  # on a GPU by the clock, that of one solution
    branches: int  # the solutions that the cooling ends with, where grafting follows
    grafting: float  # its share of the budget
    cold_half: int  # whether the second half of the solutions is never heated


class Sizing:
    """How an instance fits a device, and the shape that a number of rounds affords there."""

    def __init__(
        self, problem: Any, routes: int, device: Device, settings: Settings, parameters: Parameters
    ) -> None:
        customers = len(problem.near) - 1
        self._customers, self._route_size = customers, customers / routes
        self._device, self._parameters = device, parameters
        self.has_long_routes = self._route_size > _LONGEST_GRAFTED_ROUTE
        self.by_the_clock = settings.by_the_clock
        self.is_rich = not isinstance(problem, Problem)
        is_deep = bool(parameters.deep)
        self.wide = self.by_the_clock and device.is_gpu
        is_large = customers > MOST_RACED and not self.is_rich
        self.elastic = self.by_the_clock and settings.colonies is None
        an_ant_each = min(max(2 ** round(math.log2(customers)), NARROW_ROUND), _WIDE_ROUND)
        wants_teams = self.wide and is_large if parameters.team is None else parameters.team > 1
        wants_teams &= not (self.is_rich or is_deep) and routes >= 2 * _FEWEST_ROUTES_IN_A_WIDE_PART
        if wants_teams and _FEWEST_ROUTES_IN_A_WIDE_PART * self._route_size >= _CUSTOMERS_FOR_A_WIDEST_ROUND:
            an_ant_each = _WIDEST_ROUND
        self.ants = parameters.ants or (an_ant_each if self.wide else NARROW_ROUND)
        self.ants_in_a_round = ants_in(self.ants) if is_deep else self.ants  # `ants` are plain ones
        self.problem = DeepProblem(*problem) if is_deep else problem
        self.seats = seats(device, self.problem, self.ants)
        self.fewest_parts = math.ceil(customers / parameters.part)
        if self.wide:
            finest = (
                math.ceil(customers / (_SMALLEST_PART if self.is_rich else max(self.ants, _SMALLEST_PART))),
                routes // _FEWEST_ROUTES_IN_A_WIDE_PART,
            )
        else:
            finest = customers // _SMALLEST_PART, routes // _FEWEST_ROUTES_IN_A_PART
        self.most_parts = max(min(finest), self.fewest_parts)
        self._room = colonies_in_memory(device, self._colony_words(), settings.colonies)
        self.colonies = settings.colonies or min(self.filling(max(8, self.fewest_parts)), self._room)
        self.members = 1  # of a team
        if wants_teams:
            self._form_teams(routes)
        self.passes_overloads = self.members > 1 or (is_large and not self.wide)

    def _form_teams(self, routes: int) -> None:
        """Teams that fill each card, of about as many colonies as a solution can keep busy."""
        cards = self._device.multiprocessors.cards if self.wide else 1
        crowded = math.ceil(self._customers / max(self.ants, _SMALLEST_PART))  # more ants would only clash
        finest = max(min(crowded, routes // _FEWEST_ROUTES_IN_A_WIDE_PART), self.fewest_parts)
        on_a_card = max(min(self.seats, self.colonies) // cards, 1)
        members = self._parameters.team or min(
            (on_a_card // teams for teams in range(1, on_a_card + 1)),
            key=lambda size: abs(math.log(size / finest)) + _IDLENESS * (on_a_card % size) / on_a_card,
        )
        self.members = min(members, self.colonies, routes // 2)
        if self.members > 1:
            districts = max(
                math.ceil(self.fewest_parts / self.members), min(round(finest / self.members), cards)
            )
            self.fewest_parts = self.most_parts = districts * self.members

    def filling(self, colonies: int) -> int:
        """Rounded up to whole waves."""
        return math.ceil(colonies / self.seats) * self.seats

    @property
    def grafts_at_once(self) -> int:
        """Grafts differ in size, so each thread takes several, and more where there is a network to repay."""
        if self.wide:
            return self.seats
        return max(
            self.seats * (24 if self._device.latency else 6), _FEWEST_PLAIN_GRAFTS * (not self.is_rich)
        )

    @property
    def bordering_routes(self) -> int:
        """Those healed with a graft. A wide round needs room, or its patches clash."""
        if self.wide:
            return min(max(int(self.ants / self._route_size) - 8, 2), 10)
        return 2 if self.is_rich else 4

    def shape(self, rounds: float, most_starts: float = math.inf) -> Shape:
        """For a budget that holds this many rounds of all colonies together."""
        parameters, colonies, parts = self._parameters, self.colonies, self.fewest_parts
        effort = int(min(rounds * self.ants / self._customers, 1 << 60))
        regions = max(parts, math.ceil(self._customers / MOST_RACED))
        may_halve = bool(parameters.halves) and regions == 1 and self._route_size > _LONG_ROUTE
        if self.wide:
            # Each solution gets as many colonies as it can use, and there are solutions to fill the card.
            tours = max(colonies // self.most_parts, 1)
            effort //= tours
            starts = parameters.starts or tours
            depth = _TEAMS_GRAFTING_DEPTH if self.members > 1 else _GRAFTING_DEPTH
            branches, grafting = self._grafting(
                min(tours, _MOST_BRANCHES), _WIDE_GRAFTING * (effort >= depth)
            )
        else:
            # Over many regions, good and bad luck cancel out, and one start is as good as another.
            starts = int(effort * parameters.race / _EFFORT_FOR_A_START / regions**2)
            starts = max(min(starts, max(32, colonies // 4)), 1)
            starts = parameters.starts or starts * (1 + (may_halve and starts >= _FEWEST_HALVED_STARTS))
            branches, grafting = self._grafting(*self._narrow_grafting(effort))
        if self.elastic:
            busiest = max(max(starts, branches) * parts, self.grafts_at_once * bool(grafting))
            colonies = min(max(colonies, self.filling(busiest)), self._room)
        starts, branches = (max(min(tours, colonies // parts), 1) for tours in (starts, branches))
        starts = int(min(starts, most_starts))
        cold_half = may_halve and starts >= _FEWEST_HALVED_STARTS
        survivors = min(
            parameters.survivors or max(starts // (16 if cold_half else 8), 1 + cold_half), starts
        )
        if self.members > 1 and not parameters.survivors:  # a race would be decided by heat alone
            survivors = starts
        grafting = grafting if branches > 1 else 0.0
        return Shape(colonies, self.elastic, starts, survivors, effort, branches, grafting, cold_half)

    def _narrow_grafting(self, effort: int) -> tuple[int, float]:
        """The branches and the share of the budget. Both grow slowly with the effort."""
        # Parts give a tour work for only so many colonies. The others do more good on branches.
        surplus = min(
            self.colonies * _FRUITFUL_PART // self._customers, self.colonies // _COLONIES_FOR_A_BRANCH
        )
        surplus *= not self.elastic
        plenty = max(effort / _GRAFTING_EFFORT, surplus >= _FEWEST_SURPLUS)
        branches = min(max(round(3 * plenty**0.5), surplus, 2), _MOST_BRANCHES)
        return branches, min(0.3 * plenty**0.25, 0.55) * (plenty >= 1)

    def _grafting(self, branches: int, share: float) -> tuple[int, float]:
        """The same, unless the routes are too long or the user has chosen."""
        parameters = self._parameters
        share = share * (not self.has_long_routes) if parameters.graft is None else parameters.graft
        return (parameters.branches or branches, share) if share else (1, 0.0)

    def _colony_words(self) -> int:
        customers, knobs = self._customers, self._parameters.knobs(self.ants)
        size = min(customers, 2 * max(self._parameters.part, int(self._route_size)))
        slots = int(size / self._route_size) + 8
        return lay_out(self._device, self.problem, knobs, 1, size, slots).words + 2 * size
