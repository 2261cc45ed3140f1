"""Where a stop could go: its best place on each vehicle, with the price or with what is in the way."""

from dataclasses import dataclass

import numpy as np

from gpuaco.cpu_reference.journey import Journey
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.formats.writing.quantities import rounded_time
from gpuaco.formats.writing.values import Record, finite
from gpuaco.instance import Instance
from gpuaco.plan import Plan, Route
from gpuaco.replanning import insertions
from gpuaco.service.planner.drafts import Draft, Judge, checked, known_stop, routes_of
from gpuaco.service.planner.moves import Lifted, movers_of
from gpuaco.service.planner.views import in_titles, route_title, spares_of, title_of
from gpuaco.text import printable


@dataclass(kw_only=True)
class Enquiry(Draft):
    stop: int


def offers_for(instance: Instance, enquiry: Enquiry) -> list[Record]:
    """One for each route and each spare vehicle, with the cheapest that fit first."""
    judge, stop = Judge(instance, enquiry), enquiry.stop
    plan = judge(routes := routes_of(instance, enquiry.routes))
    spares = [Route((), name) for name in spares_of(plan)]
    lifted = Lifted(judge, routes + spares, movers_of(instance, enquiry.routes, stop))
    journeys, costs = lifted.plan.journeys, [own.cost for own in plan.journeys] + [0.0] * len(spares)
    homes = [at for at, route in enumerate(routes) if route != lifted.plan.routes[at]]
    gaps = {at: _broken_by_leaving(judge.situated, plan.journeys[at], journeys[at]) for at in homes}
    # `insertions` would leave the rest of a bundle behind.
    found = [] if instance.bundle_numbers[stop] else insertions(instance, lifted.plan, instance.ids[stop])
    cheapest, prizes = {own.route: own.stops for own in reversed(found)}, _change_in_prizes(plan, lifted)
    offers: list[Record] = []
    for index, without in enumerate(journeys):
        name, is_spare = without.vehicle.name, index >= len(routes)
        stops = cheapest.get(index + 1) or _at_least_detour(
            instance, without, lifted.rows, lifted.begun(index)
        )
        journey = drive(judge.situated, without.vehicle, stops, without.former)
        obstacles = [f"With it, this route {own}." for own in broken_rules(judge.situated, journey)]
        obstacles += [words for at, words in gaps.items() if words and at != index]
        savings = sum(costs[at] - journeys[at].cost for at in homes if at != index)
        offers.append(
            {
                "route": None if is_spare else index,
                "vehicle": name if is_spare else None,
                "stops": stops,
                "title": f"Spare: {printable(name)}" if is_spare else route_title(index, name),
                "fits": not obstacles,
                "cost": finite(journey.cost - costs[index] - savings + prizes),
                "words": in_titles(instance, obstacles[0]) if obstacles else _place(instance, journey, stop),
            }
        )
    return sorted(offers, key=lambda own: (not own["fits"], own["cost"] or 0))


def reasons_for(instance: Instance, enquiry: Enquiry) -> list[Record]:
    """What keeps it off each vehicle wherever it is put. That is slower to tell than an offer."""
    return [
        {
            "route": own.route and own.route - 1,
            "vehicle": None if own.route else own.vehicle,
            "words": in_titles(instance, own.words),
        }
        for own in checked(instance, enquiry).why(instance.ids[known_stop(instance, enquiry.stop)])
        if own.code not in ("fits", "serves")
    ]


def _at_least_detour(instance: Instance, journey: Journey, rows: list[int], begun: int) -> list[int]:
    kind, rest, distance = journey.vehicle, journey.stops, instance.driven_by(journey.vehicle).distance
    tails, heads = (
        np.array([kind.start, *rest]),
        np.array([*rest, rows[-1] if kind.end is None else kind.end]),
    )
    saved = np.nan_to_num(distance(tails, heads), posinf=0) * (heads != rows[-1])
    detours = distance(tails, rows[0]) + distance(rows[-1], heads) - saved
    position = begun + int(np.argmin(detours[begun:]))
    return [*rest[:position], *rows, *rest[position:]]


def _broken_by_leaving(instance: Instance, before: Journey, after: Journey) -> str | None:
    """Such as a forbidden arc that would close the gap."""
    breach = None if any(broken_rules(instance, before)) else next(broken_rules(instance, after), None)
    return breach and f"Without it, its own route {breach}."


def _change_in_prizes(plan: Plan, lifted: Lifted) -> float:
    """Once the stop is served, by whichever vehicle."""
    if plan.instance.prizes is None or not lifted.plan.routes:
        return 0.0
    return lifted.put(0, lifted.at(0, 0)).report.parts.get("prizes", 0) - plan.report.parts.get("prizes", 0)


def _place(instance: Instance, journey: Journey, stop: int) -> str:
    place = journey.stops.index(stop)
    words = f"after {title_of(instance, journey.stops[place - 1])}" if place else "as its first stop"
    return words + f", at {rounded_time(instance, journey.visits[place].arrival)}" * instance.timed
