"""What each place in a plan would cost, from sums along its routes, without driving them anew.

The sums know single windows, loads, shipments, skills, the vehicles' limits and their costs; and whether one
break fits, if hours cost nothing. Under any other rule they only sift the places, and the checker tries
those that are left.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpuaco.cpu_reference.problem import exceeds
from gpuaco.cpu_reference.resumption import breaks_left
from gpuaco.cpu_reference.situation import Leg
from gpuaco.instance import Vehicle
from gpuaco.instance.breaks import JUST_AFTER
from gpuaco.plan.placing import Place, Placing, Run
from gpuaco.plan.spans import Lunch, Span

_NOWHERE = -1  # as the end of an open route


class Quote(NamedTuple):
    place: Place
    arrival: float | None  # None if it takes a timetable to tell
    extra_cost: float


class Tables:
    """The instance's numbers as lists, which are quicker to read one by one."""

    def __init__(self, placing: Placing) -> None:
        self.placing, instance = placing, placing.instance
        opens, closes = instance.windows().T
        self.opens, self.closes = opens.tolist(), (closes + instance.leeway).tolist()
        self.haste = max((factor for _, factor in instance.traffic), default=1.0)
        demands = instance.demands.reshape(instance.rows, -1)
        pickups = 0 if instance.pickups is None else instance.pickups.reshape(demands.shape)
        self.demands, self.gains = demands.T.tolist(), (pickups + instance.shipped() - demands).T.tolist()
        of_rows = instance.setup_times, instance.max_ride, instance.positions, instance.depot_capacity
        of_plans = instance.several_windows, instance.traffic, instance.bundles, instance.apart
        self.knows_all = all(own is None for own in of_rows) and not any(
            (*of_plans, instance.backhauls_last, instance.leeway.any())
        )
        self.legs = functools.cache(self._legs)
        self.calls = functools.cache(self._calls)

    def _legs(self, profile: str) -> dict[tuple[int, int], Leg]:
        """All that the routes have or could get, measured in one go."""
        instance, rows = self.placing.instance, self.placing.rows
        pairs = [
            *itertools.product(range(instance.rows), rows),
            *itertools.product(rows, range(instance.rows)),
        ]
        for run in (run for run in self.placing.runs if run.vehicle.profile == profile):
            kind = run.vehicle
            route = [kind.start, *run.stops, *([] if kind.end is None else [kind.end])]
            pairs += (*itertools.pairwise(route), *itertools.product(run.stops, kind.reloads))
            if run.past:
                pairs += itertools.product([run.past.place], [*route[run.begun + 1 :][:1], *kind.reloads])
        tails, heads = np.array(list(zip(*pairs, strict=True)))
        roads = instance.driven_by(Vehicle(profile=profile))
        lengths, drives = (
            np.where(tails == heads, 0, own(tails, heads)) for own in (roads.distance, roads.duration)
        )
        legs = defaultdict[tuple[int, int], Leg](lambda: (0.0, 0.0))  # to nowhere
        legs.update(
            zip(pairs, zip(lengths.tolist(), (drives / self.haste).tolist(), strict=True), strict=True)
        )
        return legs

    def _calls(self, vehicle: str) -> list[Span]:
        instance = self.placing.instance
        stays = instance.by_vehicle.get("service_times", {}).get(vehicle, instance.service_times).tolist()
        rows = zip(stays, self.opens, self.closes, strict=True)
        return [Span(stay, opens + stay, closes) for stay, opens, closes in rows]


