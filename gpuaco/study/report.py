"""The files of a study."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.files import replace_atomically
from gpuaco.plotting.figures import new_figure, save_figure
from gpuaco.study.comparing import Comparison
from gpuaco.study.tables import as_csv, as_latex, as_markdown
from gpuaco.text import amount, printable

LEDGER = "runs.jsonl"
_TABLES = [f"{name}.{suffix}" for name in ("gaps", "tests") for suffix in ("csv", "md", "tex")]
FILES = LEDGER, *_TABLES, "runs.csv", "convergence.csv", "convergence.png", "convergence.pdf"
_OF_A_RUN = "cost", "feasible", "vehicles", "seconds", "iterations", "ants", "device"
_OF_GAPS = "best", "mean", "sd", "feasible", "runs"
_LINEAR_GAPS = 0.1  # per cent; above that the axis is logarithmic
Table = tuple[list[str], list[list[Any]]]


def write_report(comparison: Comparison, folder: Path) -> str:
    """Returns the two tables for people."""
    (gaps, shown_gaps), (tests, shown_tests) = _gaps(comparison), _tests(comparison)
    moments, curves = comparison.curves()
    texts = {
        "runs.csv": as_csv(*_runs(comparison)),
        "convergence.csv": as_csv(
            ["seconds", *comparison.labels], np.column_stack([moments, curves.T]).tolist()
        ),
    }
    for name, exact, shown in (("gaps", gaps, shown_gaps), ("tests", tests, shown_tests)):
        texts |= {
            f"{name}.csv": as_csv(*exact),
            f"{name}.md": as_markdown(*shown),
            f"{name}.tex": as_latex(*shown),
        }
    for name, text in texts.items():
        with replace_atomically(folder / name) as file:
            file.write(f"{text}\n".encode(errors="replace"))
    _draw(comparison, moments, curves, folder)
    return "\n\n".join([texts["gaps.md"], *[texts["tests.md"]] * bool(tests[1])])


def _runs(comparison: Comparison) -> Table:
    rows = [
        [
            trial.case.name,
            trial.contender.label,
            trial.seed,
            comparison.gaps[place].item() if run.feasible else math.nan,
        ]
        + [getattr(run, name) for name in _OF_A_RUN]
        for place, (trial, run) in sorted(zip(comparison.places, comparison.runs, strict=True))
    ]
    return ["instance", "algorithm", "seed", "gap", *_OF_A_RUN], rows


def _figures(gaps: np.ndarray) -> list[float]:
    feasible, runs = gaps[np.isfinite(gaps)], int((~np.isnan(gaps)).sum())
    if not len(feasible):
        return [math.nan, math.nan, math.nan, 0, runs]
    spread = float(feasible.std(ddof=1)) if len(feasible) > 1 else math.nan
    return [float(feasible.min()), float(feasible.mean()), spread, len(feasible), runs]


def _cells(*figures: float) -> list[str]:
    best, mean, spread, feasible, runs = figures
    failed = f" ({runs - feasible:.0f} infeasible)" * bool(feasible < runs)
    if math.isnan(mean):
        return ["-", "-" + failed]
    return [f"{best:z.2f}", f"{mean:z.2f}" + f" ± {spread:.2f}" * (not math.isnan(spread)) + failed]


def _gaps(comparison: Comparison) -> tuple[Table, Table]:
    """In per cent, over the feasible runs."""
    labels, exact, shown = comparison.labels, [], []
    figures = [[_figures(own) for own in case] for case in comparison.gaps]
    for case, reference, own in zip(comparison.cases, comparison.references.tolist(), figures, strict=True):
        is_known, facts = case.known_cost is not None, [case.name, case.instance.customers]
        exact += [
            [*facts, reference, is_known, label, *each] for label, each in zip(labels, own, strict=True)
        ]
        reference = amount(reference) + " (found)" * (not is_known) if math.isfinite(reference) else "-"
        shown.append([*facts, reference, *(cell for each in own for cell in _cells(*each))])
    # A mean over other instances could not be compared.
    table = np.array(figures)
    common = table[~np.isnan(table[:, :, 1]).any(axis=1)]
    if len(common) and len(table) > 1:
        means = (
            _cells(*own[:, :2].mean(axis=0), math.nan, *own[:, 3:].sum(axis=0))
            for own in common.swapaxes(0, 1)
        )
        shown.append([f"Mean of {len(common)}", "", "", *(cell for cells in means for cell in cells)])
    header = [f"{label}, {figure} %" for label in labels for figure in ("best", "mean")]
    return (
        (["instance", "customers", "reference", "known", "algorithm", *_OF_GAPS], exact),
        (["Instance", "Customers", "Reference", *header], shown),
    )


def _tests(comparison: Comparison) -> tuple[Table, Table]:
    pairings, unit = comparison.pairings(), "Seeds" if comparison.pairs_seeds else "Instances"
    shown = [
        [*each[:2], "{} / {} / {}".format(*each[2:5]), f"{each.p:.2g}", f"{each.corrected_p:.2g}"]
        for each in pairings
    ]
    return (
        (["algorithm", "against", "better", "equal", "worse", "p", "holm_p"], list(map(list, pairings))),
        (
            [
                "Algorithm",
                "Against",
                f"{unit} better / equal / worse",
                "Wilcoxon's p",
                "With Holm's correction",
            ],
            shown,
        ),
    )


def _draw(comparison: Comparison, moments: np.ndarray, curves: np.ndarray, folder: Path) -> None:
    axes = (figure := new_figure(6, 4)).add_subplot()
    lines = [axes.plot(moments, curve, drawstyle="steps-post")[0] for curve in curves]
    first = np.isfinite(curves).any(axis=0).argmax()
    axes.set(xlabel="seconds", ylabel="mean gap, %", xscale="log", xlim=(moments[first], 1.1 * moments[-1]))
    axes.set_yscale("symlog", linthresh=_LINEAR_GAPS, linscale=0.5)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_ylim(
        np.fmin.reduce(curves, axis=None, initial=0), 1.3 * np.fmax.reduce(curves, axis=None, initial=1)
    )
    for text in axes.legend(lines, map(printable, comparison.labels), frameon=False).get_texts():
        text.set_parse_math(False)
    axes.grid(color="0.93")
    for suffix in ("png", "pdf"):
        save_figure(figure, folder / f"convergence.{suffix}", force=True)
