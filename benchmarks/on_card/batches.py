"""Ten thousand small instances in one call: on the card, on all cores, and by the warp model."""

import math
from pathlib import Path

import numpy as np

import gpuaco
from benchmarks.gpu_model.paced_batch import paced_batch
from benchmarks.harness.small_instances import mean_gap_of, repeated, xml_catalogue
from benchmarks.on_card.hardware import Launches, modelled_like
from benchmarks.on_card.workers import Row

INSTANCES, SECONDS = 10_000, 10
_TINY_INSTANCES, _TINY_CUSTOMERS, _TINY_SECONDS = 4, 12, 0.2


def _work(data: Path | None, tiny: bool) -> tuple[gpuaco.Batch, np.ndarray, float]:
    if tiny:
        return *repeated([], _TINY_INSTANCES, _TINY_CUSTOMERS), _TINY_SECONDS
    return *repeated(xml_catalogue(data), INSTANCES), SECONDS


def _row(results: gpuaco.Results, optima: np.ndarray, launch_seconds: float) -> Row:
    if results.stopped_by == "error":
        raise RuntimeError(results.notes[-1])
    gap, ants = mean_gap_of(results, optima), sum(each.ants for each in results) / len(results)
    quality = f"mean cost {results.costs.mean():.1f}" if math.isnan(gap) else f"mean gap {gap:.2f}%"
    feasible, busy = f"{results.feasible.sum():,} of {len(results):,}", launch_seconds / results.seconds
    work = f"{results.seconds:.1f} s, {ants:,.0f} ants each, card busy {busy:.0%}"
    return {"summary": f"{quality}, {feasible} feasible, {work}"}


def run(device: str, data: Path | None, tiny: bool) -> Row:
    batch, optima, seconds = _work(data, tiny)
    gpuaco.solve_many([batch[0]] * 2, time_limit=0.1, device=device)  # loads what a process loads only once
    with (launches := Launches()).watched():
        results = gpuaco.solve_many(batch, time_limit=seconds, seed=1, device=device)
    return _row(results, optima, launches.seconds())


def predict(card: Row, data: Path | None, tiny: bool, threads: int) -> Row:
    batch, optima, seconds = _work(data, tiny)
    results, modelled = paced_batch(batch, modelled_like(card), seconds, threads)
    return _row(results, optima, modelled.launch_seconds)
