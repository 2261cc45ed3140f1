"""Running trials. Each is scored by the checker and stored as it ends, so a study can be continued."""

import functools
import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gpuaco
from benchmarks.gpu_model.paced_search import paced_run
from benchmarks.gpu_model.warp_model import CARDS
from benchmarks.harness.instances import Known
from benchmarks.harness.manual import hardware, measured_by
from benchmarks.harness.provenance import own_code, peer_code
from benchmarks.harness.records import keep_if_record
from benchmarks.peers.solvers import PACKAGES, PEERS, Routes
from gpuaco.devices.cpu import CpuDevice
from gpuaco.engine.ahead import rehearse
from gpuaco.study.ledger import Ledger, key_of, run_all

RESULTS = Path(__file__).parents[1] / "results"


class Trial(NamedTuple):
    known: Any  # a Known or a RichKnown
    label: str  # a peer or a modelled card, or what sets this use of gpuaco apart
    options: dict[str, Any]  # for `gpuaco.solve`; a peer or a card takes `time_limit` and `seed`

    def key(self) -> str:
        return key_of(self.known.name, self.label, self.options)


class Outcome(NamedTuple):
    trial: Trial
    code: str
    machine: str
    cost: float
    vehicles: int
    feasible: bool
    seconds: float
    modelled: dict[str, Any] | None = None  # a card's figures

    @property
    def gap(self) -> float:
        return self.trial.known.gap(self.cost)


def outcomes(study: str, trials: Sequence[Trial], jobs: int) -> list[Outcome]:
    """Run the trials that the study's file lacks, `jobs` at a time. With no jobs, only read the file.

    A stored run counts only if today's code made it on this kind of machine. The others are dropped.
    """
    ledger = Ledger(path := RESULTS / f"{study}.jsonl")
    if jobs:
        fresh = {
            key: row for key, row in ledger.rows.items() if tuple(row[:2]) == _origin(json.loads(key)[1])
        }
        if dropped := len(ledger.rows) - len(fresh):
            print(f"Dropping {dropped} runs of other code or another machine from {path}")
            ledger.keep_only(fresh)
        for run, routes in run_all(_run, [each for each in trials if each.key() not in fresh], jobs, warm_up):
            _keep_if_record(run, routes)
            ledger.add(run.trial.key(), run[1:])
    return [Outcome(trial, *ledger.rows[trial.key()]) for trial in trials if trial.key() in ledger.rows]


def caption(runs: Sequence[Outcome]) -> str:
    return measured_by((run.code for run in runs), (run.machine for run in runs))


@functools.cache
def _origin(label: str) -> tuple[str, str]:
    model = ["benchmarks/gpu_model/paced_*.py", "benchmarks/gpu_model/warp_model/*.py"] * (label in CARDS)
    return peer_code(PACKAGES[label]) if label in PEERS else own_code("focused", *model), hardware()


def warm_up() -> None:
    """Imports and compiled code are loaded before any clock runs, as the peers' are."""
    rehearse("focused", CpuDevice(1))
    gpuaco.solve(gpuaco.generate(50), iterations=1, device="cpu", threads=1)


def _run(trial: Trial) -> tuple[Outcome, Routes]:
    (code, machine), instance, began = _origin(trial.label), trial.known.read(), time.monotonic()
    modelled = None
    if trial.label in CARDS:
        modelled = paced_run(instance, CARDS[trial.label], trial.options["time_limit"], trial.options["seed"])
        routes = modelled.pop("routes")
    elif trial.label in PEERS:
        routes = PEERS[trial.label](instance, trial.options["time_limit"], trial.options["seed"])
    else:
        routes = gpuaco.solve(instance, **{"device": "cpu", "threads": 1, **trial.options}).routes
    seconds = modelled["seconds"] if modelled else round(time.monotonic() - began, 2)
    report = gpuaco.check(instance, routes)
    cost = round(report.cost, 4)
    return Outcome(trial, code, machine, cost, report.vehicles, report.feasible, seconds, modelled), routes


def _keep_if_record(run: Outcome, routes: Routes) -> None:
    known, label, options = run.trial
    if isinstance(known, Known) and label not in PEERS and run.gap < 0:
        search = ", ".join(f"{name}={value!r}" for name, value in {"threads": 1, **options}.items())
        how = f"solve(read('{known.name}.vrp', **{known.options}), {search})"
        if label in CARDS:
            how = f"benchmarks.card with --card {label}, {options}"
        keep_if_record(known, [routes], f"{run.code}: {how}")
