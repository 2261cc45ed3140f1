"""A study's arithmetic, its tables and its ledger."""

import numpy as np
import pytest

import gpuaco
from gpuaco.study.comparing import Comparison
from gpuaco.study.ledger import Ledger, key_of
from gpuaco.study.report import write_report
from gpuaco.study.tables import as_csv, as_latex, as_markdown
from gpuaco.study.trials import Case, Contender, Run, Trial


def compared(costs, known=100):
    """`costs` [case, contender, seed] are negative where infeasible, and nan where missing."""
    costs = np.array(costs, float)
    cases = [Case(f"case{k}", gpuaco.generate(2), "", known) for k in range(len(costs))]
    labels, runs = list("abc"[: costs.shape[1]]), []
    for (case, label, seed), cost in np.ndenumerate(costs):
        if cost == cost:
            run = Run(abs(cost), cost > 0, 1, 1.0, 1, 1, "cpu", [[0.1, 2 * cost], [0.5, cost]], [])
            runs.append((Trial(cases[case], Contender(labels[label], {}), seed, {}, ""), run))
    return Comparison(cases, labels, range(costs.shape[2]), runs)


def test_the_test_pairs_instances_and_holm_corrects_it():
    costs = [[[100, 100], [101 + k, 103 + k], [100, 100]] for k in range(8)]
    assert [each[2:] for each in compared(costs).pairings()] == [
        (8, 0, 0, 2 / 256, 6 / 256),
        (0, 8, 0, 1, 1),
        (0, 0, 8, 2 / 256, 6 / 256),
    ]


def test_on_one_instance_it_pairs_the_seeds_that_both_have():
    [pairing] = compared([[[100, 101, 102, 103], [105, 107, 109, np.nan]]]).pairings()
    assert pairing[2:6] == (3, 0, 0, 0.25)


def test_an_infeasible_run_loses_and_is_counted_apart(tmp_path):
    comparison = compared([[[110, 120], [101, -90]], [[200, 200], [-90, -90]]], known=None)
    assert comparison.references.tolist() == [101, 200]
    assert comparison.pairings()[0][2:5] == (2, 0, 0)
    text = write_report(comparison, tmp_path)
    assert "| case0 | 2 | 101 (found) | 8.91 | 13.86 ± 7.00 | 0.00 | 0.00 (1 infeasible) |" in text
    assert "| - | - (2 infeasible) |\n| Mean of 1 |" in text


def test_a_curve_begins_once_every_run_has_a_solution():
    moments, [curve] = compared([[[100, 110]]]).curves()
    np.testing.assert_allclose(curve, np.select([moments >= 0.5, moments >= 0.1], [5, 110], np.nan))


@pytest.mark.parametrize(
    ("write", "expected"),
    [(as_csv, "'=a_b|c&5%"), (as_markdown, r"=a_b\|c\&5%"), (as_latex, r"=a\_b$|$c\&5\%")],
)
def test_a_name_stays_text(write, expected):
    assert expected in write(["name"], [["=a_b|c&5%"]])


def test_a_ledger_survives_half_a_line(tmp_path):
    Ledger(path := tmp_path / "runs").add(key_of("a"), [1])
    path.write_bytes(path.read_bytes() + b'[["b"], 2')
    Ledger(path).add(key_of("c"), [3])
    assert Ledger(path).rows == {key_of("a"): [1], key_of("c"): [3]}
