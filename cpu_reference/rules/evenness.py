"""How large a route is, where the objective or `balance` asks."""

from ..journey import Journey
from ..problem import Problem


def prepare(problem: Problem, journey: Journey) -> None:
    journey.duration_matters |= problem.evened == "duration"


def size_of(problem: Problem, journey: Journey) -> float:
    """Its load is all that it delivers, picks up and ships, of the first kind."""
    customers = [stop for trip in journey.trips for stop in trip]
    if problem.evened == "load":
        amounts = (
            own[customers].sum(axis=0) for own in (problem.demands, problem.pickups) if own is not None
        )
        shipments = {problem.shipment_at[stop] for stop in customers if stop in problem.shipment_at}
        shipped = sum(sum(problem.shipments[number].amount[:1]) for number in shipments)
        return float(sum(own.flat[0] for own in amounts) + shipped)
    return float(
        {"duration": journey.duration, "distance": journey.distance, "stops": len(customers)}[problem.evened]
    )