class Quoter:
    """For one route."""

    def __init__(self, tables: Tables, run: Run) -> None:
        self._tables, self._run, self._placing = tables, run, tables.placing
        self._instance, self._rows = instance, _ = tables.placing.instance, tables.placing.rows
        self._kind = kind = run.vehicle.at_the_limits()
        self._reloads = bool(kind.reloads) or min(run.stops, default=instance.depots) < instance.depots
        self.is_exact = tables.knows_all and not (
            self._reloads or kind.rest or run.vehicle.overtime or self._has_hard_breaks()
        )
        self._legs = tables.legs(kind.profile)
        self._calls = tables.calls(kind.name if instance.by_vehicle else "")
        self._route = [*run.stops, _NOWHERE if kind.end is None else kind.end]
        self._hours = instance.hours_of(kind)

    def _has_hard_breaks(self) -> bool:
        kind = self._kind
        are_tangled = kind.breaks[1:] or any(own.windows[1:] or own.max_load for own in kind.breaks)
        hours_count = kind.duration_cost or kind.max_duration < math.inf
        return bool(kind.breaks and (are_tangled or hours_count or self._rows[1:]))

    def quotes(self) -> Iterator[Quote]:
        """Of the places that break none of the rules that the sums know."""
        run, rows, route, legs = self._run, self._rows, self._route, self._legs
        places = range(run.begun, len(route))
        ways = {place: self._leg(place, route[place]) for place in places}
        calls = [*(self._calls[stop] for stop in run.stops), Span(0, 0, self._hours[2])]
        rests = {places[-1]: calls[-1]}
        for place in reversed(places[:-1]):
            rests[place] = calls[place].then(ways[place + 1], rests[place + 1])
        start = self._start(())
        cost = self._cost(start, start.then(ways[places[0]], rests[places[0]])) if run.is_used else 0.0
        start = so_far = self._start(rows)
        lunch = self._lunch(
            start, list(ways.values()), calls[run.begun :], [rests[place] for place in places]
        )
        for first in places:
            for reload in (None, *self._placing.reloads_before(run, first)):
                lead = (
                    so_far if reload is None else so_far.then(self._leg(first, reload), self._calls[reload])
                )
                way_in = self._leg(first, rows[0]) if reload is None else legs[reload, rows[0]]
                span, tail = lead.then(way_in, self._calls[rows[0]]), rows[0]
                for second in range(first, len(route)) if rows[1:] else (first,):
                    if span.begins == -math.inf:
                        break
                    whole = span.then(legs[tail, rows[1]], self._calls[rows[1]]) if rows[1:] else span
                    whole = whole.then(legs[rows[-1], route[second]], rests[second])
                    fits = self._keeps_limits(start, whole) and self._has_room(first, second)
                    if fits and lunch and not self._skips_break(whole):
                        fits = lunch.fits(
                            first - run.begun, way_in[1], self._calls[tail], legs[tail, route[first]][1]
                        )
                    if fits:
                        is_first = self._placing.row == rows[0]
                        last, way = (lead, way_in) if is_first else (span, legs[tail, rows[1]])
                        arrival = max(last.ends, self._departure(start, whole) + last.busy) + way[1]
                        yield Quote(
                            Place(first, second, reload),
                            None if lunch else arrival,
                            self._cost(start, whole) - cost,
                        )
                    if rows[1:]:
                        span, tail = span.then(legs[tail, route[second]], calls[second]), route[second]
            so_far = so_far.then(ways[first], calls[first])

    def _lunch(self, start: Span, legs: list[Leg], calls: list[Span], rests: list[Span]) -> Lunch | None:
        breaks, past = self._kind.breaks, self._run.past
        if not (breaks and self.is_exact) or (past and not breaks_left(breaks, past, start.ends)):
            return None
        return Lunch(breaks[0], start.ends, legs, calls, rests)

    def _skips_break(self, whole: Span) -> bool:
        """By ending in time, or by leaving after it."""
        last = self._kind.breaks[0].last_moment
        leaves_later = self._run.past is None and not exceeds(last + JUST_AFTER, whole.begins)
        return not self._kind.all_breaks and (leaves_later or not exceeds(whole.ends, last))

    def _leg(self, place: int, head: int) -> Leg:
        """From whatever comes before that place."""
        past = self._run.past
        if past is None or place > self._run.begun:
            return self._legs[self._route[place - 1] if place else self._kind.start, head]
        if past.onward is None or head == _NOWHERE:
            return self._legs[past.place, head]
        return float(past.onward[0][head]), float(past.onward[1][head]) / self._tables.haste

    def _start(self, new: Sequence[int]) -> Span:
        """Leaving the depot, or all that is history."""
        run, instance, (earliest, latest, _) = self._run, self._instance, self._hours
        now = (instance.situation and instance.situation.now) or 0.0
        if past := run.past:
            distance, driving = map(sum, zip(past.approach, *past.legs, strict=True))
            is_home = (
                not new
                and len(past.stops) == len(run.stops)
                and past.onward is None
                and self._route[-1] in (past.place, _NOWHERE)
            )
            ready = past.arrives if is_home else max(past.arrives, now)
            return Span(
                driving + sum(self._calls[stop].busy for stop in past.stops),
                ready,
                past.departure,
                distance,
                driving,
            )
        if instance.release_times is not None and not self._reloads:
            earliest = max(earliest, float(instance.release_times[[*run.stops, *new]].max(initial=0)))
        earliest = max(earliest, now)
        return Span(0, earliest, -math.inf if exceeds(earliest, latest) else latest)

    def _departure(self, start: Span, whole: Span) -> float:
        """As early as it can be without waiting longer."""
        if self._run.past:
            return self._run.past.departure
        return max(min(whole.begins, whole.ends - whole.busy), start.ends)

    def _keeps_limits(self, start: Span, whole: Span) -> bool:
        kind = self._kind
        if whole.begins == -math.inf or not self.is_exact:
            return whole.begins > -math.inf
        return not (
            exceeds(whole.distance, kind.max_distance)
            or exceeds(whole.driving, kind.max_driving)
            or exceeds(whole.distance + whole.busy - whole.driving, self._instance.max_length)
            or exceeds(whole.ends - self._departure(start, whole), kind.max_duration)
            or len(self._run.stops) + len(self._rows) > kind.max_stops
        )

    def _cost(self, start: Span, whole: Span) -> float:
        kind, duration = self._kind, whole.ends - self._departure(start, whole)
        on_time = kind.duration_cost * duration + kind.driving_cost * whole.driving
        serving = whole.busy - whole.driving
        return kind.fixed_cost + kind.distance_cost * whole.distance + on_time + kind.service_cost * serving

    @functools.cached_property
    def _loads(self) -> list[tuple[list[float], list[float], list[float], float]]:
        """For each kind: on leaving for each place, the most up to it and from it on; and the capacity."""
        tables, stops, found = self._tables, self._run.stops, []
        rooms = (
            self._kind.capacity
            if isinstance(self._kind.capacity, tuple)
            else itertools.repeat(self._kind.capacity)
        )
        for demands, gains, room in zip(tables.demands, tables.gains, rooms, strict=False):
            loads = list(
                itertools.accumulate(
                    (gains[stop] for stop in stops), initial=sum(demands[stop] for stop in stops)
                )
            )
            peaks = list(itertools.accumulate(loads, max)), list(itertools.accumulate(loads[::-1], max))[::-1]
            found.append((loads, *peaks, room))
        return found

    def _has_room(self, first: int, second: int) -> bool:
        rows, tables = self._rows, self._tables
        for demands, gains, (loads, until, onward, room) in zip(
            tables.demands, tables.gains, () if self._reloads else self._loads, strict=False
        ):
            brought = sum(demands[row] for row in rows)
            between = max(loads[first : second + 1]) + gains[rows[0]]
            behind = onward[second] + sum(gains[row] for row in rows)
            if exceeds(brought + max(until[first], between, behind), room):
                return False
        return True
