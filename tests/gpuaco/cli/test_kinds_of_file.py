"""A small file for each kind of wrong plan: `cases.csv` has its cost, or the words of the right question."""

import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from gpuaco.cli.group import gpuaco as commands

KINDS = Path(__file__).parents[2] / "inputs" / "kinds"
CASES = {row["case"]: row for row in csv.DictReader((KINDS / "cases.csv").read_text().splitlines())}


def solve(arguments):
    quick = "--iterations 5 --colonies 2 --threads 1 --device cpu --json"
    return CliRunner().invoke(commands, shlex.split(f"solve {arguments} {quick}"), catch_exceptions=False)


def cost_of(outcome):
    assert outcome.exit_code == 0, outcome.stderr
    return round(json.loads(outcome.stdout)["cost"], 2)


@pytest.fixture
def enter(monkeypatch, tmp_path):
    def copy(case):
        monkeypatch.chdir(shutil.copytree(KINDS / case, tmp_path / case))
        return CASES[case]["arguments"]

    return copy


@pytest.mark.parametrize("case", CASES)
def test_the_right_cost_or_the_right_question(enter, case):
    outcome, words = solve(enter(case)), CASES[case]["or_a_question_naming"]
    if words and outcome.exit_code == 2:
        assert re.search(words, outcome.stderr)
    else:
        assert cost_of(outcome) == float(CASES[case]["right_cost"])


@pytest.mark.parametrize(
    ("case", "option", "cost"),
    [
        ("penalty-beside-a-deadline", "--ignore Penalty", 56.17),
        ("penalty-beside-a-deadline", "--column prize=Penalty", 53.15),
        ("pallets-against-kilograms", "--column demand='Pallets:10 kilograms'", 49.72),
    ],
)
def test_the_option_that_a_question_names_settles_it(enter, case, option, cost):
    arguments = enter(case)
    assert option in solve(arguments).stderr
    assert cost_of(solve(f"{arguments} {option}")) == cost


@pytest.mark.parametrize("name", ["answers.csv", "answers.json"])
def test_answers_are_saved_once_and_serve_tomorrow(enter, name):
    arguments, saved = enter("pallets-against-kilograms"), Path(name)
    assert solve(f"{arguments} --columns {saved}").exit_code == 2
    assert cost_of(solve(f"{arguments} --column 'demand=Pallets:100 kg' --columns {saved}")) == 56.17
    written = saved.read_bytes()
    assert cost_of(solve(f"{arguments} --columns {saved}")) == 56.17
    assert cost_of(solve(f"{arguments} --columns {saved} --column demand=Pallets:kg")) == 49.72
    assert saved.read_bytes() == written
