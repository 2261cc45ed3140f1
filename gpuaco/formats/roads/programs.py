"""OSRM's programs, as its makers' package osrm-bindings brings them."""

import os
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from gpuaco.errors import InputError

_OLDEST = 26, 10  # as in pyproject.toml
# The package's wheels need Python 3.12. Their programs run beside any Python, but not their module.
HAS_MODULE = sys.version_info >= (3, 12)


class Programs(NamedTuple):
    folder: Path
    version: str

    @property
    def scripts(self) -> Path:
        return self.folder / "share" / "profiles"

    def command(self, name: str, *arguments: object) -> list[str]:
        return [str(self.folder / "bin" / f"osrm-{name}"), *map(str, arguments)]

    def environment(self, **more: str) -> dict[str, str]:
        """On Windows, the programs find their libraries on the PATH."""
        libraries = self.folder.with_name("osrm_bindings.libs")
        return os.environ | {"PATH": f"{libraries}{os.pathsep}{os.environ.get('PATH', '')}"} | more


def installed() -> Programs:
    from importlib import metadata

    package = next(iter(metadata.distributions(name="osrm-bindings")), None)
    has_engine = package and tuple(map(int, package.version.split(".")[:2])) >= _OLDEST
    if package and has_engine and find_spec("filelock"):
        return Programs(Path(str(package.locate_file("osrm"))).absolute(), package.version)
    remedy = """--roads needs the roads extra: run `pip install ".[roads]"` in gpuaco's checkout"""
    if not has_engine and not HAS_MODULE:
        remedy += (
            ", and on Python 3.11 also `pip install --upgrade --no-deps --python-version 3.12 --target "
            f'"{sysconfig.get_path("platlib")}" "osrm-bindings<{_OLDEST[0] + 1}"`'
        )
    raise InputError(remedy, code="missing")
