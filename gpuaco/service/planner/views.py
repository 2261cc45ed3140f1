"""What the page shows of a workbook and of a plan. All wording is done here, as for the written plans."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from gpuaco.cpu_reference.journey import Journey
from gpuaco.formats.writing import days
from gpuaco.formats.writing.days import Day, Step
from gpuaco.formats.writing.page.maps import colour_at, is_red, places_of, road_of
from gpuaco.formats.writing.page.markup import excesses, plan_facts, route_facts
from gpuaco.formats.writing.page.timeline import timeline_of
from gpuaco.formats.writing.quantities import distance_text, duration_text, load_text, rounded_time
from gpuaco.formats.writing.reasons import reasons
from gpuaco.formats.writing.values import Record, finite
from gpuaco.instance import Instance
from gpuaco.instance.fleet import default_name
from gpuaco.plan import Plan
from gpuaco.plan.checked import passed_over
from gpuaco.service.planner.downloads import formats_for
from gpuaco.service.planner.drafts import Draft, checked
from gpuaco.text import amount, printable

_COLOURS = [own for own in map(colour_at, range(70)) if not is_red(own)]  # which marks a broken rule
_MINUTES_A_DAY = 1440
_ANY_VISIT = Step("serve", None, 1, 0, 0, 0, None, None)
_OF_A_ROUTE = re.compile(r"route ([0-9]+) ")
_A_LONG_NUMBER = re.compile(r"(?<= )[0-9]+\.[0-9]{4,}\b")
_A_STOP = re.compile(r"customer ([0-9]+)")


def stops_of(instance: Instance, tiles: str | None) -> Record:
    """All that no edit changes. The lists go by row."""
    rows, amounts = range(instance.rows), days.amounts(instance)
    is_one_day = (
        instance.clock and max(instance.hours_of(kind)[0] for kind in instance.fleet) < _MINUTES_A_DAY
    )
    told = [text for _, text in instance.understood]
    return places_of(instance, tiles) | {
        "ids": instance.ids,
        "titles": [title_of(instance, row) for row in rows],
        "details": [printable(days.stop_details(instance, row)) for row in rows],
        "windows": [days.windows_text(instance, _ANY_VISIT._replace(row=row)) for row in rows],
        "loads": [
            ", ".join(
                f"{verb.lower()} {load_text(own[row])}" for verb, own in amounts.items() if own[row].any()
            )
            for row in rows
        ],
        "movesWith": {row: bundle for bundle in bundles_of(instance) for row in bundle},
        "fleet": [{"name": kind.name, "start": kind.start, "end": kind.end} for kind in instance.fleet],
        "colours": _COLOURS,
        "times": "clock" if is_one_day else "other" if instance.timed else None,
        "hasRoads": instance.router is not None and instance.geographic,
        "reading": [*instance.understood, *(("Note", note) for note in instance.notes if note not in told)],
        "formats": formats_for(instance),
    }


def bundles_of(instance: Instance) -> list[tuple[int, ...]]:
    """The stops that cannot but share a vehicle."""
    ends = (own[:2] for own in instance.shipments if not instance.bundle_numbers[own[0]])
    return [*instance.bundles, *ends]


def title_of(instance: Instance, row: int) -> str:
    return printable(days.stop_title(instance, row))


def route_title(index: int, vehicle: str) -> str:
    return f"Route {index + 1}" + f", {printable(vehicle)}" * (vehicle != default_name(0, 1))


def in_titles(instance: Instance, words: str, named: set[int] | None = None) -> str:
    """The checker calls a stop by its row, which a dispatcher never sees. `named` collects those rows."""
    parts, end = [], 0
    for found in _A_STOP.finditer(words):
        row = int(found[1])
        if (
            end <= found.start()
            and row < instance.rows
            and words.startswith(instance.describe(row), found.start())
        ):
            parts += [_rounded(words[end : found.start()]), title_of(instance, row)]
            end = found.start() + len(instance.describe(row))
            if named is not None:
                named.add(row)
    return printable("".join([*parts, _rounded(words[end:])]))


def _rounded(words: str) -> str:
    return _A_LONG_NUMBER.sub(lambda number: amount(float(number[0])), words)


def view_of_draft(instance: Instance, draft: Draft) -> Record:
    return view_of(checked(instance, draft))


def view_of(plan: Plan) -> Record:
    instance, driven = plan.instance, days.days(plan)
    by_index, broken = {day.number - 1: day for day in driven}, set[int]()
    titles = [route_title(*own) for own in enumerate(plan.route_vehicles)]
    faults, by_route = [], defaultdict[int | None, list[str]](list)
    for index, words in _faults(plan):
        text = in_titles(instance, words, broken) + "."
        faults.append(text if index is None else f"{titles[index]} {text}")
        by_route[index].append(text[0].upper() + text[1:])
    changes, why = list(_changes(plan, titles)), dict(reasons(plan))
    # The usual reasons suppose that a search has tried.
    why |= {own["row"]: "is taken off its van" for own in changes} | dict(instance.unservable)
    return {
        "cost": finite(plan.cost),
        "facts": plan_facts(plan, driven),
        "excesses": excesses(instance, driven),
        "faults": faults,
        "broken": sorted(broken),
        "begun": sorted(plan.begun),
        "routes": [
            {"index": index, "title": titles[index], "faults": by_route[index]}
            | _route(instance, journey, by_index.get(index))
            for index, journey in enumerate(plan.journeys)
        ],
        "spares": spares_of(plan),
        "unserved": [
            {"row": row, "reason": f"It {in_titles(instance, why.get(row, 'must be served'))}."}
            for row in plan.unserved
        ],
        "passedOver": list(passed_over(plan)),
        "changes": changes,
        "timeline": timeline_of(instance, driven, plan.situation.now if plan.situation else None),
    }


def _changes(plan: Plan, titles: list[str]) -> Iterator[Record]:
    rows = {own: row for row, own in enumerate(plan.instance.ids)}
    for change in plan.changes:
        row, before = rows[change.stop], printable(change.before or "")
        name, after = title_of(plan.instance, row), change.route and titles[change.route - 1]
        if not after:
            yield {"row": row, "tag": f"was on {before}", "text": f"{name} is taken off {before}."}
        elif not before:
            yield {"row": row, "tag": "new", "text": f"{name} is added to {after}."}
        else:
            yield {"row": row, "tag": f"from {before}", "text": f"{name} moves from {before} to {after}."}


def _faults(plan: Plan) -> Iterator[tuple[int | None, str]]:
    """Each with its route's index and the rest of a sentence about that, or else a whole one."""
    for words in plan.violations:
        if found := _OF_A_ROUTE.match(words):
            index = int(found[1]) - 1
            yield index, words[found.end() :].removeprefix(f"({plan.route_vehicles[index]}) ")
        else:
            yield None, words[0].upper() + words[1:] if words.startswith(("the ", "no ")) else words


