"""A break may limit the load that is aboard during it."""

from collections.abc import Iterator

import numpy as np

from ..journey import Journey
from ..problem import TOLERANCE, Breach, Problem


def prepare(problem: Problem, journey: Journey) -> None:
    for number, own in enumerate(journey.breaks):
        if own.max_load:
            limits = np.multiply(own.max_load, 1 + TOLERANCE) + TOLERANCE * journey.loads.max(axis=0)
            journey.overloaded |= {(number, int(leg)) for leg in np.nonzero(journey.loads > limits)[0]}
    journey.is_intricate |= bool(journey.overloaded)


def violations(problem: Problem, journey: Journey) -> Iterator[Breach]:
    for pause in journey.pauses:
        if (pause.number, pause.leg) in journey.overloaded:
            amounts = journey.loads[pause.leg], journey.breaks[pause.number].max_load
            load, limit = (", ".join(f"{each:.12g}" for each in own) for own in amounts)
            words = (
                f"takes break {pause.number + 1} with a load of {load}, over that break's limit of {limit}"
            )
            yield Breach(words, "break_load", np.subtract(*amounts).max())
