"""Subclasses of the published colonies."""

import numpy as np
import pytest

import gpuaco
from gpuaco.algorithms.published import ALGORITHMS
from gpuaco.engine.ahead import BRIEF_PHASES
from tests.support.taught import MaxMin

TOWN = gpuaco.generate(25, 1)


def solve(algorithm, name="acs", **options):
    work = {"iterations": 3, "colonies": 2, "set": BRIEF_PHASES[name], "device": "cpu"}
    return gpuaco.solve(TOWN, algorithm=algorithm, **work | options)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_calls_the_hook_and_the_papers_rule_is_its_own(name):
    findings = []

    class Watched(ALGORITHMS[name]):
        def update_pheromone(self, trail, found):
            findings.append((found.iteration, (self.lengths(found.leader) <= self.lengths(found.ants)).all()))
            return super().update_pheromone(trail, found)

    class Flat(ALGORITHMS[name]):
        def update_pheromone(self, trail, found):
            return trail * 0 + 0.25

    watched, plain = solve(Watched, name), solve(ALGORITHMS[name], name)
    assert (watched.algorithm, plain.algorithm, findings[0]) == ("Watched", name, (0, True))
    assert watched.routes == plain.routes == solve(name, name).routes
    np.testing.assert_array_equal(watched.trail, plain.trail)
    assert np.unique(solve(Flat, name, iterations=1).trail).tolist() == [0.25]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_builds_its_tours_by_the_attractiveness(name):
    def taught(shift):
        class Shifted(ALGORITHMS[name]):
            def attractiveness(self):
                return np.roll(np.eye(81), shift, axis=1) + 1e-9

        brief = BRIEF_PHASES[name] | {"ants": 4} | ({"colony_iterations": 2} if name == "haco" else {})
        return gpuaco.solve(gpuaco.generate(80), algorithm=Shifted, iterations=2, set=brief, device="cpu")

    one, other = taught(1), taught(7)
    assert one.routes != other.routes or (one.trail != other.trail).any()


@pytest.mark.parametrize(
    "wrong", [lambda trail: trail[0], lambda trail: -trail, lambda trail: trail * np.nan, lambda trail: None]
)
def test_a_wrong_trail_is_refused_with_its_source(wrong):
    class Careless(gpuaco.Iacs):
        def update_pheromone(self, trail, found):
            return wrong(trail)

    with pytest.raises(gpuaco.InputError, match=r"Careless\.update_pheromone must return"):
        solve(Careless, "iacs")


def test_a_taught_run_resumes_under_its_own_name_alone(tmp_path):
    solve(MaxMin, checkpoint=tmp_path / "run", callback=lambda now: True)
    np.testing.assert_array_equal(solve(MaxMin, resume=tmp_path / "run").trail, solve(MaxMin).trail)
    with pytest.raises(gpuaco.InputError, match="algorithm MaxMin, not acs"):
        solve("acs", resume=tmp_path / "run")


def test_a_class_never_passes_for_one_of_ours():
    assert solve(type("focused", (gpuaco.Acs,), {"__module__": "mine"})).algorithm == "mine.focused"
    for wrong in (dict, 7, len):
        with pytest.raises(gpuaco.InputError, match="a name or a colony's class"):
            solve(wrong)
    with pytest.raises(gpuaco.InputError, match="only the published algorithms"):
        solve(MaxMin, device="reference")
