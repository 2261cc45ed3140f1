"""The price of work past a vehicle's regular duration. Past a shift's end, it is the lateness of the end."""

import numpy as np

from ...records import Record
from ..rich.layout import MOST_INT32, Kind, RichProblem
from .book import Packing, Priced, columns, rule
from .duration import cost_of_hours


class _Overtime(Record):
    regular: int
    rate: int


_overtime_of = columns(_Overtime, Kind)


@rule(Priced)
def pays_overtime(packing: Packing) -> bool:
    regular = np.array([kind.max_duration for kind in packing.regular])
    rates = packing.rates["overtime_cost"] * np.isfinite(regular)
    if not rates.any():
        return False
    packing.add(_Overtime, regular=packing.units.time_limits(regular), rate=rates)
    return True


@pays_overtime.part(cost_of_hours)
def _cost_of_hours(problem: RichProblem, kind: int, duration: int, so_far: int) -> int:
    terms = _overtime_of(problem, kind)
    return so_far + min(max(duration - terms.regular, 0), MOST_INT32) * terms.rate
