"""Each customer's neighbours within a colony's part, ranked by closeness and pheromone."""

from typing import Any

from ...pointers import advance, start_of, wide
from ...runtime import inline
from ..layout import CANDIDATES, NEAR, TRAIL_EDGES, Launch
from .memory import NODE_TABLE, near_of
from .steps import keep_anchors, location_of

_CLOSENESS = 512  # divided by rank, it weighs against pheromone of up to 255


@inline
def node_at(colony: Any, location: int) -> int:
    """-1 for a location outside the part. The table is never cleared, so each entry is checked."""
    node = min(max(colony.nodes[location & NODE_TABLE - 1], 0), colony.customers - 1)
    return (node + 1) * (location_of(colony, node) == location) - 1


@inline
def read_candidates(colony: Any, launch: Launch, node: int) -> None:
    location = location_of(colony, node)
    nearest, near = advance(start_of(launch.problem.near), location * NEAR), near_of(colony, node)
    kept = 0
    for k in range(NEAR):
        near[kept] = other = node_at(colony, nearest[k])
        kept += (other >= 0) & (other != node)
    for k in range(kept, NEAR):
        near[k] = node
    candidates = advance(colony.candidates, node * CANDIDATES)
    weights = advance(colony.weights, node * CANDIDATES)
    for k in range(CANDIDATES):
        candidates[k], weights[k] = near[k], _CLOSENESS // (k + 2) if k < kept else 0
    for edge in range(location * TRAIL_EDGES, (location + 1) * TRAIL_EDGES):
        other = node_at(colony, start_of(launch.partners)[edge])
        weight = wide(start_of(launch.pheromone)[edge])
        if weight and other >= 0:
            at = 0
            while at < CANDIDATES - 1 and candidates[at] != other:
                at += 1
            weight += weights[at]
            while at and weights[at - 1] < weight:
                candidates[at], weights[at], at = candidates[at - 1], weights[at - 1], at - 1
            candidates[at], weights[at] = other, weight
    for k in range(1, CANDIDATES):
        weights[k] += weights[k - 1]
    keep_anchors(colony, launch.knobs, node)
