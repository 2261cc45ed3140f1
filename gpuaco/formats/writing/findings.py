"""What a plan comes to as a whole: its cost's parts, lateness, overtime, evenness, and the depots' loads."""

from collections.abc import Iterator

import numpy as np

from gpuaco.cpu_reference.rules.depots import as_loaded, shipped
from gpuaco.cpu_reference.rules.evenness import size_of
from gpuaco.formats.writing.quantities import distance_text, duration_text, load_text
from gpuaco.formats.writing.rule_columns import has_overtime, has_soft_windows
from gpuaco.formats.writing.values import Record, finite, load_value, moment
from gpuaco.plan import Plan
from gpuaco.plan.checked import lateness
from gpuaco.text import amount, counted

_MOST_NAMED = 8
Finding = tuple[str, str]  # a label and its text


def findings(plan: Plan) -> list[Finding]:
    found = [*_late(plan), *_overtime(plan), *_extremes(plan), *_depots(plan), *_changes(plan)]
    if len(parts := plan.report.parts) > 1:
        found.append(("Cost", " + ".join(f"{name} {amount(part)}" for name, part in parts.items())))
    return found


def findings_record(plan: Plan) -> Record:
    """The same for programs. Lateness and overtime are with their stops and routes."""
    record: Record = {"cost_parts": {name: finite(part) for name, part in plan.report.parts.items()}}
    if measure := plan.instance.evened:
        sizes = [finite(size_of(plan.instance, journey)) for journey in plan.journeys]
        record |= {"measure": measure, "largest": finite(plan.report.largest), "sizes": sizes}
    if limited := depot_records(plan):
        record["depots"] = [{"id": plan.instance.ids[row], **own} for row, own in limited.items()]
    if plan.situation and plan.situation.binds:
        record["changes"] = [change._asdict() for change in plan.changes]
        record |= {} if plan.situation.now is None else {"now": moment(plan.instance, plan.situation.now)}
    return record


def _changes(plan: Plan) -> Iterator[Finding]:
    if plan.situation is None or not plan.situation.binds:
        return
    if (now := plan.situation.now) is not None:
        yield "Now", f"{plan.instance.time(now)}; {counted(len(plan.begun), 'stop')} served or under way"
    hidden = len(plan.changes) - _MOST_NAMED
    named = "; ".join(map(str, plan.changes[:_MOST_NAMED])) or "no stop changes its vehicle"
    yield "Changes", named + f"; and {hidden:,} more" * (hidden > 0)


def depot_records(plan: Plan) -> dict[int, Record]:
    """By the rows of those that have a limit."""
    return {
        row: {"ships": load_value(load), "capacity": load_value(most)} for row, load, most in _shipped(plan)
    }


def _shipped(plan: Plan) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    if (limits := plan.instance.depot_capacity) is not None:
        loads = shipped(plan.instance, map(as_loaded, plan.journeys))
        yield from ((row, loads[row], own) for row, own in enumerate(limits) if np.isfinite(own).any())


def _depots(plan: Plan) -> Iterator[Finding]:
    for row, load, most in _shipped(plan):
        yield "Depot", f"{plan.instance.ids[row]} ships {load_text(load)} of at most {load_text(most)}"


def _late(plan: Plan) -> Iterator[Finding]:
    instance = plan.instance
    late = [
        (f"stop {instance.ids[visit.stop]}", time)
        for journey in (plan.journeys if has_soft_windows(instance) else ())
        for visit, time in zip(journey.visits, lateness(instance, journey), strict=True)
        if time
    ]
    if late:
        yield "Late", _worst_first(plan, late, "stop")


def _overtime(plan: Plan) -> Iterator[Finding]:
    journeys = plan.journeys if has_overtime(plan.instance) else ()
    if over := [(_route(plan, index), own.overtime) for index, own in enumerate(journeys) if own.overtime]:
        yield "Overtime", _worst_first(plan, over, "route")


def _worst_first(plan: Plan, times: list[tuple[str, float]], noun: str) -> str:
    worst = sorted(times, key=lambda own: -own[1])[:_MOST_NAMED]
    text = ", ".join(f"{name} by {duration_text(plan.instance, time)}" for name, time in worst)
    text += f" and {len(times) - len(worst):,} more" * (len(times) > len(worst))
    total = duration_text(plan.instance, sum(time for _, time in times))
    return text + f"; {counted(len(times), noun)}, {total} in all" * (len(times) > 1)


def _extremes(plan: Plan) -> Iterator[Finding]:
    instance, measure = plan.instance, plan.instance.evened
    journeys = plan.journeys if measure else ()
    sizes = {index: size_of(instance, own) for index, own in enumerate(journeys) if own.stops}

    def text(index: int) -> str:
        write = {"duration": duration_text, "distance": distance_text}.get(measure or "")
        return (
            f"{_route(plan, index)} with {write(instance, sizes[index]) if write else amount(sizes[index])}"
        )

    if sizes:
        most, least = (
            ("Longest", "shortest") if measure in ("duration", "distance") else ("Largest", "smallest")
        )
        others = f"; the {least} is {text(min(reversed(sizes), key=sizes.__getitem__))}" * (len(sizes) > 1)
        yield most, f"by {measure}, {text(max(sizes, key=sizes.__getitem__))}{others}"


def _route(plan: Plan, index: int) -> str:
    return f"route {index + 1}" + f" ({plan.journeys[index].vehicle.name})" * (len(plan.instance.fleet) > 1)
