"""A GPU-parallel ant colony engine for vehicle routing."""

from importlib import import_module
from typing import TYPE_CHECKING

from gpuaco.checkout import find_siblings
from gpuaco.version import __version__ as __version__

find_siblings()

__all__ = [
    "Acs",
    "Batch",
    "BatchProgress",
    "CacheWarning",
    "Change",
    "E2aca",
    "Findings",
    "Haco",
    "Iacs",
    "InputError",
    "InputWarning",
    "Insertion",
    "Instance",
    "Paco",
    "Progress",
    "PsAco",
    "Reason",
    "Report",
    "Result",
    "Results",
    "SearchWarning",
    "Vehicle",
    "check",
    "generate",
    "insertions",
    "read",
    "read_solution",
    "solve",
    "solve_many",
]

if TYPE_CHECKING:
    from gpuaco.algorithms.published import Acs, E2aca, Haco, Iacs, Paco, PsAco
    from gpuaco.algorithms.published.teaching import Findings
    from gpuaco.batches.results import BatchProgress, Results
    from gpuaco.batches.solving import solve_many
    from gpuaco.errors import InputError, InputWarning, SearchWarning
    from gpuaco.formats.reading import read, read_solution
    from gpuaco.instance import Instance, Vehicle
    from gpuaco.instance.batch import Batch
    from gpuaco.instance.generation import generate
    from gpuaco.kernels.compiler.cache import CacheWarning
    from gpuaco.plan import Report
    from gpuaco.plan.changes import Change
    from gpuaco.plan.insertions import Insertion
    from gpuaco.plan.obstacles import Reason
    from gpuaco.replanning import check, insertions
    from gpuaco.result import Progress, Result
    from gpuaco.solving import solve
else:
    # Names load on first use, so that `gpuaco --help` waits for neither NumPy nor numba.
    _MODULES = {
        "Acs": "algorithms.published",
        "Batch": "instance.batch",
        "BatchProgress": "batches.results",
        "CacheWarning": "kernels.compiler.cache",
        "Change": "plan.changes",
        "E2aca": "algorithms.published",
        "Findings": "algorithms.published.teaching",
        "Haco": "algorithms.published",
        "Iacs": "algorithms.published",
        "InputError": "errors",
        "InputWarning": "errors",
        "Insertion": "plan.insertions",
        "Instance": "instance",
        "Paco": "algorithms.published",
        "Progress": "result",
        "PsAco": "algorithms.published",
        "Reason": "plan.obstacles",
        "Report": "plan",
        "Result": "result",
        "Results": "batches.results",
        "SearchWarning": "errors",
        "Vehicle": "instance",
        "check": "replanning",
        "generate": "instance.generation",
        "insertions": "replanning",
        "read": "formats.reading",
        "read_solution": "formats.reading",
        "solve": "solving",
        "solve_many": "batches.solving",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'gpuaco' has no attribute {name!r}")
        return getattr(import_module(f"gpuaco.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
