"""What a program that embeds gpuaco relies on: its logger, its warnings and its types."""

import inspect
import logging
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gpuaco
from gpuaco.instance.arguments import Arguments

PROGRAM = """import gpuaco
town = gpuaco.read("a.csv", capacity=5).replace(open=True)
result = gpuaco.solve(town, time_limit=1, algorithm=gpuaco.Acs)
print(result.schedule[0]["arrival"] + 1, gpuaco.solve_many([town])[0].routes)
gpuaco.solve(town, time_limt=1)
gpuaco.read("a.csv", capacty=5)
town.replace(opne=True)
result.schedule[0]["arival"]
gpuaco.Batch(demand=1)
"""


def test_messages_and_notes_reach_the_logger(caplog):
    with caplog.at_level(logging.INFO, "gpuaco"), pytest.warns(gpuaco.SearchWarning):
        result = gpuaco.solve(gpuaco.generate(9), time_limit=1e-9, device="cpu", threads=1)
    assert ("gpuaco", logging.INFO, "Device: cpu (1 thread).") in caplog.record_tuples
    assert ("gpuaco", logging.WARNING, result.notes[-1]) in caplog.record_tuples


def test_the_typed_arguments_are_those_of_an_instance():
    assert Arguments.__annotations__ == {
        name: each.annotation for name, each in inspect.signature(gpuaco.Instance).parameters.items()
    }


def test_mypy_catches_each_slip_and_nothing_else(tmp_path):
    pytest.importorskip("mypy")
    root = Path(__file__).parents[2]
    for folder in ("gpuaco", "kernels", "cpu_reference"):
        target = tmp_path / "gpuaco" / folder.removeprefix("gpuaco")
        shutil.copytree(root / folder, target, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--no-site-packages", "program.py"]
    found = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"program.py:(\d+): error", found) == list("56789"), found
