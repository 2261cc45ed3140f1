"""The commands, and the exit statuses that they share."""

from typing import Any

import click

from gpuaco.cli.check import check
from gpuaco.cli.compare import compare
from gpuaco.cli.compile import compile_kernels
from gpuaco.cli.console import BAD_INPUT, DEVICE_FAILED, INTERRUPTED, say
from gpuaco.cli.doctor import doctor
from gpuaco.cli.fit import fit
from gpuaco.cli.generate import generate
from gpuaco.cli.plot import plot
from gpuaco.cli.serve import serve
from gpuaco.cli.solve import solve
from gpuaco.cli.study import study
from gpuaco.devices import faults
from gpuaco.errors import ON_COMMAND_LINE, InputError
from gpuaco.version import __version__


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        before = ON_COMMAND_LINE.set(True)
        try:
            return super().invoke(ctx)
        except InputError as error:
            say(f"Error: {error}")
            ctx.exit(BAD_INPUT)
        except MemoryError as error:
            say(f"Error: out of memory. {error}")
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            say("Interrupted.")
            ctx.exit(INTERRUPTED)
        except Exception as error:
            if not faults.is_fault(error):
                raise
            say(
                f"Error: {faults.culprit(error, 'the GPU')} failed ({faults.cause(error)}). Try --device cpu."
            )
            ctx.exit(DEVICE_FAILED)
        finally:
            ON_COMMAND_LINE.reset(before)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # by importance, not by the alphabet


@click.group(
    cls=Commands,
    commands=[solve, check, fit, serve, plot, generate, study, compare, doctor, compile_kernels],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 feasible, 1 not feasible, 2 bad input, 3 device failed, 130 interrupted.",
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def gpuaco() -> None:
    """Vehicle routing by ant colonies, on a GPU or on all CPU cores.

    \b
    Try:  gpuaco solve --demo --plot routes.png
          gpuaco generate -o stops.xlsx
          gpuaco solve stops.xlsx -o plan.xlsx -o plan.html
    """
