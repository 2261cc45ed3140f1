"""The times that a plan's file states. They may have been edited, so whoever uses them checks them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from gpuaco.plan.renaming import Timeline

_OF_A_VISIT = "id", "arrival", "waiting", "departure", "distance"
_PAUSES = "break", "rest"
_MALFORMED = KeyError, IndexError, TypeError, AttributeError, ValueError


def timelines_in_json(record: Mapping[str, Any], routes: int) -> list[Timeline]:
    visits, timelines = defaultdict(list), []
    try:
        for visit in record["schedule"]:
            visits[visit["route"]].append(tuple(visit[key] for key in _OF_A_VISIT))
        for number, details in enumerate(record["route_details"], 1):
            pauses = [(own["end"], bool(own.get("rest"))) for own in details.get("breaks", ())]
            ends = details.get("departure"), details.get("end")
            timelines.append(Timeline(number, *ends, visits[number], pauses, record.get("now")))
    except _MALFORMED:
        return []
    return timelines if len(timelines) == routes else []


def timelines_in_reply(reply: Mapping[str, Any], instance: Any) -> list[Timeline]:
    """The instance was read from the request."""
    tasks, timelines = instance.request.request.tasks, []
    ids = {
        (task.kind, task.id): own for task, own in zip(tasks, instance.ids[instance.depots :], strict=True)
    }
    try:
        for number, route in enumerate(reply["routes"], 1):
            timeline = Timeline(number, route["steps"][0]["arrival"], route["steps"][-1]["arrival"], [], [])
            for step in route["steps"]:
                kind, arrival, waiting = step["type"], step["arrival"], step["waiting_time"]
                end = arrival + waiting + step["setup"] + step["service"]
                if kind in _PAUSES:
                    timeline.pauses.append((end, kind == "rest"))
                elif kind not in ("start", "end"):
                    stop = ids.get((kind, step["id"]), f"{kind} {step['id']}")
                    timeline.visits.append((stop, arrival, waiting, end, None))
            timelines.append(timeline)
    except _MALFORMED:
        return []
    return timelines


def timelines_in_table(
    columns: Mapping[str, Sequence[str]], visits: Mapping[str, list[int]], halts: Mapping[str, Sequence[str]]
) -> list[Timeline]:
    """`visits` has each route's rows among the `columns`, in order. `halts` has the rows of breaks too."""
    if not {"id", "arrival", "waiting", "departure"} <= columns.keys():
        return [Timeline(_number(route), None, None, [], []) for route in visits]
    pauses = defaultdict[str, list[tuple[Any, bool]]](list)
    for route, action, end in zip(halts["route"], halts.get("action", ()), halts["departure"], strict=False):
        pauses[route] += [(end, action == "rest")] * (action in _PAUSES)

    def cell(name: str, rows: Sequence[int]) -> str | None:
        return columns[name][rows[0]] or None if name in columns else None

    return [
        Timeline(
            _number(route),
            cell("left", rows),
            None,
            [tuple(cell(name, [row]) for name in _OF_A_VISIT) for row in rows],
            pauses[route],
            next(filter(None, columns.get("now", ())), None),
        )
        for route, rows in visits.items()
    ]


def _number(route: str) -> int | None:
    return int(route) if route.isascii() and route.isdecimal() and len(route) < 6 else None
