import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import gpuaco
from gpuaco.cli.group import gpuaco as commands

STOPS = "id,lat,lon,demand\nhub,50,4,0\na,50.1,4,6\nb,50,4.1,6\nc,49.9,4,6\n"
QUICK = "--iterations 3 --colonies 2 --threads 1 --device cpu"


def run(line):
    return CliRunner().invoke(commands, line.split(), catch_exceptions=False)


def solved(line):
    outcome = run(f"solve {line} --json")
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stops.csv").write_text(STOPS)
    assert run("generate -n 30 --seed 2 -o city.vrp").exit_code == 0


def test_solve_writes_what_check_and_plot_read():
    record = solved(f"city.vrp {QUICK} -o plan.sol -o plan.csv -o plan.json --plot plan.png")
    assert record["feasible"]
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    for plan in "plan.sol", "plan.csv", "plan.json":
        checked = run(f"check city.vrp {plan} --json")
        assert (checked.exit_code, json.loads(checked.stdout)["cost"]) == (0, record["cost"])
    for plan, has_convergence in ("plan.sol", False), ("plan.json", True):
        assert run(f"plot city.vrp {plan} -o routes.svg").exit_code == 0
        assert ("best cost" in Path("routes.svg").read_text()) == has_convergence


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_run_without_an_iteration_says_so_once():
    outcome = run("solve city.vrp -t 1e-9 --device cpu")
    assert (outcome.exit_code, outcome.stderr.count("No iteration ended")) == (0, 1)


def test_the_command_and_the_library_agree():
    record = solved(f"city.vrp {QUICK} --seed 5 --open --capacity 70 --set trail=0")
    instance = gpuaco.read("city.vrp", open=True, capacity=70)
    result = gpuaco.solve(instance, iterations=3, colonies=2, threads=1, seed=5, set={"trail": 0})
    assert (record["routes"], record["cost"]) == (result.routes, result.cost)


def test_the_demo_takes_problem_options():
    record = solved(f"--demo {QUICK} --capacity 90 --vehicles inf")
    assert record["customers"] == 200
    assert max(record["loads"]) <= 90


def test_a_table_gives_a_plan_with_its_own_ids():
    record = solved(f"stops.csv {QUICK} --capacity 10 -o plan.geojson")
    assert sorted(record["route_ids"]) == [["a"], ["b"], ["c"]]
    assert json.loads(Path("plan.geojson").read_text())["cost"] == record["cost"]


def test_reading_options_reach_the_reader():
    Path("odd.csv").write_bytes("id;x;y;Kisten\nЖ;3;4;1,500\n".encode("cp1251"))
    reading = "--depot 0,0 --column demand=Kisten --decimal , --encoding cp1251"
    record = solved(f"odd.csv {QUICK} --capacity 2 {reading}")
    assert (record["route_ids"], record["loads"], record["cost"]) == ([["Ж"]], [1.5], 10)


def test_a_search_goes_on_from_a_checkpoint_or_a_solution():
    first = solved(f"city.vrp {QUICK} --checkpoint saved.npz -o plan.sol")
    assert solved(f"city.vrp {QUICK} --resume saved.npz")["routes"] == first["routes"]
    assert solved(f"city.vrp {QUICK} --initial plan.sol -o plan.sol --seed 9")["cost"] <= first["cost"]


def test_quiet_prints_the_summary_alone():
    outcome = run(f"solve --demo {QUICK} -q -o plan.sol")
    assert outcome.stderr == ""
    assert "rounded to the nearest integer" in outcome.stdout


def test_no_feasible_plan_is_status_1():
    # The stops lie 7 to 11 km from the hub: each can be served, but not all three on one route.
    outcome = run(f"solve stops.csv {QUICK} --vehicles 1 --max-length 45")
    assert outcome.exit_code == 1
    assert "NOT FEASIBLE" in outcome.stdout
    assert "No feasible solution" in outcome.stderr


