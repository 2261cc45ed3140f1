"""Each algorithm on a small instance of its paper, held to that paper's figure; and the tables."""

import json
from statistics import fmean

import pytest

import gpuaco
from benchmarks.harness import records
from benchmarks.harness.instances import catalogue
from benchmarks.papers import experiments, report


@pytest.mark.parametrize(
    ("name", "instance", "runs"),
    [("paco", "A-n46-k7", 4), ("e2aca", "CMT1", 4), ("haco", "C1", 1), ("iacs", "CMT8", 10)],
)
def test_a_default_run_reaches_its_papers_figure(data, name, instance, runs):
    study, known = experiments.STUDIES[name], catalogue(data)[instance]
    [row] = [row for row in study.rows() if row["instance"] == instance]
    costs = experiments.run(study, experiments.as_in_paper(known, row), runs)[0]["costs"]
    assert known.cost - 0.01 <= min(costs)
    assert known.gap(min(costs)) <= known.gap(float(row["best"])) + report.TOLERANCE
    assert known.gap(fmean(costs)) <= known.gap(float(row["average"])) + report.TOLERANCE


def test_each_kept_record_passes_the_checker_below_its_best_known_cost(data):
    assert {"C5", "O4"} <= records.kept_records().keys()
    for name, record in records.kept_records().items():
        known = catalogue(data)[record["instance"]]
        verdict = gpuaco.check(known.read(), gpuaco.read_solution(records.RECORDS / f"{name}.sol"))
        assert (verdict.feasible, round(verdict.cost, 2)) == (True, record["cost"])
        assert verdict.cost < record["compared_with"]
        if name == known.name:
            assert record["compared_with"] == known.cost
            assert verdict.vehicles <= (known.vehicles or verdict.vehicles)


def test_the_summary_shows_a_miss_a_failed_run_and_what_has_not_run(tmp_path, monkeypatch):
    monkeypatch.setattr(experiments, "RESULTS", tmp_path)
    row = {"instance": "C1", "best_known": 400, "vehicles": [5, 5, 6, 5]}
    experiments.store(row | {"study": "haco", "costs": [1, 1, 1, 1]})
    experiments.store(row | {"study": "haco", "costs": [416, 424, 400, None]})
    experiments.store(row | {"study": "haco-strengthened", "costs": [416, 416, 400, 416]})
    assert [json.loads(line)["study"] for line in (tmp_path / "haco.jsonl").read_text().splitlines()] == [
        "haco",
        "haco-strengthened",
    ]
    assert report.summary_row("haco", "open C", "C")[3:] == [
        "4.00 / 5.00 (4, 1 of 14 instances, 2 failed) **misses**",
        "4.00 / 4.00 (4, 1 of 14 instances, 1 failed)",
        "not run",
    ]


@pytest.mark.parametrize("algorithm", report.ALGORITHMS)
def test_the_stored_runs_fill_every_table_of_a_paper(algorithm):
    tables = report.tables_of(algorithm)
    assert len(tables["Each instance"].splitlines()) == 2 + len(experiments.STUDIES[algorithm].rows())
    assert [title for title, text in tables.items() if "not run" in text] == []
