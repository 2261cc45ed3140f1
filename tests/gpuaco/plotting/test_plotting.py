import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.collections import LineCollection
from scipy.spatial.distance import cdist

import gpuaco
from gpuaco.formats.reading.plans.history import saved_history
from gpuaco.plan.layout import estimate_positions, lay_out
from tests.support.plans import POINTS, result_of, small

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def edges_drawn(axes):
    rows = {point: row for row, point in enumerate(POINTS)}
    return sorted(
        sorted((rows[tuple(start)], rows[tuple(end)]))
        for lines in axes.collections
        if isinstance(lines, LineCollection)
        for path in lines.get_paths()
        for start, end in zip(path.vertices, path.vertices[1:], strict=False)
    )


@pytest.mark.parametrize(
    ("is_open", "edges"),
    [(False, [[0, 1], [0, 2], [0, 3], [0, 3], [1, 2]]), (True, [[0, 1], [0, 3], [1, 2]])],
)
def test_exactly_the_driven_edges_are_drawn(tmp_path, is_open, edges):
    result = result_of(small(open=is_open))
    routes, convergence = result.plot(tmp_path / "plan.png").axes
    assert edges_drawn(routes) == edges
    assert list(convergence.lines[0].get_ydata()) == [step.cost for step in result.history]
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_only_a_figure_without_a_path_goes_to_pyplot(tmp_path):
    pyplot.switch_backend("agg")
    pyplot.close("all")
    result_of(small()).plot(tmp_path / "plan.pdf")
    assert pyplot.get_fignums() == []
    figure = result_of(small()).plot()
    assert pyplot.get_fignums() == [figure.number]
    pyplot.close(figure)


def test_names_are_drawn_as_text(tmp_path):
    instance = small(name=r"$\broken{$", labels=["", r"$\bad{$", "<b>&\x00", "\U0010fffd"], ids=list("habc"))
    axes = result_of(instance).plot(tmp_path / "plan.svg").axes[0]
    labels = [text.get_text().strip() for text in axes.texts if text.get_text()]
    assert labels == [r"$\bad{$", "<b>&", "c"]


def test_labels_do_not_cover_each_other(tmp_path):
    instance = gpuaco.generate(50, layout="clustered", labels=[f"Warehouse {row}" for row in range(51)])
    figure = result_of(instance, [list(range(1, 51))]).plot(tmp_path / "plan.png")
    figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in figure.axes[0].texts if text.get_text()]
    assert len(boxes) >= 15
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


def test_a_broken_plan_is_marked(tmp_path):
    axes = result_of(small(), [[1], []]).plot(tmp_path / "plan.png").axes[0]
    assert "NOT FEASIBLE" in axes.get_title(loc="left")
    missed = next(marks for marks in axes.collections if marks.get_label() == "not visited")
    assert missed.get_offsets().tolist() == [[6, 8], [0, -2]]


@pytest.mark.parametrize(
    ("problem", "routes"),
    [
        ({"coordinates": [(1, 1)]}, []),
        ({"distances": [[0]]}, []),
        ({"coordinates": [(1, 1)] * 3}, [[1, 2]]),
        ({"coordinates": [(0, 0), (0, 5)]}, [[1]]),
        ({"distances": np.zeros((3, 3))}, [[1, 2]]),
        ({"distances": [[0, 1, math.inf], [math.inf, 0, 1], [1, math.inf, 0]]}, [[1, 2]]),
    ],
)
def test_degenerate_instances_are_drawn(tmp_path, problem, routes):
    axes = result_of(gpuaco.Instance(**problem), routes).plot(tmp_path / "plan.png").axes[0]
    assert np.isfinite([axes.get_xlim(), axes.get_ylim()]).all()


def test_the_trail_is_drawn_strongest_last(tmp_path):
    trail = np.ones((4, 4))
    trail[2, 1] = 9
    axes = result_of(small(), pheromone=trail).plot(tmp_path / "plan.png", trail=True).axes[1]
    assert axes.collections[0].get_segments()[-1].tolist() == [[3, 4], [6, 8]]
    with pytest.raises(gpuaco.InputError, match="before it had a trail"):
        result_of(small()).plot(tmp_path / "plan.png", trail=True)


@given(seed=st.integers(0, 1000), size=st.integers(2, 250), unit=st.sampled_from([1e-12, 1, 1e12]))
def test_positions_estimated_from_a_flat_matrix_keep_its_distances(seed, size, unit):
    points = np.random.default_rng(seed).random((size, 2))
    matrix = cdist(points, points)
    estimate = estimate_positions(matrix * unit)
    spacing = cdist(estimate, estimate)
    np.testing.assert_allclose(spacing / spacing.max(), matrix / matrix.max(), atol=1e-4)


def test_an_area_across_the_antimeridian_stays_together():
    layout = lay_out(gpuaco.Instance(coordinates=[(60, 179), (60, -179)], metric="great_circle"))
    assert layout.points.tolist() == [[179, 60], [181, 60]]
    assert layout.aspect == pytest.approx(2)


def test_a_history_is_read_back_from_json_only(tmp_path):
    result = result_of(small())
    for name in "plan.json", "plan.sol":
        result.write(tmp_path / name)
    assert saved_history(tmp_path / "plan.json") == [(0.5, 36, True), (1, 24, True)]
    assert saved_history(tmp_path / "plan.sol") == []