def spares_of(plan: Plan) -> list[str]:
    """The kinds of vehicle that have one more than the plan lists."""
    instance, listed = plan.instance, Counter(plan.route_vehicles)
    if instance.vehicles is not None and plan.vehicles >= instance.vehicles:
        return []
    idle = {journey.vehicle.name for journey in plan.journeys if not journey.is_used}
    kinds = (kind for kind in instance.fleet if kind.count is None or listed[kind.name] < kind.count)
    return [kind.name for kind in kinds if kind.name not in idle]


def _route(instance: Instance, journey: Journey, day: Day | None) -> Record:
    record: Record = {"vehicle": journey.vehicle.name, "stops": journey.stops}
    if day is None:
        return record | {"facts": ["no stops"], "excesses": [], "load": None, "steps": []}
    steps, position = [], 0
    for step in day.steps:
        steps.append(_step(instance, step) | {"position": position})
        position += step.row is not None and step.action not in ("start", "end")
    facts = {"facts": route_facts(instance, day), "excesses": excesses(instance, [day])}
    return record | facts | {"load": _load(journey), "steps": steps}


def _step(instance: Instance, step: Step) -> Record:
    moment = step.start if step.row is None else step.arrival
    time = rounded_time(instance, moment) if instance.timed else distance_text(instance, step.distance or 0)
    if step.number is None:
        return {"row": step.row, "time": time, "title": printable(days.step_title(instance, step))}
    waiting = float(step.start - step.arrival)
    notes = [f"{duration_text(instance, step.late)} late"] * bool(step.late)
    notes += [f"waits {duration_text(instance, round(waiting))}"] * (waiting >= 1)
    return {
        "row": step.row,
        "time": time,
        "number": step.number,
        "note": printable("; ".join([*notes, *step.notes])),
    }


def _load(journey: Journey) -> Record | None:
    """Of the kind of load that fills it most."""
    rooms = np.broadcast_to(journey.vehicle.capacity, len(journey.peak)).tolist()
    limited = [
        (peak / room, peak, room) for peak, room in zip(journey.peak, rooms, strict=True) if 0 < room < np.inf
    ]
    if not limited:
        return None
    share, peak, room = max(limited)
    return {"share": round(share, 6), "text": f"{amount(peak)} / {amount(room)}"}


def roads_of(instance: Instance, draft: Draft) -> list[list[list[float]] | None]:
    plan = checked(instance, draft)
    return [road_of(plan, index) for index in range(len(plan.routes))]
