import pytest

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.parameters import Parameters
from gpuaco.algorithms.focused.shape import choose_shape
from gpuaco.devices.cpu import CpuDevice


def short_run(colonies, routes=150):
    return choose_shape(3000, routes, CpuDevice(1), Settings(colonies=colonies, iterations=10), Parameters())


@pytest.mark.parametrize(("colonies", "branches"), [(8, 1), (39, 1), (40, 4), (120, 12)])
def test_colonies_that_parts_cannot_keep_busy_go_to_branches(colonies, branches):
    shape = short_run(colonies)
    assert shape.branches == branches
    assert (shape.grafting > 0) == (branches > 1)


def test_long_routes_are_not_grafted_however_many_colonies_there_are():
    assert short_run(120, routes=10).grafting == 0
