"""What is compiled or loaded when. A fresh process is the only one that has loaded nothing."""

import subprocess
import sys
from pathlib import Path

import pytest

import gpuaco
from gpuaco.algorithms import NAMES
from gpuaco.engine.ahead import compile_ahead
from gpuaco.engine.compiling import COMPILING, CompileProgress
from gpuaco.errors import InputError
from tests.support.scripted import Clock

WATCH = """
import sys, gpuaco
from gpuaco.kernels.compiler.cache import HostCache
from gpuaco.engine.ahead import BRIEF_PHASES
from tests.support.problem_kinds import kinds
loads, load = [], HostCache.load_overload
HostCache.load_overload = lambda self, *given: loads.append(self._store._name) or load(self, *given)
"""
SEARCHES = """
for algorithm in {names}:
    settings = BRIEF_PHASES.get(algorithm, dict(graft=0.5, branches=3, rounds=20))
    for instance in kinds().values():
        def forget_the_first(progress):
            if progress.iteration == 1 and {only_mid_search}:
                loads.clear()
        gpuaco.solve(
            instance, algorithm=algorithm, iterations=6, colonies=3, set=settings, device="cpu",
            callback=forget_the_first,
        )
        assert not loads, (algorithm, loads)
"""
OTHERS = """
import json, pathlib, tempfile
from benchmarks.peers.vroom_requests import request
from benchmarks.studies.first_plans import RULES, day
from gpuaco.kernels.focused.rules.book import MIXES
from benchmarks.harness.random_rules import random_mix
instances = [gpuaco.generate(1600), gpuaco.generate(2100)]
for instance in (*instances, *(each.replace(capacity=float("inf")) for each in instances)):
    gpuaco.solve(instance, time_limit=0.2, set=dict(deep=1), device="cpu")
instances += [RULES[name](day(2100, 0, True)) for name in ("None", "Profiles", "Some shipments")]
instances += [random_mix(seed, 40, mix=mix) for seed in range(8) for mix in MIXES]
with tempfile.TemporaryDirectory() as folder:
    for extras in False, True:
        (path := pathlib.Path(folder, "request.json")).write_text(json.dumps(request(30, 0, extras=extras)))
        instances.append(gpuaco.read(path))
for instance in instances:
    work = dict(iterations=4, colonies=3, set=dict(graft=0.5, branches=3, rounds=5), device="cpu")
    gpuaco.solve(instance, **work, initial=gpuaco.solve(instance, **work).routes[1:] or None)
    assert not loads, (instance.features, loads)
"""


def run(program):
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", program], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("algorithm", ["focused", "haco"])
def test_nothing_is_loaded_after_the_first_iteration(algorithm):
    run(WATCH + SEARCHES.format(names=[algorithm], only_mid_search=True))


def test_after_compiling_ahead_no_search_needs_anything_else():
    ahead = (
        f"from gpuaco.engine.ahead import compile_ahead; compile_ahead({NAMES}, [], print); loads.clear()\n"
    )
    run(WATCH + ahead + SEARCHES.format(names=NAMES, only_mid_search=False) + OTHERS)


def test_an_absent_gpu_gets_each_kernel_that_it_will_ask_for(host_cuda, monkeypatch):
    from gpuaco.devices import cuda

    def noting(asked, then):
        return lambda *key: asked.add(key[:3]) or then(*key)

    built, needed = set(), set()
    monkeypatch.setattr("gpuaco.engine.ahead.binary_for", noting(built, lambda *key: None))
    monkeypatch.setattr(cuda, "binary_for", noting(needed, cuda.binary_for))
    assert compile_ahead(["focused", "haco"], [(7, 5)], print) == ["cpu", "sm_75"]
    for algorithm in ("focused", "haco"):
        gpuaco.solve(gpuaco.generate(9), algorithm=algorithm, iterations=1, colonies=1, device="cuda")
    assert len(needed) == 9
    assert needed < built


def test_an_architecture_that_the_toolkit_lacks_is_refused_by_name():
    pytest.importorskip("numba_cuda")
    with pytest.raises(InputError, match="cannot compile for sm_20"):
        compile_ahead(["acs"], [(2, 0)], print)


def test_compiling_shows_its_progress(monkeypatch):
    clock, lines = Clock(monkeypatch), []
    listener = CompileProgress(lines.append)
    for functions in range(100, 106):
        listener(functions)
        clock.advance(0.9)
    assert lines == [COMPILING, "   2.7 s: compiled 3 functions"]
