"""What keeps a stop off each vehicle."""

from collections.abc import Sequence
from typing import NamedTuple

from gpuaco.cpu_reference.problem import Breach
from gpuaco.cpu_reference.trips import broken_rules, drive
from gpuaco.instance import Instance
from gpuaco.plan.placing import Place, Placing, Run

# What no other order of the stops would mend comes first.
_FIRST = "locked", "history", "aboard", "finished", "group", "fleet", "skill", "not_loaded", "capacity"


class Reason(NamedTuple):
    """How a stop would fare on one vehicle, with the order of its other stops as it is.

    Attributes:
        vehicle: Its name.
        code: "serves" if it has the stop, "fits" if it could, and else the rule in the way.
        amount: By how much that rule's limit is passed, at the least. With those two codes, the stop's cost.
        stops: The ids of the stops in the way.
        route: Its number from 1, or None for a vehicle that the plan does not use.
        words: The same as a sentence, which `str` gives too.
    """

    vehicle: str
    code: str
    amount: float
    stops: tuple[str, ...]
    route: int | None
    words: str

    def __str__(self) -> str:
        return self.words


def find_reasons(instance: Instance, routes: Sequence[Sequence[int]], row: int) -> list[Reason]:
    placing = Placing(instance, routes, row)
    serving = {number for number, route in enumerate(routes, 1) if row in route}
    return [_reason(placing, run, run.number in serving) for run in placing.runs]


def _reason(placing: Placing, run: Run, serves: bool) -> Reason:
    instance, kind, bars = placing.instance, run.vehicle, list(placing.bars(run))
    title = kind.name if kind.count == 1 else f"Route {run.number}" if run.number else f"Another {kind.name}"
    trials = [placing.try_at(run, place) for place in placing.places(run)]
    costs = [journey.cost for journey, breaches in trials if not (breaches or bars)]
    if costs or serves:
        cost = (
            min(costs or [journey.cost for journey, _ in trials])
            - drive(instance, kind, run.stops, run.former).cost
        )
        code, verb = ("serves", "serves") if serves else ("fits", "could serve")
        return Reason(kind.name, code, cost, (), run.number, f"{title} {verb} it, for {cost:.6g} more.")
    breach = _decisive([breaches + bars for _, breaches in trials])
    rows = [own for own in breach.rows if own not in placing.rows]
    words = f"{title}, given the stop, {breach}."
    if breach.code == "window" and (clashes := _clashes(placing, run)) is not None:
        rows = clashes
        names = ", ".join(instance.ids[own] for own in rows)
        words += (
            f" Its window clashes with that of {names}."
            if rows
            else " Even with no other stop left it would be too late."
        )
    ids = tuple(instance.ids[own] for own in rows)
    return Reason(kind.name, breach.code, breach.amount, ids, run.number, words)


def _decisive(trials: list[list[Breach]]) -> Breach:
    """Of a rule that every place breaks, or else of the place that breaks the fewest."""
    codes = [{breach.code for breach in breaches} for breaches in trials]
    # A new reload mends these, so what it breaks says more.
    fewest = min(codes, key=lambda own: (len(own & {"not_loaded"}), len(own)))
    choices = set.intersection(*codes) or fewest
    code = min(choices, key=lambda own: ((*_FIRST, "window", own).index(own), own))
    worst = (
        max((breach for breach in breaches if breach.code == code), key=lambda breach: breach.amount)
        for breaches, own in zip(trials, codes, strict=True)
        if code in own and (own <= fewest or choices != fewest)
    )
    return min(worst, key=lambda breach: breach.amount)


def _clashes(placing: Placing, run: Run) -> list[int] | None:
    """The stops that are late with it in either order, even alone. None if only several together are."""
    history = run.stops[: run.begun]

    def is_late(others: list[int]) -> bool:
        alone = run._replace(stops=history + others)
        places = (Place(place, place) for place in range(run.begun, len(alone.stops) + 1))
        journeys = (
            drive(placing.instance, run.vehicle, placing.route_with(alone, own), run.former) for own in places
        )
        return all(
            any(own.code == "window" for own in broken_rules(placing.instance, journey))
            for journey in journeys
        )

    if is_late([]):
        return []
    return [
        row for row in run.stops[run.begun :] if row >= placing.instance.depots and is_late([row])
    ] or None
