"""Routes as GPX 1.1, for navigation devices and apps."""

from collections.abc import Iterator, Sequence
from html import escape

from gpuaco.formats.writing import days
from gpuaco.formats.writing.days import Day, Step
from gpuaco.formats.writing.navigation import signed
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.text import printable

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="gpuaco" xmlns="http://www.topografix.com/GPX/1/1">"""
_BROKEN = "This plan breaks a rule."


def as_gpx(plan: Plan) -> str:
    title = f"Plan for {plan.instance.name}" if plan.instance.name else "Plan"
    return rounds_as_gpx(plan, title, days.days(plan), plan.instance.lonlat().tolist(), plan.unserved)


def rounds_as_gpx(
    plan: Plan, title: str, routes: list[Day], lonlats: list[list[float]], unserved: Sequence[int] = ()
) -> str:
    """Each stop is a waypoint too, since many apps draw a route's points as a bare line."""
    instance, shapes = plan.instance, plan.road_shapes
    waypoints, lines, tracks = [], [], []
    for day in routes:
        name = _text("name", day.title)
        lines.append(f"<rte>{name}{_text('desc', days.facts(instance, day))}<number>{day.number}</number>")
        for step in day.steps:
            if step.row is not None:
                words = "".join(_words_on(instance, step))
                lines.append(_point("rtept", lonlats[step.row], words))
                if step.number:
                    waypoints.append(_point("wpt", lonlats[step.row], words + _text("type", day.title)))
        lines.append("</rte>")
        if shapes:
            points = (_point("trkpt", own, "") for own in shapes[day.number - 1].tolist())
            tracks += [f"<trk>{name}<number>{day.number}</number><trkseg>", *points, "</trkseg></trk>"]
    for row in unserved:
        words = _text("name", f"Not served: {days.stop_title(instance, row)}") + _text("type", "unserved")
        waypoints.append(_point("wpt", lonlats[row], words))
    about = _text("name", title) + _text("desc", "" if plan.feasible else _BROKEN)
    return "\n".join([_HEAD, f"<metadata>{about}</metadata>", *waypoints, *lines, *tracks, "</gpx>\n"])


def _words_on(instance: Instance, step: Step) -> Iterator[str]:
    """Times are words, since GPX's own are in UTC, and a plan has no time zone."""
    yield _text("name", f"{step.number}. " * bool(step.number) + days.step_title(instance, step))
    parts = days.times_text(instance, step), days.stop_details(instance, step.row), *step.notes
    yield _text("desc", "; ".join(filter(None, parts)))


def _text(tag: str, text: str) -> str:
    return f"<{tag}>{escape(printable(text), quote=False)}</{tag}>" if text else ""


def _point(tag: str, lonlat: Sequence[float], inner: str) -> str:
    return f'<{tag} lat="{lonlat[1]:.6f}" lon="{signed(lonlat[0]):.6f}">{inner}</{tag}>'
