"""What a vehicle has begun stays. So do the goods that it has loaded, and it fetches others at a depot."""

from collections.abc import Iterator

import numpy as np

from ..journey import Journey
from ..problem import Breach, Problem


def prepare(problem: Problem, journey: Journey) -> None:
    if (past := journey.past) is None:
        journey.first_departure = max(journey.first_departure, journey.now)
        return
    begun = len(past.stops)
    journey.legs[:begun], journey.drives[:begun] = np.reshape(past.legs, (begun, 2)).T
    if begun < len(journey.legs) and (past.onward or journey.rows[begun] != past.place):
        head = journey.rows[begun + 1]
        if past.onward:
            leg = np.array([own[head] for own in past.onward])
        else:
            leg = np.array([problem.distance(past.place, head), problem.duration(past.place, head)])
        leg = leg if past.onward or head != past.place else np.zeros(2)
        journey.forbidden = [own for own in journey.forbidden if own != (journey.rows[begun], head)]
        journey.forbidden += [(past.place, int(head))] * bool(np.isinf(leg).any())
        journey.legs[begun], journey.drives[begun] = np.nan_to_num(leg, posinf=0) + past.approach
    loaded = max((place + 1 for place in journey.reloads if place < begun), default=0)
    for place, stop in enumerate(journey.stops):
        if stop in past.aboard and (passed := [own for own in journey.reloads if begun <= own < place]):
            journey.loads[loaded : passed[-1] + 1] += problem.demands[stop]


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    situation, former, past = problem.situation, journey.former, journey.past
    if situation is None or situation.now is None:
        return
    by_now = f"by {problem.time(situation.now)}"
    if former and former.past and not past:
        first = next(
            stop for place, stop in enumerate(former.past.stops) if journey.stops[place : place + 1] != [stop]
        )
        yield Breach(
            f"changes what it has begun {by_now}, from {problem.describe(first)} on", "history", 0, first
        )
    for stop in journey.stops:
        owner = situation.owners.get(stop)
        if owner and owner is not former and owner.past:
            if stop in owner.past.aboard:
                words = f"serves {problem.describe(stop)}, whose goods are aboard {owner.vehicle!r}"
                yield Breach(f"{words} on route {owner.number}", "aboard", 0, stop)
            elif stop in owner.past.stops:
                words = f"serves {problem.describe(stop)}, which route {owner.number} has begun {by_now}"
                yield Breach(words, "history", 0, stop)
    if past:
        ahead = journey.stops[len(past.stops) :]
        if past.is_over and ahead:
            yield Breach(f"serves {problem.describe(ahead[0])}, but has turned for home {by_now}", "finished")
            return
        for stop in ahead:
            if stop < problem.depots:
                break
            if problem.has_goods[stop] and stop not in past.aboard:
                words = f"serves {problem.describe(stop)}, whose goods it has not loaded {by_now}"
                yield Breach(words, "not_loaded", 0, stop)


def plan_violations(problem: Problem, journeys: list[Journey]) -> Iterator[str]:
    if (situation := problem.situation) is None:
        return
    continued = {journey.former.number for journey in journeys if journey.former and journey.is_used}
    for former in situation.formers:
        if former.number not in continued and (former.past or (former.is_locked and former.stops)):
            state = "is out" if former.past else "is locked"
            yield f"the earlier route {former.number} ({former.vehicle}) {state}, but the plan lacks it"
    if situation.kept:
        left = situation.kept.difference(*(journey.stops for journey in journeys))
        for row in sorted(left.intersection(np.flatnonzero(problem.optional()).tolist())):
            yield f"{problem.describe(row)} is not visited, though it is aboard or locked"
