"""The times that a plan's file states. They may have been edited, so whoever uses them checks them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from gpuaco.plan.renaming import Timeline

_COLUMNS = "route", "id", "arrival", "waiting", "departure", "action"


def timelines_in_json(record: Mapping[str, Any], routes: int) -> list[Timeline]:
    visits = defaultdict(list)
    try:
        for visit in record["schedule"]:
            visits[visit["route"]].append(
                (str(visit["id"]), visit["arrival"], visit["waiting"], visit["departure"])
            )
        timelines = [
            Timeline(
                number,
                details.get("departure"),
                visits[number],
                [
                    (int(own["after"]), own["start"], own["end"], bool(own.get("rest")))
                    for own in details.get("breaks", ())
                ],
                details.get("end"),
            )
            for number, details in enumerate(record["route_details"], 1)
        ]
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
        return []
    return timelines if len(timelines) == routes else []


def timelines_in_table(columns: Mapping[str, Sequence[str]]) -> dict[str, Timeline]:
    """By the routes' names."""
    blank = [""] * len(columns["route"])
    timelines: dict[str, Timeline] = {}
    for route, stop, arrival, waiting, departure, action in zip(
        *(columns.get(name, blank) for name in _COLUMNS), strict=True
    ):
        number = int(route) if route.isascii() and route.isdecimal() and len(route) < 6 else None
        own = timelines.setdefault(route, Timeline(number, None, [], [], None))
        if action in ("break", "rest"):
            own.pauses.append((len(own.visits), None, departure, action == "rest"))
        else:
            own.visits.append((stop, arrival, waiting, departure))
    return timelines
