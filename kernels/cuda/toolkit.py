"""Where NVIDIA's compiler comes from: a wheel of the CUDA extras, or else an installed toolkit."""

import importlib.metadata
import os
import shutil
from pathlib import Path

NVVM_WHEELS = "nvidia-cuda-nvcc-cu12", "nvidia-nvvm"
_USUAL_TOOLKIT = Path("/usr/local/cuda")


def version_of(package: str) -> str | None:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return None


def toolkit_in_use() -> Path | None:
    """None beside a wheel. numba-cuda overlooks a toolkit when other NVIDIA libraries come from wheels."""
    if any(map(version_of, NVVM_WHEELS)):
        return None
    if named := os.environ.get("CUDA_HOME") or os.environ.get("CUDA_PATH"):
        return Path(named).resolve()
    nvcc = shutil.which("nvcc")
    roots = [Path(nvcc).resolve().parents[1], _USUAL_TOOLKIT] if nvcc else [_USUAL_TOOLKIT]
    return next((root.resolve() for root in roots if any(root.glob("nvvm/*/*nvvm*"))), None)
