"""`gpuaco plot`."""

from typing import Any

import click

from gpuaco.cli.console import say, saying_warnings
from gpuaco.cli.options import FILE, Command, input_files, load_instance, problem_options
from gpuaco.cli.overwriting import refuse_overwriting
from gpuaco.errors import InputError
from gpuaco.plotting.figures import check_picture_path


@click.command(cls=Command)
@click.argument("file", type=FILE)
@click.argument("solution", type=FILE)
@click.option(
    "-o", "--output", type=FILE, required=True, metavar="PICTURE", help="A .png, .svg or .pdf file."
)
@click.option("--force", is_flag=True, help="Replace a file that is no earlier plot.")
@problem_options
def plot(file: str, solution: str, output: str, force: bool, **problem: Any) -> None:
    """Draw a solution's routes.

    A .json SOLUTION that solve wrote also gives the convergence. A solution that breaks
    a limit is drawn as well, and marked so. Give the same problem options as you gave to solve.
    """
    from gpuaco.formats.reading import read_solution
    from gpuaco.formats.reading.plans.history import saved_history
    from gpuaco.plan import Plan, check

    refuse_overwriting([output], [file, solution, *input_files(problem)])
    check_picture_path(output, force=force)
    instance = load_instance(file, problem)
    with saying_warnings():
        routes = read_solution(solution, instance)
    strangers = [stop for route in routes for stop in route if not instance.known([stop])]
    if strangers:
        raise InputError(
            f"{solution} visits customer {strangers[0]}, but {file} has customers "
            f"{instance.depots} to {instance.rows - 1}"
        )
    from gpuaco.plotting.pictures import plot_plan  # loads matplotlib, which bad input need not wait for

    plan = Plan(instance=instance, routes=routes, report=check(instance, routes))
    with saying_warnings():
        plot_plan(plan, output, history=saved_history(solution), force=force)
    say(f"Wrote {output}")
