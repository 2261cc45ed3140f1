"""`gpuaco generate`."""

import click

from gpuaco.cli.console import say
from gpuaco.cli.options import FILE
from gpuaco.files import replace_atomically
from gpuaco.text import counted

_EXAMPLE_CUSTOMERS, _MOST_IN_AN_EXAMPLE = 30, 500_000


@click.command(short_help="Write a random instance, or a workbook to fill in.")
@click.option("-n", "--customers", type=int, metavar="CUSTOMERS", help="How many. A workbook's default: 30.")
@click.option("-o", "--output", type=FILE, required=True, metavar="FILE", help="A .vrp or .xlsx file.")
@click.option("--seed", type=int, default=0, metavar="S", help="Default: 0.")
@click.option(
    "--layout",
    type=click.Choice(["mixed", "uniform", "clustered"]),
    default="mixed",
    help="Where the customers lie. Default: mixed, half of each.",
)
@click.option("--capacity", type=click.IntRange(min=1), metavar="Q", help="Default: 5 to 50 stops a route.")
def generate(customers: int | None, output: str, seed: int, layout: str, capacity: int | None) -> None:
    """Write a seeded random instance, with demands from 1 to 20.

    An .xlsx file is an example of a dispatcher's workbook, with stops, opening hours and a fleet.
    """
    from gpuaco.formats.writing.vrp import check_vrp_path, write_generated
    from gpuaco.instance import generation

    if output.lower().endswith(".xlsx"):
        customers = _EXAMPLE_CUSTOMERS if customers is None else customers
        if capacity is not None or customers > _MOST_IN_AN_EXAMPLE:
            raise click.UsageError(
                f"a workbook has its own fleet, so no --capacity, and up to {_MOST_IN_AN_EXAMPLE:,} stops."
            )
        from gpuaco.formats.writing.example import example_workbook

        content = example_workbook(generation.generate(customers, seed, layout=layout), seed)
        with replace_atomically(output) as file:
            file.write(content)
    elif customers is None:
        raise click.UsageError("Missing option '-n' / '--customers'.")
    else:
        check_vrp_path(output)
        write_generated(generation.generate(customers, seed, layout=layout, capacity=capacity), output)
    say(f"Wrote {output} with {counted(customers, 'customer')}")
