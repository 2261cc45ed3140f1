"""`gpuaco solve` on several files, and `gpuaco study`."""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import sparse

import gpuaco
from gpuaco.cli.group import gpuaco as command
from gpuaco.formats.writing.vrp import as_vrp
from gpuaco.study import trials
from gpuaco.study.report import FILES
from tests.support import taught

STUDY = "study a.vrp b.vrp -a focused -a iacs --seeds 2 --iterations 1 --colonies 1 -o out"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for seed, name in enumerate("ab"):
        Path(f"{name}.vrp").write_text(as_vrp(gpuaco.generate(10 + seed, seed)))
    Path("bad.vrp").write_text("NAME : bad\nDIMENSION : 3\nEOF\n")


def run(line, *more):
    return CliRunner().invoke(command, [*line.split(), *more], catch_exceptions=False)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_bad_file_is_reported_and_the_rest_are_solved():
    done = run("solve a.vrp bad.vrp b.vrp --iterations 2 -o plans/{name}.sol")
    assert (done.exit_code, sorted(path.name for path in Path("plans").iterdir())) == (2, ["a.sol", "b.sol"])
    assert "Error: bad.vrp" in done.stderr
    assert [line.split(":")[0] for line in done.stdout.splitlines()] == ["a.vrp", "bad.vrp", "b.vrp"]
    assert run("check b.vrp plans/b.sol").exit_code == 0


def test_json_has_an_entry_for_each_file_and_a_prior_may_be_bad_too():
    np.save("a.npy", np.ones((11, 11)))
    np.save("b.npy", np.ones((11, 11)))
    done = run("solve a.vrp b.vrp --iterations 2 --prior {name}.npy --json -q")
    first, second = json.loads(done.stdout)["results"]
    assert (first["file"], first["feasible"], done.exit_code) == ("a.vrp", True, 2)
    assert second["error"].startswith("b.vrp: the prior must have")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a.vrp b.vrp -o plan.sol", "must have {name}"),
        ("a.vrp other/a.csv", "both be called a"),
        ("a.vrp b.vrp --checkpoint run", "one FILE only"),
        ("a.csv b.csv -o {name}.csv", "also an input"),
        ("a.vrp --prior b.vrp", "cannot read the prior"),
        ("a.vrp -a nowhere.py:Mine", "cannot load"),
    ],
)
def test_refusals(line, words):
    done = run(f"solve {line}")
    assert (done.exit_code, words in done.stderr) == (2, True), done.stderr


def test_a_file_in_the_way_costs_only_its_own_instance():
    Path("a.json").write_text("my notes")
    assert run("solve a.vrp b.vrp --iterations 1 -o {name}.json").exit_code == 2
    assert (Path("a.json").read_text(), Path("b.json").exists()) == ("my notes", True)


def test_one_file_takes_a_sparse_prior_and_a_class():
    sparse.save_npz("heat.npz", sparse.csr_array(np.eye(11, k=1)))
    done = run("solve a.vrp --iterations 1 --prior heat.npz --json -a", f"{taught.__file__}:MaxMin")
    assert json.loads(done.stdout)["algorithm"] == "MaxMin"


def test_a_study_takes_gaps_to_the_solution_beside_a_file():
    Path("a.sol").write_text("".join(f"Route #{k}: {k}\n" for k in range(1, 11)))
    Path("b.sol").write_text("Route #1: 1\n")
    done = run(STUDY)
    assert (done.exit_code, {path.name for path in Path("out").iterdir()}) == (0, set(FILES))
    assert "So the gaps on b.vrp are to the best run" in done.stderr
    known = gpuaco.check(gpuaco.read("a.vrp"), gpuaco.read_solution("a.sol")).cost
    cost = gpuaco.solve(gpuaco.read("a.vrp"), algorithm="iacs", iterations=1, seed=2, device="cpu").cost
    assert float(rows("out/runs.csv")[3]["gap"]) == pytest.approx(100 * (cost / known - 1))
    assert [row["known"] for row in rows("out/gaps.csv")] == ["True", "True", "False", "False"]


def test_a_study_goes_on_where_it_stopped_and_repeats_only_what_has_changed(monkeypatch):
    solved, solve = [], trials.solve

    def interrupted_once(instance, **options):
        solved.extend([instance.customers] * ("seed" in options))
        if len(solved) == 4 and "seed" in options:
            raise KeyboardInterrupt
        return solve(instance, **options)

    monkeypatch.setattr(trials, "solve", interrupted_once)
    assert (run(STUDY).exit_code, len(rows("out/runs.csv"))) == (130, 3)
    assert (run(STUDY).exit_code, len(rows("out/runs.csv")), len(solved)) == (0, 8, 9)
    Path("b.vrp").write_text(as_vrp(gpuaco.generate(7)))
    assert (run(STUDY).exit_code, solved[9:]) == (0, [7] * 4)


def test_several_processes_run_a_class_and_parameters():
    line = "study a.vrp bad.vrp --seeds 1 --iterations 1 --jobs 2 -o out -a"
    assert run(line, f"{taught.__file__}:MaxMin", "-a", "focused trail=0").exit_code == 2
    assert [row["algorithm"] for row in rows("out/runs.csv")] == ["MaxMin", "focused trail=0"]


def test_an_algorithm_that_cannot_run_is_named_and_the_others_are_compared():
    done = run(STUDY, "--allow-unserved")
    assert (done.exit_code, done.stderr.count("Error: iacs on a:"), len(rows("out/runs.csv"))) == (2, 1, 4)


def test_a_study_leaves_other_files_alone():
    Path("out").mkdir()
    Path("out/gaps.csv").write_text("mine")
    assert (run(STUDY).exit_code, Path("out/gaps.csv").read_text()) == (2, "mine")
    assert run(STUDY, "--force", "--jobs", "0").exit_code == 0
