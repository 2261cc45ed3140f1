"""Equal work on the card and on the CPU, in cases that between them launch every kernel.

Run as a program, with a GPU's number and the names of cases, it is what compute-sanitizer watches.
"""

import re
import subprocess
import sys
from typing import Any, NamedTuple

import gpuaco
from benchmarks.on_card.hardware import Launches
from benchmarks.on_card.workers import Row, surroundings
from gpuaco.devices.discovery import open_gpus
from gpuaco.engine.ahead import BRIEF_PHASES, batch_cases, focused_cases

SANITIZER = "compute-sanitizer"


class Case(NamedTuple):
    instance: gpuaco.Instance
    algorithm: str
    parameters: dict[str, Any]
    is_batch: bool = False


def cases(tiny: bool) -> dict[str, Case]:
    customers, rounds = (16, 2) if tiny else (150, 20)
    wide = {"ants": 64 if tiny else 256, "rounds": rounds}
    found = {
        f"focused{words}": Case(instance, "focused", wide | own)
        for words, instance, own in focused_cases(customers)
    }
    large, plain = found["focused without a matrix"].instance, found["focused"].instance
    found["focused in teams"] = Case(large, "focused", wide | {"team": 4, "deal": rounds // 2})
    found["focused with grafts"] = Case(plain, "focused", wide | {"graft": 0.5, "branches": 3})
    for words, instance, own in batch_cases(customers):
        found[f"focused in a batch{words}"] = Case(instance, "focused", wide | own, is_batch=True)
    return found | {name: Case(plain, name, parameters) for name, parameters in BRIEF_PHASES.items()}


def _solved(case: Case, device: str, iterations: int = 4) -> gpuaco.Result:
    work: dict[str, Any] = {"iterations": iterations, "colonies": 4, "seed": 1, "set": case.parameters}
    if case.is_batch:
        results = gpuaco.solve_many([gpuaco.generate(5), case.instance, case.instance], device=device, **work)
        if results.stopped_by == "error":
            raise RuntimeError(results.notes[-1])
        return results[-1]
    result = gpuaco.solve(case.instance, algorithm=case.algorithm, device=device, **work)
    if result.stopped_by == "error":
        raise RuntimeError(result.notes[-1])
    return result


def build(name: str, device: str) -> Row:
    """Fills the caches with what the case needs."""
    _solved(cases(tiny=True)[name], device)
    return {}


def compare(name: str, gpu: int, tiny: bool) -> Row:
    case, launches = cases(tiny)[name], Launches()
    expected = _solved(case, "cpu")
    with launches.watched():
        found = _solved(case, f"cuda:{gpu}")
    passed = (found.routes, found.ants, found.colony_costs) == (
        expected.routes,
        expected.ants,
        expected.colony_costs,
    )
    return {
        "passed": passed,
        "costs": {"card": found.cost, "cpu": expected.cost},
        "kernels": sorted(launches.kernels),
        "summary": "the CPU's routes" if passed else f"DIFFERS, at {found.cost:g} against {expected.cost:g}",
    }


def sanitize(tool: str, names: list[str], gpu: int) -> Row:
    watched = [sys.executable, "-m", __name__, str(gpu), *names]
    command = [SANITIZER, "--tool", tool, "--error-exitcode", "9", "--print-limit", "20", *watched]
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    verdicts = re.findall(r"(?:ERROR|RACECHECK) SUMMARY: (.*)", run.stdout)
    summary = verdicts[-1] if verdicts else "no summary"
    return {
        "passed": run.returncode == 0,
        "summary": f"{summary}, status {run.returncode}",
        "output": run.stdout[-20_000:],
    }


if __name__ == "__main__":
    with surroundings():
        # Within CuPy's pool, an overrun would land in memory that the sanitizer takes to be ours.
        open_gpus(int(sys.argv[1]))[0].xp.cuda.set_allocator(None)
        for chosen in sys.argv[2:]:
            _solved(cases(tiny=True)[chosen], f"cuda:{sys.argv[1]}", iterations=3)
