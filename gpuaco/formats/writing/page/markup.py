"""The parts of the page that need no script, and so show in a mail program's preview too."""

import html

import numpy as np

from gpuaco.formats.writing import days, instructions
from gpuaco.formats.writing.days import Day, Step
from gpuaco.formats.writing.findings import findings
from gpuaco.formats.writing.navigation import navigation_link
from gpuaco.formats.writing.page.timeline import timeline_of
from gpuaco.formats.writing.quantities import distance_text, duration_text, load_text, rounded_time
from gpuaco.formats.writing.values import unserved
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.text import amount, counted, printable


def _text(text: str) -> str:
    return html.escape(printable(text))


def plan_facts(plan: Plan, routes: list[Day]) -> list[str]:
    facts = [counted(sum(day.stops for day in routes), "stop"), counted(len(routes), "route")]
    distance = sum(day.journey.distance for day in routes)
    return [*facts, distance_text(plan.instance, distance), f"cost {amount(plan.cost)}"]


def route_facts(instance: Instance, day: Day) -> list[str]:
    journey = day.journey
    hours = f"{rounded_time(instance, journey.departure)}\u2013{rounded_time(instance, journey.end)}"
    return [counted(day.stops, "stop"), distance_text(instance, journey.distance), *[hours] * instance.timed]


def facts_of(plan: Plan, routes: list[Day]) -> str:
    alarms = [f"{len(plan.unserved):,} not served"] if plan.unserved else []
    alarms += [] if plan.feasible else ["NOT FEASIBLE"]
    alarms = [f'<b class="alarm">{alarm}</b>' for alarm in alarms]
    return " · ".join([*map(_text, plan_facts(plan, routes)), *_excesses(plan.instance, routes), *alarms])


def excesses(instance: Instance, routes: list[Day]) -> list[str]:
    late = sum(step.late > 0 for day in routes for step in day.steps)
    overtime = sum(day.journey.overtime for day in routes)
    return [f"{late:,} late"] * bool(late) + [f"{duration_text(instance, overtime)} overtime"] * bool(
        overtime
    )


def _excesses(instance: Instance, routes: list[Day]) -> list[str]:
    return [f'<em class="excess">{text}</em>' for text in excesses(instance, routes)]


def remarks(plan: Plan) -> str:
    left = [f"{days.stop_title(plan.instance, own['customer'])} {own['reason']}" for own in unserved(plan)]
    notes = plan.instance.notes
    figures = [f"{label}: {text}" for label, text in findings(plan)]
    lists = [("Broken rules", plan.violations), ("Not served", left), ("In figures", figures)]
    lists.append(("How the input was read", notes))
    return "".join(
        f"<details{' open' * (title != lists[-1][0] and len(items) < 9)}><summary>{title} "
        f"({len(items):,})</summary>"
        f"<ul>{''.join(f'<li>{_text(item)}</li>' for item in items)}</ul></details>"
        for title, items in lists
        if items
    )


def _cells(
    instance: Instance, step: Step, amounts: dict[str, np.ndarray], links: list[str]
) -> dict[str, str]:
    cells = {"No.": str(step.number or "")}
    cells["Stop"] = _text(days.step_title(instance, step))
    if details := days.stop_details(instance, step.row):
        cells["Stop"] += f"<small>{_text(details)}</small>"
    if step.late:
        cells["Stop"] += f'<small class="excess">{duration_text(instance, step.late)} late</small>'
    cells["Stop"] += "".join(f"<small>{_text(note)}</small>" for note in step.notes)
    if instance.timed:
        cells["Arrive"] = rounded_time(instance, step.arrival) * (step.action != "start")
        cells["Leave"] = rounded_time(instance, step.departure) * (step.action != "end")
    if instance.time_windows is not None:
        cells["Open"] = days.windows_text(instance, step)
    for heading, values in amounts.items():
        cells[heading] = load_text(values[step.row]) if step.number and values[step.row].any() else ""
    if not instance.timed:
        cells["Distance"] = distance_text(instance, step.distance or 0)
    if links:
        cells[""] = "" if step.row is None or step.action == "start" else links[step.row]
    return cells


def _navigation(instance: Instance) -> list[str]:
    """For each row, if they are on the globe."""
    return [
        f'<a href="{html.escape(navigation_link(latitude, longitude))}" target=_blank rel=noreferrer>Go</a>'
        for longitude, latitude in (instance.lonlat().tolist() if instance.geographic else ())
    ]


def route_tables(plan: Plan, routes: list[Day], colours: list[str]) -> str:
    instance, amounts, parts = plan.instance, days.amounts(plan.instance), []
    links = _navigation(instance)
    for day, colour in zip(routes, colours, strict=True):
        table, journey = [_cells(instance, step, amounts, links) for step in day.steps], day.journey
        facts = route_facts(instance, day) + _excesses(instance, [day])
        footer = "".join(
            f"<p><small>{_text(own)}</small></p>" for own in instructions.for_day(instance, journey)
        )
        rows = (
            f"<tr{'' if step.row is None else f' data-row={step.row}'}><td>{'<td>'.join(cells.values())}"
            for step, cells in zip(day.steps, table, strict=True)
        )
        parts.append(
            f'<div class="route" style="--colour:{colour}">'
            f'<input type="checkbox" checked autocomplete="off" aria-label="Show {_text(day.title)}">'
            f"<details><summary><b>{_text(day.title)}</b> <span>{' · '.join(facts)}</span></summary>"
            f'<div class="sideways"><table><thead><tr><th>{"<th>".join(table[0])}<tbody>{"".join(rows)}'
            f"</table></div>{footer}</details></div>"
        )
    return "\n".join(parts)


def timeline(plan: Plan, routes: list[Day], colours: list[str]) -> str:
    drawing = timeline_of(plan.instance, routes)
    labels = "".join(f'<span style="left:{at}%">{label}</span>' for at, label in drawing["ticks"])
    lanes = "".join(
        f'<div class="lane" style="--colour:{colour}" data-at="{lane["middles"]}">'
        f"<span>{_text(lane['title'])}</span>"
        f'<svg viewBox="0 0 {drawing["width"]} 20" preserveAspectRatio="none">'
        + "".join(f'<path class="{kind}" d="{path}"/>' for kind, path in lane["paths"].items())
        + "</svg></div>"
        for lane, colour in zip(drawing["lanes"], colours, strict=True)
    )
    axis = f'<div class="lane axis"><span></span><div>{labels}</div></div>'
    return f'<h2>Timeline <small>{drawing["legend"]}</small></h2><div id="lanes">{axis}{lanes}</div>'
