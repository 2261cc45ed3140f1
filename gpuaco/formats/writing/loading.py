"""What goes aboard before each trip. The last stop's goods go in first, so that the next are at the door."""

import itertools
from typing import NamedTuple

import numpy as np

from gpuaco.formats.writing.days import Day, Step, stop_title
from gpuaco.formats.writing.quantities import load_text, rounded_time
from gpuaco.instance import Instance


class Item(NamedTuple):
    number: int  # of its stop, in the day
    row: int
    amount: np.ndarray | None  # None in a problem without amounts
    goods: str


class LoadingList(NamedTuple):
    title: str
    items: list[Item]
    remark: str  # on what else rides on that trip


def loading_lists(instance: Instance, day: Day, amounts: dict[str, np.ndarray]) -> list[LoadingList]:
    """For the trips that take something from a depot. A shipment comes aboard on the way."""
    starts = [at for at, step in enumerate(day.steps) if step.action in ("start", "reload")]
    lists = []
    for number, (first, last) in enumerate(itertools.pairwise([*starts, len(day.steps)]), 1):
        depot, *steps = day.steps[first:last]
        if not (items := _items(instance, steps, amounts)):
            continue
        assert depot.row is not None
        title = f"Trip {number}: load" if starts[1:] else "Load"
        total = np.sum([own.amount for own in items if own.amount is not None], axis=0)
        title += f" {load_text(total)}" * bool(amounts) + f" at {stop_title(instance, depot.row)}"
        title += f", to leave at {rounded_time(instance, depot.departure)}" * instance.timed
        lists.append(LoadingList(title, items, _on_room(depot, steps, amounts)))
    return lists


def _items(instance: Instance, steps: list[Step], amounts: dict[str, np.ndarray]) -> list[Item]:
    items = []
    for step in reversed(steps):
        if step.number and step.row is not None:
            amount = np.atleast_1d(instance.demands[step.row])
            if amount.any() or (not amounts and step.action == "serve"):
                goods = "" if instance.goods is None else ", ".join(sorted(instance.goods[step.row]))
                items.append(Item(step.number, step.row, amount if amounts else None, goods))
    return items


def _on_room(depot: Step, steps: list[Step], amounts: dict[str, np.ndarray]) -> str:
    if "Collect" not in amounts:
        return ""
    collected = [step for step in steps if step.number and amounts["Collect"][step.row].any()]
    if not collected:
        return ""
    total = amounts["Collect"][np.array([step.row for step in collected])].sum(axis=0)
    peak = np.max([step.load for step in (depot, *steps) if step.load], axis=0)
    return (
        f"Keep room for {load_text(total)} to collect, from stop {collected[0].number} on. "
        f"At most {load_text(peak)} is aboard."
    )
