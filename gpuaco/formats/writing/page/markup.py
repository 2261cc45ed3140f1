"""The parts of the page that need no script, and so show in a mail program's preview too."""

import html
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gpuaco.formats.writing import days, instructions
from gpuaco.formats.writing.days import Day, Step
from gpuaco.formats.writing.findings import findings
from gpuaco.formats.writing.quantities import distance_text, duration_text, load_text, rounded_time
from gpuaco.formats.writing.values import unserved
from gpuaco.instance import Instance
from gpuaco.plan import Plan
from gpuaco.plan.checked import traffic_between
from gpuaco.text import amount, counted, printable

_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)  # minutes between ticks
_MOST_TICKS, _WIDTH = 6, 10_000
_KEY = {
    "break": "white: break",
    "rest": "yellow: rest",
    "reload": "black: reload",
    "late": "orange below: late",
    "overtime": "purple above: overtime",
    "slow": "on pink: slow traffic",
    "fast": "on green: fast traffic",
}


def _text(text: str) -> str:
    return html.escape(printable(text))


def facts_of(plan: Plan, routes: list[Day]) -> str:
    facts = [counted(sum(day.stops for day in routes), "stop"), counted(len(routes), "route")]
    distance = sum(day.journey.distance for day in routes)
    facts += [distance_text(plan.instance, distance), f"cost {amount(plan.cost)}"]
    alarms = [f"{len(plan.unserved):,} not served"] if plan.unserved else []
    alarms += [] if plan.feasible else ["NOT FEASIBLE"]
    alarms = [f'<b class="alarm">{alarm}</b>' for alarm in alarms]
    return " · ".join([*map(_text, facts), *_excesses(plan.instance, routes), *alarms])


def _excesses(instance: Instance, routes: list[Day]) -> list[str]:
    late = sum(step.late > 0 for day in routes for step in day.steps)
    overtime = sum(day.journey.overtime for day in routes)
    texts = [f"{late:,} late"] * bool(late) + [f"{duration_text(instance, overtime)} overtime"] * bool(
        overtime
    )
    return [f'<em class="excess">{text}</em>' for text in texts]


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


def _cells(instance: Instance, step: Step, amounts: dict[str, np.ndarray]) -> dict[str, str]:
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
    return cells | ({} if instance.timed else {"Distance": distance_text(instance, step.distance or 0)})


def route_tables(plan: Plan, routes: list[Day], colours: list[str]) -> str:
    instance, amounts, parts = plan.instance, days.amounts(plan.instance), []
    for day, colour in zip(routes, colours, strict=True):
        table, journey = [_cells(instance, step, amounts) for step in day.steps], day.journey
        facts = [counted(day.stops, "stop"), distance_text(instance, journey.distance)]
        if instance.timed:
            facts.append(
                f"{rounded_time(instance, journey.departure)}\u2013{rounded_time(instance, journey.end)}"
            )
        facts += _excesses(instance, [day])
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


def _span(instance: Instance, step: Step) -> tuple[float, float, float]:
    """Arrival, start and end along the timeline, which shows distance where a problem has no times."""
    spans = (step.arrival, step.start, step.departure) if instance.timed else (step.distance or 0,) * 3
    first, second, third = (own if math.isfinite(own) else 0 for own in spans)
    return first, second, third


def _ticks(instance: Instance, first: float, last: float) -> Iterator[float]:
    power = 10.0 ** math.floor(math.log10((last - first) / _MOST_TICKS))
    steps = [*_CLOCK_STEPS * instance.clock, *(power * factor for factor in (1, 2, 5, 10))]
    step = next(own for own in steps if (last - first) / own <= _MOST_TICKS)
    return (step * count for count in range(math.ceil(first / step), math.floor(last / step) + 1))


def _bars(steps: Sequence[Step], places: list[list[int]]) -> dict[str, str]:
    """A route's SVG paths, by their classes. `places` has each step's arrival, start and end."""
    paths = dict.fromkeys(("drive", "wait", "serve", "break", "rest", "reload"), "")
    paths["drive"] = f"M{places[0][0]} 10H{places[-1][2]}"
    for step, (arrives, starts, ends) in zip(steps, places, strict=True):
        if starts > arrives:
            paths["wait"] += f"M{arrives} 7H{starts}v6H{arrives}z"
        if kind := "serve" if step.number else step.action if step.action in paths else "":
            paths[kind] += f"M{starts} 4H{ends}v12H{starts}z"
    return paths


def _stripes(spells: Iterable[tuple[float, float]], first: float, last: float, top: int, height: int) -> str:
    """An SVG path, cut to the timeline's ends."""
    places = (np.rint(np.interp(own, (first, last), (0, _WIDTH))).astype(int) for own in spells)
    return "".join(f"M{begins} {top}H{ends}v{height}H{begins}z" for begins, ends in places)


def timeline(plan: Plan, routes: list[Day], colours: list[str]) -> str:
    instance = plan.instance
    spans = [np.array([_span(instance, step) for step in day.steps]) for day in routes]
    first, last = min((own.min() for own in spans), default=0), max((own.max() for own in spans), default=0)
    margin = (last - first) / 20 or max(1.0, abs(first) / 1000)
    first, last = first - margin, last + margin
    ticks = [
        (round((tick - first) / (last - first) * _WIDTH), tick)
        for tick in _ticks(instance, first + 0.8 * margin, last - 0.8 * margin)
    ]
    grid = "".join(f"M{at} 0v20" for at, _ in ticks)
    labels = "".join(
        f'<span style="left:{100 * at / _WIDTH}%">{rounded_time(instance, tick)}</span>' for at, tick in ticks
    )
    lanes = [f'<div class="lane axis"><span></span><div>{labels}</div></div>']
    traffic, drawn = traffic_between(instance, first, last), set[str]()
    backdrop = {
        "slow": _stripes((own[:2] for own in traffic if own[2] < 1), first, last, 0, 20),
        "fast": _stripes((own[:2] for own in traffic if own[2] > 1), first, last, 0, 20),
        "grid": grid,
    }
    for day, own, colour in zip(routes, spans, colours, strict=True):
        places = np.rint((own - first) / (last - first) * _WIDTH).astype(int).tolist()
        late = ((step.start - step.late, step.start) for step in day.steps if step.late)
        overtime = [(day.journey.end - day.journey.overtime, day.journey.end)] * bool(day.journey.overtime)
        paths = backdrop | _bars(day.steps, places)
        paths |= {
            "late": _stripes(late, first, last, 17, 2),
            "overtime": _stripes(overtime, first, last, 1, 2),
        }
        drawn |= {kind for kind, path in paths.items() if path}
        lanes.append(
            f'<div class="lane" style="--colour:{colour}" '
            f'data-at="{" ".join(str((starts + ends) // 2) for _, starts, ends in places)}">'
            f"<span>{_text(day.title.removeprefix('Route '))}</span>"
            f'<svg viewBox="0 0 {_WIDTH} 20" preserveAspectRatio="none">'
            + "".join(f'<path class="{kind}" d="{path}"/>' for kind, path in paths.items() if path)
            + "</svg></div>"
        )
    key = "line: driving · bar: at a stop · grey: waiting"
    drawn |= {"reload"} if instance.reloads else set()
    key += "".join(f" · {words}" for kind, words in _KEY.items() if kind in drawn)
    legend = key if instance.timed else "by distance, as the problem has no times"
    return f'<h2>Timeline <small>{legend}</small></h2><div id="lanes">{"".join(lanes)}</div>'
