"""`gpuaco check`."""

from typing import Any

import click

from gpuaco.cli.console import INFEASIBLE, answer, say, saying_warnings
from gpuaco.cli.options import FILE, Command, input_files, load_instance, problem_options, take_problem
from gpuaco.cli.outputs import plan_options
from gpuaco.cli.overwriting import refuse_overwriting
from gpuaco.cli.plan_in_use import plan_in_use_options, say_assumptions, take_rules
from gpuaco.errors import InputError


@click.command(cls=Command, short_help="Recompute a solution's cost and name what it violates.")
@click.argument("file", type=FILE)
@click.argument("solution", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary.")
@click.option("--initial", type=FILE, metavar="SOLUTION", help="The earlier plan, for --now and locks.")
@plan_options
@plan_in_use_options
@problem_options
@click.pass_context
def check(
    context: click.Context,
    file: str,
    solution: str,
    as_json: bool,
    initial: str | None,
    outputs: tuple[str, ...],
    tiles: str | None,
    force: bool,
    **options: Any,
) -> None:
    """Recompute a solution's cost and name every broken constraint. -o writes it out anew.

    SOLUTION is a .sol or .tour file, or a .json, .csv or .xlsx file that solve wrote.
    Give the same problem options as you gave to solve.
    """
    from gpuaco.formats.reading.plans.solutions import read_whole_plan
    from gpuaco.formats.writing import check_plan_path, write_plan
    from gpuaco.formats.writing.json_files import plan_record, route_record, to_json
    from gpuaco.formats.writing.summary import summarise
    from gpuaco.formats.writing.tiles import tile_address
    from gpuaco.replanning import reviewed
    from gpuaco.replanning.courses import made_at

    problem, address = take_problem(context, options), tile_address(tiles or True)
    # An edited plan may have notes in it, which a new file would lack.
    refuse_overwriting(outputs, [file, solution, initial, *input_files(problem)])
    instance = load_instance(file, problem)
    for path in outputs:
        check_plan_path(path, instance, force=force)
    with saying_warnings():
        found, rules = read_whole_plan(solution, instance), take_rules(options, instance)
        if initial is None:  # so it is its own history, if it has any
            rules["now"] = rules["now"] or made_at(instance, None, found.timelines)
        earlier = initial or (None if rules["now"] is None else found)
        plan = reviewed(instance, found.routes, earlier, **rules)
        say_assumptions(plan)
        answer(to_json(plan_record(plan)) if as_json else summarise(plan))
        if outputs and (strays := [own for own in plan.routes if instance.known(own) != own]):
            raise InputError(
                f"nothing is written, since route {plan.routes.index(strays[0]) + 1} has an unknown stop"
            )
        for path in outputs:
            write_plan(
                plan, path, lambda: plan_record(plan) | route_record(plan), address or False, force=force
            )
            say(f"Wrote {path}")
    context.exit(0 if plan.feasible else INFEASIBLE)
