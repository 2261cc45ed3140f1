"""A GPU-parallel ant colony engine for vehicle routing."""

from importlib import import_module
from typing import TYPE_CHECKING

from gpuaco.checkout import find_siblings
from gpuaco.version import __version__ as __version__

find_siblings()

__all__ = [
    "InputError",
    "Instance",
    "Progress",
    "Report",
    "Result",
    "Vehicle",
    "check",
    "generate",
    "read",
    "read_solution",
    "solve",
]

if TYPE_CHECKING:
    from gpuaco.errors import InputError
    from gpuaco.formats.reading import read, read_solution
    from gpuaco.instance import Instance, Vehicle
    from gpuaco.instance.generation import generate
    from gpuaco.plan import Report, check
    from gpuaco.result import Progress, Result
    from gpuaco.solving import solve
else:
    # Names load on first use, so that `gpuaco --help` waits for neither NumPy nor numba.
    _MODULES = {
        "InputError": "errors",
        "Instance": "instance",
        "Progress": "result",
        "Report": "plan",
        "Result": "result",
        "Vehicle": "instance",
        "check": "plan",
        "generate": "instance.generation",
        "read": "formats.reading",
        "read_solution": "formats.reading",
        "solve": "solving",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'gpuaco' has no attribute {name!r}")
        return getattr(import_module(f"gpuaco.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
