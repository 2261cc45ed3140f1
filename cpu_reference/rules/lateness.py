"""A stop with a soft window may be served after its last closing, at a price."""

from ..journey import Journey
from ..problem import Problem, windows_at


def prepare(problem: Problem, journey: Journey) -> None:
    for place, stop in enumerate(journey.stops):
        if problem.leeway[stop]:
            *earlier, (opens, closes) = windows_at(problem, stop)
            journey.windows[place] = [*earlier, (opens, closes + problem.leeway[stop])]
            journey.dues[place] = closes, 0.0 if problem.late_cost is None else float(problem.late_cost[stop])
            journey.is_intricate = True


def costs(problem: Problem, journey: Journey) -> dict[str, float]:
    prices = (price for _, price in journey.dues)
    return {"lateness": sum(late * price for late, price in zip(journey.lateness, prices, strict=False))}
