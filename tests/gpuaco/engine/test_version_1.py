"""Checkpoints that version 1 of the format wrote must stay readable. Never write them again after a release.

Release 0.1.0 wrote them, each after 2 of 4 iterations of 2 colonies.
"""

from pathlib import Path

import pytest

import gpuaco
from gpuaco.algorithms import NAMES
from gpuaco.algorithms.published.search import PublishedSearch
from gpuaco.engine.archive import VERSION, read_archive

SWARM = {"colony_iterations": 1, "swarm_iterations": 3, "particles": 4}
RUNS = {
    **{name: {"algorithm": name, "device": "cpu"} for name in NAMES},
    "haco_swarm": {"algorithm": "haco", "device": "cpu", "set": SWARM},
    "haco_reference": {"algorithm": "haco", "device": "reference", "set": SWARM | {"steps": 1}},
    "e2aca_reference": {"algorithm": "e2aca", "device": "reference", "set": {"steps": 1}},
}
ANNEALED = {"redraws": 0, "strengthened": 0}
WALKED = {"strengthened": 1, "steps": 100, "neighbours": 20}
RULES = {
    **dict.fromkeys(("paco", "acs", "ps-aco"), ANNEALED),
    "iacs": {"random_start": 1, "twice": 0, "symmetric": 1, "relocate": 0},
    "e2aca": WALKED,
    "haco": WALKED | {"climbers": 1, "archive": 0, "descents": 2, "mild": 0},
}
INSTANCE = gpuaco.Instance(
    coordinates=[(row * 37 % 101, row * row % 89) for row in range(13)], demands=range(13), capacity=25
)


def fixture_of(algorithm):
    return Path(__file__).with_name(f"version_1_{algorithm}.npz")


@pytest.mark.parametrize("algorithm", RUNS)
def test_a_version_1_checkpoint_resumes(algorithm):
    header, arrays = read_archive(fixture_of(algorithm))
    assert (header["version"], header["iteration"]) == (1, 2)
    seen = []
    result = gpuaco.solve(INSTANCE, **RUNS[algorithm], resume=fixture_of(algorithm), callback=seen.append)
    assert [progress.iteration for progress in seen] == [3, 4]
    assert (result.feasible, result.colonies) == (True, 2)
    assert result.cost <= arrays["history"][-1, 3] * (1 + 1e-6)
    assert result.ants > seen[0].ants > arrays["state/ants"] > 0


@pytest.mark.parametrize("algorithm", RULES)
def test_it_keeps_its_rules_through_a_new_checkpoint_too(algorithm, tmp_path, monkeypatch):
    followed, iterate, said = [], PublishedSearch.iterate, []
    monkeypatch.setattr(
        PublishedSearch,
        "iterate",
        lambda self, budget: followed.append(vars(self.parameters)) or iterate(self, budget),
    )
    path, run = tmp_path / "again.npz", RUNS[algorithm]
    gpuaco.solve(INSTANCE, **run, resume=fixture_of(algorithm), checkpoint=path, callback=lambda _: True)
    gpuaco.solve(INSTANCE, **run, resume=path, log=said.append)
    assert read_archive(path)[0]["version"] == VERSION
    assert [RULES[algorithm].items() <= parameters.items() for parameters in followed] == [True, True]
    assert any("keeps the defaults that it was started with" in line for line in said)

    gpuaco.solve(INSTANCE, **run, iterations=1, checkpoint=path)
    gpuaco.solve(INSTANCE, **run, iterations=2, resume=path)
    assert not RULES[algorithm].items() <= followed[-1].items()
