"""One driver's page. It has no script and loads nothing, so a mail's preview shows all of it."""

from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template

from gpuaco.formats.writing import days, instructions
from gpuaco.formats.writing.days import Day, Step
from gpuaco.formats.writing.loading import Item, LoadingList, loading_lists
from gpuaco.formats.writing.navigation import apple_link, geo_link, navigation_link
from gpuaco.formats.writing.quantities import duration_text, load_text, rounded_time
from gpuaco.formats.writing.rounds.phones import with_phone_links
from gpuaco.formats.writing.rounds.sketch import sketch
from gpuaco.plan import Plan
from gpuaco.text import printable

_APPS = {"Google Maps": navigation_link, "Apple": apple_link, "Other": geo_link}
_DEPOT, _PAUSE = "\u25a0", "II"


class Pages:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._instance = plan, (instance := plan.instance)
        self._amounts = days.amounts(instance)
        self._points = instance.lonlat() if instance.geographic else instance.coordinates
        self.lonlats: list[list[float]] = instance.lonlat().tolist() if instance.geographic else []
        self._template = Template((files(__package__) / "round.html").read_text(encoding="utf-8"))

    def of(self, day: Day) -> str:
        lists = loading_lists(self._instance, day, self._amounts)
        heading = '<h2 id="loading">Loading list</h2><p class="soft">In this order: the last stop first.</p>'
        return self._template.substitute(
            title=_text(day.title),
            facts="".join(self._facts(day)) + '<p><a href="#loading">Loading list</a></p>' * bool(lists),
            sketch=self._sketch(day),
            steps="\n".join(map(self._step, day.steps)),
            loading=heading * bool(lists) + "\n".join(map(self._loading, lists)),
        )

    def _facts(self, day: Day) -> Iterator[str]:
        instance = self._instance
        date = (
            instance.calendar.at(day.journey.departure).strftime("%a %d %b %Y") if instance.calendar else ""
        )
        yield _line(", ".join(filter(None, [instance.name, date])), "soft")
        yield _line(days.facts(instance, day))
        if not self._plan.feasible:
            yield _line("This plan breaks a rule. Ask your dispatcher.", "alarm")
        yield from map(_line, instructions.for_day(instance, day.journey))

    def _sketch(self, day: Day) -> str:
        if self._points is None:
            return ""
        road = shapes[day.number - 1] if (shapes := self._plan.road_shapes) else None
        return sketch(day, self._points, road, geographic=self._instance.geographic)

    def _step(self, step: Step) -> str:
        instance = self._instance
        title, times = _text(days.step_title(instance, step)), _text(days.times_text(instance, step))
        return (
            f'<li class="{"stop" if step.number else "halt"}">'
            f'<span class="mark">{step.number or (_PAUSE if step.row is None else _DEPOT)}</span><div>'
            f'<p class="head"><b dir="auto">{title}</b> <span>{times}</span></p>'
            f"{''.join(self._lines(step))}{self._links(step)}</div></li>"
        )

    def _lines(self, step: Step) -> Iterator[str]:
        instance = self._instance
        for header, cell in days.details_of(instance, step.row):
            linked = with_phone_links(header, printable(cell))
            yield f'<p><span class="soft">{_text(header)}:</span> <bdi>{linked}</bdi></p>'
        if instance.time_windows is not None and (windows := days.windows_text(instance, step)):
            yield _line(f"Open {windows}")
        if (start := rounded_time(instance, step.start)) != rounded_time(instance, step.arrival):
            yield _line(f"Wait until {start}")
        if step.late:
            yield _line(f"Late by {duration_text(instance, step.late)}", "alarm")
        yield from map(_line, step.notes)
        loads = [
            f"<b>{heading} {load_text(values[step.row])}</b>"
            for heading, values in self._amounts.items()
            if step.number and values[step.row].any()
        ]
        if self._amounts and step.load is not None:
            loads.append(f'<span class="soft">{"then " * bool(loads)}{load_text(step.load)} aboard</span>')
        yield f"<p>{', '.join(loads)}</p>" * bool(loads)

    def _links(self, step: Step) -> str:
        if step.row is None or not self.lonlats:
            return ""
        longitude, latitude = self.lonlats[step.row]
        links = (f'<a href="{escape(link(latitude, longitude))}">{app}</a>' for app, link in _APPS.items())
        return f'<nav aria-label="Navigate there">{" ".join(links)}</nav>'

    def _loading(self, trip: LoadingList) -> str:
        items = "\n".join(map(self._item, trip.items))
        return f"<h3>{_text(trip.title)}</h3>{_line(trip.remark)}<ol>{items}</ol>"

    def _item(self, item: Item) -> str:
        title = _text(days.stop_title(self._instance, item.row))
        goods = f'<br><span class="soft">{_text(item.goods)}</span>' * bool(item.goods)
        amount = "" if item.amount is None else f"<b>{load_text(item.amount)}</b>"
        return (
            f'<li><label><span class="mark">{item.number}</span> <span><bdi>{title}</bdi>{goods}</span> '
            f'{amount} <input type="checkbox"></label></li>'
        )


def _text(text: str) -> str:
    return escape(printable(text))


def _line(text: str, style: str = "") -> str:
    return "<p" + f' class="{style}"' * bool(style) + f">{_text(text)}</p>" if text else ""
