import dataclasses
import math
import pickle

import numpy as np
import pytest

from gpuaco.errors import InputError
from gpuaco.instance import Instance

LINE = [[0, 0], [1, 0], [2, 0]]


def test_an_instance_is_a_frozen_copy_even_after_pickling():
    coordinates = np.array(LINE, float)
    original = Instance(coordinates=coordinates, demands=2, service_time=3, capacity=4)
    coordinates[1] = 9
    for instance in (original, pickle.loads(pickle.dumps(original))):
        assert instance.coordinates.tolist() == LINE
        assert (instance.demands.tolist(), instance.service_times.tolist()) == ([0, 2, 2], [0, 3, 3])
        with pytest.raises(ValueError, match="read-only"):
            instance.demands[1] = 5
        with pytest.raises(dataclasses.FrozenInstanceError):
            instance.capacity = 1


def test_anything_that_numpy_converts_works_like_an_array():
    class Series:
        def __array__(self, dtype=None, copy=None):
            return np.array([np.nan, 1, 2], object)

    instance = Instance(coordinates=[("0", 0), (1, 0), (2, 0)], demands=Series(), ids=np.array([7, 8, 9]))
    assert (instance.demands.tolist(), instance.ids) == ([0, 1, 2], ("7", "8", "9"))


def test_distances_broadcast_and_ignore_open():
    instance = Instance(coordinates=LINE, open=True)
    rows = np.arange(3)
    assert instance.distance(rows[:, None], rows).tolist() == [[0, 1, 2], [1, 0, 1], [2, 1, 0]]


def test_replace_keeps_the_rest_and_the_unrounded_numbers():
    instance = Instance(distances=[[9, 1.4], [2.5, np.nan]], round="nearest", vehicles=1, service_time=1)
    assert instance.distances.tolist() == [[0, 1], [3, 0]]
    exact = instance.replace(round="none")
    assert (exact.distances.tolist(), exact.vehicles, exact.service_times[1]) == ([[0, 1.4], [2.5, 0]], 1, 1)
    assert instance.replace(vehicles=math.inf).vehicles is None
    with pytest.raises(InputError, match="no option 'pace'"):
        instance.replace(pace=3)


def test_geographic_coordinates():
    equator = Instance(coordinates=[[0, 179.5], [0, 180.5], [90, 0]], metric="great_circle")
    assert equator.distance(0, [1, 2]) == pytest.approx([111.195, 10007.557], abs=1e-3)
    assert equator.lonlat().tolist() == [[179.5, 0], [-179.5, 0], [0, 90]]
    assert Instance(coordinates=[[10.30, -20.45]], metric="geo").lonlat()[0] == pytest.approx([-20.75, 10.5])
    with pytest.raises(InputError, match="no latitudes"):
        Instance(coordinates=LINE).lonlat()


@pytest.mark.parametrize("unit", [1e-300, 1e149])
def test_no_magnitude_underflows_or_overflows(unit):
    assert Instance(coordinates=[[0, 0], [3 * unit, 4 * unit]]).distance(0, 1) / unit == pytest.approx(5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"coordinates": None}, "needs coordinates or distances"),
        ({"coordinates": []}, "a row of two numbers"),
        ({"coordinates": [[0, 1, 2], [0, 0, 0]]}, "column_stack"),
        ({"coordinates": [[0, 0], [1]]}, "rows of equal length"),
        ({"coordinates": [[0, 0], [1, None]]}, r"y coordinate of customer 1 is missing"),
        ({"coordinates": [[0, 0], [1e200, 0]]}, "x coordinate of customer 1 is 1e"),
        ({"coordinates": [[0, 0], [1j, 0]]}, "complex"),
        ({"coordinates": [[120, 30]], "metric": "great_circle"}, "swapped"),
        ({"distances": [[0, 1]]}, "square"),
        ({"distances": [[0]]}, "1 rows, but there are 3 coordinates"),
        ({"distances": np.broadcast_to(1.0, (10**6, 10**6))}, "rows at most"),
        ({"distances": -np.ones((3, 3))}, "from the depot to customer 1 is -1"),
        ({"demands": [1, 2]}, "expected 3 demands"),
        ({"demands": [1, 2, 3]}, "row 0 is the depot"),
        ({"demands": [0, 2, -3], "ids": ["D", "A", "B"]}, r"customer 2 \(id B\) is -3.*pickups"),
        ({"demands": np.ma.array([0, 1, 2], mask=[0, 1, 0])}, "masked"),
        ({"service_time": -1}, "0 or more"),
        ({"capacity": 0}, "above 0"),
        ({"capacity": "many"}, "one number"),
        ({"max_length": math.nan}, "above 0"),
        ({"vehicles": 1.5}, "whole number"),
        ({"open": "no"}, "True or False"),
        ({"objective": "time"}, "one of distance, vehicles"),
        ({"round": True}, "round must be one of"),
        ({"ids": [1, 2, 1]}, "'1' is given to 2 stops"),
        ({"labels": ["a"]}, "expected 3 labels"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(**{"coordinates": LINE} | arguments)


def test_an_unknown_metric_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"metric.*great_circle"):
        Instance(coordinates=LINE, metric="taxi")
