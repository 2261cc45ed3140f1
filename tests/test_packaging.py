import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize("cuda", [12, 13])
def test_the_cuda_packages_are_declared_with_upper_bounds(cuda):
    requirements = map(Requirement, PROJECT["optional-dependencies"][f"cuda{cuda}"])
    bounded = {each.name for each in requirements if any(bound.operator == "<" for bound in each.specifier)}
    assert bounded >= {"numba-cuda", "cuda-core", f"cupy-cuda{cuda}x"}


@pytest.mark.parametrize("cuda", [12, 13])
def test_an_extra_leaves_numpy_alone_and_brings_the_bindings_that_cuda_core_needs(cuda):
    extras = {
        each.name: each.extras for each in map(Requirement, PROJECT["optional-dependencies"][f"cuda{cuda}"])
    }
    assert "numpy" not in extras
    assert extras["cuda-core"] == {f"cu{cuda}"}
