"""Overtime in a table of vehicles, which needs an amount and an end of regular work."""

from typing import Any

import numpy as np

from gpuaco.formats.reading.joining.lacks import NO_OVERTIME
from gpuaco.formats.reading.tables.layout import Layout

OF_OVERTIME = "overtime", "overtime_cost"


def with_overtime(
    given: dict[str, Any], of_the_file: dict[str, Any], of_the_user: dict[str, Any]
) -> dict[str, Any]:
    """A row's overtime and its price may lean on what holds for all vehicles."""
    if not any(map(given.get, OF_OVERTIME)):
        return given
    stated = {name: own for name, own in given.items() if name != "shift" or not np.isnan(own).all()}
    fields = of_the_file | stated | of_the_user
    needed = {name: fields[name] for name in ("overtime", "shift", "max_duration") if name in fields}
    return given | needed | ({} if fields.get("overtime") else {"overtime_cost": 0})


def question_overtime(fleet: Layout, *, is_given: bool) -> None:
    """A price does not say how much is allowed. `is_given` if a setting or an option does."""
    for index in () if is_given else fleet.indexes("overtime_cost"):
        prices = fleet.column(index, "overtime_cost")
        rows = enumerate(zip(prices.stripped(), fleet.cells("overtime"), strict=True))
        lacking = [row for row, (price, amount) in rows if price.strip("0., ") and not amount]
        if lacking and "overtime" not in fleet:
            fleet.ask([index], f"has a price, {NO_OVERTIME}", code="missing")
            del fleet.roles["overtime_cost"]
        for row in lacking if "overtime" in fleet else ():
            complaint = "has no amount of overtime beside it; write one, with 0 for none and inf for any"
            fleet.faults.report(prices.fault(row, complaint, "missing"))