def test_check_names_every_violation():
    Path("bad.sol").write_text("Route #1: 1 2 2\n")
    outcome = run("check stops.csv bad.sol --capacity 10")
    assert outcome.exit_code == 1
    for violation in "(id c) is not visited", "(id b) is visited more than once", "over the capacity":
        assert violation in outcome.stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve", "FILE or --demo"),
        ("solve city.vrp --demo", "FILE or --demo"),
        ("solve absent.vrp", "absent.vrp"),
        ("solve stops.csv --capacity 5", "demand"),
        ("solve city.vrp -t -1", "time"),
        ("solve city.vrp --vehicles 2.5", "whole number"),
        ("solve city.vrp --set trail", "NAME=VALUE"),
        ("solve city.vrp --set colour=1", "colour"),
        ("solve city.vrp --device abacus", "abacus"),
        ("solve city.vrp --trail", "needs --plot"),
        ("solve --demo --depot 1", "need a FILE"),
        ("check city.vrp absent.sol", "absent.sol"),
        ("generate -n -1 -o made.vrp", "0 or more"),
        ("generate -n 5 -o made.txt", ".vrp"),
    ],
)
def test_bad_input_is_one_message_and_status_2(line, cause):
    outcome = run(line)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("Error:")) == (2, "", 1)
    assert cause in outcome.stderr.partition("Error:")[2]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("city.vrp -o absent/plan.sol", "does not exist"),
        ("city.vrp -o plan.geojson", "latitude"),
        ("city.vrp --plot plan.doc", ".png"),
        ("stops.csv -o ./stops.csv", "also an input"),
        ("stops.csv --checkpoint stops.csv", "also an input"),
        ("city.vrp -o plan.json --checkpoint plan.json", "two outputs"),
    ],
)
def test_outputs_are_checked_before_the_search(line, cause, monkeypatch):
    monkeypatch.setattr("gpuaco.solving.solve", lambda *_, **__: pytest.fail("the search began"))
    outcome = run(f"solve {line}")
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
    assert Path("stops.csv").read_text() == STOPS


def test_a_full_disk_does_not_lose_the_routes(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    outcome = run(f"solve city.vrp {QUICK} -o plan.sol")
    assert outcome.exit_code == 2
    assert "no space left" in outcome.stderr
    assert "Route #1: " in outcome.stdout


def test_a_closed_pipe_costs_neither_the_files_nor_the_status():
    reader, writer = os.pipe()
    os.close(reader)
    line = f"solve city.vrp {QUICK} -o plan.sol --plot plan.svg"
    status = subprocess.call([sys.executable, "-m", "gpuaco", *line.split()], stdout=writer, stderr=writer)
    os.close(writer)
    assert (status, Path("plan.sol").exists(), Path("plan.svg").exists()) == (0, True, True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_writes_the_best_and_is_status_130(number):
    line = "solve city.vrp --iterations 100000 --colonies 1 --threads 1 --device cpu -o plan.sol --json"
    with subprocess.Popen(
        [sys.executable, "-m", "gpuaco", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any(" s: best" in message for message in process.stderr)
        process.send_signal(number)
        printed, _ = process.communicate()
    record = json.loads(printed)
    assert (process.returncode, record["stopped_by"], record["feasible"]) == (130, "interrupt", True)
    assert gpuaco.read_solution("plan.sol") == record["routes"]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("so", "plain,solve"),
        ("solve -a e", "plain,e2aca"),
        ("solve --device r", "plain,reference"),
        ("solve ci", "file,ci"),
    ],
)
def test_the_shell_is_offered_completions(typed, offered):
    words = {"COMP_WORDS": f"gpuaco {typed}", "COMP_CWORD": str(len(typed.split()))}
    outcome = CliRunner().invoke(
        commands, prog_name="gpuaco", env={"_GPUACO_COMPLETE": "bash_complete", **words}
    )
    assert outcome.stdout.split() == [offered]
