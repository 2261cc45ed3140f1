"""The stages, the most telling first: what each compiles ahead, and its jobs."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.on_card import agreement, batches, first_result, problems, races
from benchmarks.on_card.races import Race
from benchmarks.on_card.rows import Folder
from benchmarks.on_card.workers import Job
from gpuaco.devices.cpu import usable_cores
from gpuaco.engine.ahead import batch_cases, focused_cases

PAPERS = "paco", "e2aca", "haco", "iacs"
PACE_OF = "pace of "
_SECONDS, _PAPERS_SECONDS, _TINY_SECONDS = 2, 10, 0.1
_SHARE_FOR_THE_PACE, _THREADS_FOR_A_MODEL = 0.05, 4
_RICH, _PLAIN, _TEAMS = "focused with basic rules", "focused", "focused in teams"
_WITHOUT_A_MATRIX, _BATCH = "focused without a matrix", "focused in a batch"
MODELLED_BATCH = "batch"


class Plan(NamedTuple):
    gpu: int
    data: Path | None
    tiny: bool

    def builds(self, cases: Sequence[str]) -> list[Job]:
        devices = f"cuda:{self.gpu}", "cpu"
        return [Job(f"{case} on {each}", agreement.build, (case, each)) for case in cases for each in devices]

    def races(self) -> dict[str, list[Race]]:
        """By stage. A rehearsal takes the first of each kind."""
        seconds, papers_seconds = (_TINY_SECONDS,) * 2 if self.tiny else (_SECONDS, _PAPERS_SECONDS)
        sets = {"large": problems.LARGE, "classic": problems.CLASSIC, "windows": problems.WINDOWS}
        found = {
            name: [
                Race(problem, self.data, self.tiny, seconds) for problem in (each[:2] if self.tiny else each)
            ]
            for name, each in sets.items()
        }
        return found | {
            "papers": [Race(problems.PAPERS, self.data, self.tiny, papers_seconds, name) for name in PAPERS]
        }


class Stage(NamedTuple):
    builds: list[Job]  # on all cores, before the jobs
    jobs: list[Job]
    at_once: int = 1


def _agreement(plan: Plan, folder: Folder) -> Stage:
    def is_wanted(name: str) -> bool:
        """One mix of rules is enough for a rehearsal."""
        return not (plan.tiny and name.endswith(" rules") and "basic" not in name)

    names = list(filter(is_wanted, agreement.cases(tiny=True)))
    jobs = [Job(name, agreement.compare, (name, plan.gpu, plan.tiny)) for name in names]
    if shutil.which(agreement.SANITIZER):
        groups = {
            "focused": [name for name in names if name.startswith("focused")],
            "the papers": list(PAPERS),
        }
        jobs += [
            Job(f"{tool} of {title}", agreement.sanitize, (tool, cases, plan.gpu))
            for tool in ("memcheck", "synccheck")[: 2 - plan.tiny]
            for title, cases in groups.items()
        ]
    # One for each machine code, the slowest to compile first. Teams search without a matrix.
    cases = [f"focused{words}" for words, _, _ in focused_cases()]
    cases = [_TEAMS if case == _WITHOUT_A_MATRIX else case for case in cases]
    cases += [f"{_BATCH}{words}" for words, _, _ in batch_cases()]
    return Stage(plan.builds([*filter(is_wanted, reversed(cases)), *PAPERS]), jobs)


def _racing(name: str, cases: Sequence[str]) -> Callable[[Plan, Folder], Stage]:
    def stage(plan: Plan, folder: Folder) -> Stage:
        jobs = [Job(race.name, races.run, (race, plan.gpu, folder.card)) for race in plan.races()[name]]
        return Stage(plan.builds(cases), jobs)

    return stage


def _batch(plan: Plan, folder: Folder) -> Stage:
    devices = {"card": f"cuda:{plan.gpu}", "all cores": "cpu"}
    jobs = [Job(name, batches.run, (device, plan.data, plan.tiny)) for name, device in devices.items()]
    return Stage(plan.builds([_BATCH, f"{_BATCH} with deep ants"]), jobs)


def _first_result(plan: Plan, folder: Folder) -> Stage:
    devices = {"card": f"cuda:{plan.gpu}", "all cores": "cpu"}
    return Stage(
        [], [Job(name, first_result.wait_on, (device, plan.tiny)) for name, device in devices.items()]
    )


def _model(plan: Plan, folder: Folder) -> Stage:
    """Every pace first, since a whole modelled race takes about ten minutes of a core."""
    every = [race for each in plan.races().values() for race in (each[:1] if plan.tiny else each)]
    focused = [race for race in every if race.algorithm == "focused"]
    threads = min(_THREADS_FOR_A_MODEL, usable_cores())
    paces = [
        Job(PACE_OF + race.name, races.predict, (race, folder.card, _SHARE_FOR_THE_PACE, threads))
        for race in focused
    ]
    wholes = [Job(race.name, races.predict, (race, folder.card, 1, threads)) for race in every]
    paces.append(Job(MODELLED_BATCH, batches.predict, (folder.card, plan.data, plan.tiny, threads)))
    return Stage([], paces + wholes[len(focused) :] + wholes[: len(focused)], max(usable_cores() // 2, 1))


STAGES = {
    "agreement": _agreement,
    "large": _racing("large", [_TEAMS]),
    "classic": _racing("classic", [_PLAIN]),
    "windows": _racing("windows", [_RICH]),
    "papers": _racing("papers", PAPERS),
    "batch": _batch,
    "first-result": _first_result,
    "model": _model,
}
