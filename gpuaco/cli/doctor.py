"""`gpuaco doctor`."""

import click

from gpuaco.cli.console import answer, say


@click.command(short_help="Show what is installed and which device is used, and test each GPU.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary.")
@click.pass_context
def doctor(context: click.Context, as_json: bool) -> None:
    """Show what is installed, which device a search uses and why, and test each GPU.

    The test runs a small search with each ant at its widest launch, on the CPU and on the GPU. The status
    is 1 if a GPU fails or differs.
    """
    import json

    from gpuaco.cli.examination import describe, examine

    findings = examine(say)
    answer(json.dumps(findings) if as_json else describe(findings))
    context.exit(0 if all(gpu["agrees"] for gpu in findings["gpus"]) else 1)
