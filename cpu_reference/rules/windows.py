"""Service starts within a window of its stop. A depot's holds for leaving it and for returning."""

from collections.abc import Iterator

from ..journey import Journey
from ..problem import Breach, Problem, exceeds, too_late, windows_at


def prepare(problem: Problem, journey: Journey) -> None:
    journey.windows = [windows_at(problem, stop) for stop in journey.stops]
    [(journey.first_departure, journey.last_departure)] = windows_at(problem, journey.vehicle.start)
    if journey.vehicle.end is not None:
        [(_, journey.last_return)] = windows_at(problem, journey.vehicle.end)


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    vehicle, held = journey.vehicle, (own for own in journey.visits if own.start > own.arrival)
    events = [("leaves", vehicle.start, journey.departure)]
    events += [("reaches", visit.stop, visit.arrival) for visit in journey.visits]
    events += [("reloads at" if own.stop < problem.depots else "serves", own.stop, own.start) for own in held]
    events += [] if vehicle.end is None else [("reaches", vehicle.end, journey.end)]
    for verb, row, time in events:
        closes, leeway = windows_at(problem, row)[-1][1], problem.leeway[row]
        if exceeds(time, closes + leeway):
            allowed = f", where {leeway:.6g} is allowed" if leeway else ""
            words = (
                f"{verb} {problem.describe(row)} {too_late(problem, time, closes, 'it closes at')}{allowed}"
            )
            yield Breach(words, "window", time - closes - leeway, row)
