import numpy as np

from gpuaco.algorithms.focused.trail import FULL, USUAL_DOUBT, Trail
from gpuaco.devices.cpu import CpuDevice
from gpuaco.kernels.focused.layout import TRAIL_EDGES


def edges(trail, location):
    pairs = zip(trail.partners[location].tolist(), trail.strengths[location].tolist(), strict=True)
    return {partner: strength / FULL for partner, strength in pairs if strength and partner}


def tours(*rows):
    return np.array(rows, np.int32)


def test_the_elite_share_the_deposit_and_the_rest_evaporates():
    trail = Trail(CpuDevice(1), 5)
    trail.update(tours([-1, 2, 3, -4], [-2, 1, -3, 4]), 0.5)
    assert [edges(trail, location) for location in (1, 2, 3, 4)] == [
        {2: 0.5},
        {1: 0.5, 3: 0.25},
        {2: 0.25, 4: 0.25},
        {3: 0.25},
    ]
    trail.update(tours([-1, -2, 3, -4]), 0.5)
    assert edges(trail, 2) == {1: 0.25, 3: 0.625}


def test_a_new_edge_takes_the_place_of_the_weakest():
    locations = TRAIL_EDGES + 3
    trail = Trail(CpuDevice(1), locations)
    for partner in range(2, locations):
        trail.update(
            tours([-1, partner, *(-other for other in range(2, locations) if other != partner)]), 0.25
        )
    assert set(edges(trail, 1)) == set(range(3, locations))


def test_a_disturbance_narrows_the_lead_and_keeps_the_order():
    trail = Trail(CpuDevice(1), 4)
    trail.update(tours([-1, 2, 3], [-1, 2, -3]), 1)
    trail.disturb(0.5)
    mean = 1.5 / TRAIL_EDGES
    assert edges(trail, 2) == {1: (1 + mean) / 2, 3: (0.5 + mean) / 2}


def test_customers_whose_neighbours_change_are_in_doubt():
    trail = Trail(CpuDevice(1), 9)
    trail.update(tours([-1, 2, 3, -4, 5, 6, 7, -8], [-1, 2, 3, -4, 6, 7, 5, -8]), 1)
    doubts = trail.doubts(1)
    assert doubts[5] > USUAL_DOUBT > doubts[2] > 0
    assert doubts[8] == USUAL_DOUBT, "a customer without pheromone"
    assert doubts[5] > trail.doubts(0.5)[5] > USUAL_DOUBT
    assert set(trail.doubts(0)) == {USUAL_DOUBT}


def test_no_weight_means_no_weights():
    trail = Trail(CpuDevice(1), 3)
    trail.update(tours([-1, 2]), 1)
    assert trail.weights(1).any()
    assert not trail.weights(0).any()
