"""`gpuaco fit`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

from gpuaco.cli.console import INFEASIBLE, answer, saying_warnings
from gpuaco.cli.options import FILE, Command, load_instance, problem_options, take_problem
from gpuaco.cli.plan_in_use import plan_in_use_options, say_assumptions, take_rules
from gpuaco.text import amount, printable

if TYPE_CHECKING:
    from gpuaco.instance import Instance
    from gpuaco.plan.insertions import Insertion

_MOST_SHOWN = 20


@click.command(cls=Command, short_help="List the places in a plan where a stop fits.")
@click.argument("file", type=FILE)
@click.argument("plan", type=FILE)
@click.argument("stop", metavar="ID")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with every place.")
@plan_in_use_options
@problem_options
@click.pass_context
def fit(context: click.Context, file: str, plan: str, stop: str, as_json: bool, **options: Any) -> None:
    """List the places where the stop with this ID fits, the cheapest first; or else why there is none.

    FILE has all stops, and PLAN may be older than this one.
    """
    from gpuaco.formats.writing.values import moment
    from gpuaco.replanning.reviewing import as_it_stands, insertions

    instance = load_instance(file, take_problem(context, options))
    with saying_warnings():
        current = as_it_stands(instance, plan, **take_rules(options, instance))
    say_assumptions(current)
    places = insertions(instance, current, stop)
    reasons = [] if places else current.why(stop)
    if as_json:
        records = [own.to_dict() | {"arrival": moment(instance, own.arrival)} for own in places]
        answer(json.dumps({"insertions": records, "reasons": [own._asdict() for own in reasons]}))
    else:
        lines = _table(instance, places) if places else [f"{stop} fits nowhere.", *map(str, reasons)]
        answer("\n".join(map(printable, lines)))
    context.exit(0 if places else INFEASIBLE)


def _table(instance: Instance, places: list[Insertion]) -> list[str]:
    rows = [("Route", "Vehicle", "After", "Arrival", "Extra cost")]
    for own in places[:_MOST_SHOWN]:
        arrival = instance.time(round(own.arrival)) if instance.clock else amount(own.arrival)
        after = "(start)" if own.after is None else own.after
        rows.append((str(own.route or "new"), own.vehicle, after, arrival, amount(own.extra_cost)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    return lines + [f"... and {len(places) - _MOST_SHOWN:,} more"] * (len(places) > _MOST_SHOWN)
