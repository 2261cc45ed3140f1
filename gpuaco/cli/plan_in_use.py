"""The options for a plan that is already being driven."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gpuaco.cli.console import say
from gpuaco.cli.options import all_of, assignments, options_under

if TYPE_CHECKING:
    from gpuaco.instance import Instance
    from gpuaco.plan import Plan

NAMES = "now", "done", "vehicles_at", "locked", "change_cost"
_option = options_under("A plan in use")
_LIST: dict[str, Any] = {"multiple": True, "callback": lambda context, option, texts: texts or None}
_OPTIONS = [
    _option("--now", metavar="TIME", help="What the earlier plan has begun by then is history."),
    _option("--done", **_LIST, metavar="ID,ID", help="All stops that are served, if not as planned."),
    _option(
        "--vehicles-at",
        multiple=True,
        callback=assignments,
        metavar="NAME=PLACE",
        help="Where a vehicle is now: a stop's id, X,Y or LAT,LON. May be repeated.",
    ),
    _option(
        "--locked", **_LIST, metavar="NAME,ID", help="Vehicles or routes that stay; stops that keep theirs."
    ),
    _option("--change-cost", type=float, metavar="PRICE", help="For each stop that changes its vehicle."),
]
plan_in_use_options = all_of(_OPTIONS)


def take_rules(options: dict[str, Any], instance: Instance) -> dict[str, Any]:
    """Move them out of a command's options."""
    rules = {name: options.pop(name) for name in NAMES}
    return rules | {name: _split(rules[name], instance) for name in ("done", "locked") if rules[name]}


def say_assumptions(plan: Plan) -> None:
    for note in plan.situation.notes if plan.situation else ():
        say(note)


def _split(texts: Sequence[str], instance: Instance) -> list[str]:
    """A name may itself hold a comma."""
    known = {*instance.ids, *(kind.name for kind in instance.fleet)}
    parts = (
        part for text in texts for part in ([text] if text in known else map(str.strip, text.split(",")))
    )
    return list(filter(None, parts))
