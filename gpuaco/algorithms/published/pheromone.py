"""Pheromone rules as batched array operations, one source for NumPy and CuPy.

A trail is float64 [colony, from, to] on the device. No rule changes the trail that it is given, but each
uses up the deposits, `laid` or `crossings`: on a GPU its time is that of its passes over memory.
"""

from typing import Any

import numpy as np

# With these two floors a weight is never below 1e-300, whatever the exponents.
_FAINTEST_VISIBILITY = 1e-100
_FAINTEST_POWER_OF_TRAIL = 1e-200
_LEAST_BELIEF = 0.01
_FAINTEST_SHARE = 1e-37  # a GPU may take a smaller float32 for zero


def visibility(appeal: np.ndarray, beta: float, usable: np.ndarray) -> np.ndarray:
    """η**β on the host, each row on a scale of its own, and 0 on the diagonal and on unusable arcs."""
    usable = usable & ~np.eye(len(appeal), dtype=bool)
    shares = np.where(usable, appeal, 0.0)
    shares /= np.maximum(shares.max(axis=1, keepdims=True), _FAINTEST_VISIBILITY)
    with np.errstate(under="ignore"):
        return np.maximum(shares**beta, _FAINTEST_VISIBILITY) * usable


def prior_factors(weights: np.ndarray, *, symmetric: bool) -> np.ndarray:
    """On the host. An arc that is as heavy as a typical stop's heaviest gets 1, and none is ruled out."""
    weights = np.maximum(weights, weights.T) if symmetric else weights
    return np.maximum(np.minimum(weights / (weights.max(axis=1).mean() or 1), 1), _LEAST_BELIEF)


def floored(xp: Any, trail: Any, alpha: float = 1) -> Any:
    """In place."""
    return xp.maximum(trail, _FAINTEST_POWER_OF_TRAIL ** (1 / max(alpha, 1)), out=trail)


def coarse(xp: Any, values: Any) -> Any:
    """Without the last digits, in which devices' powers, exponentials and long sums differ."""
    return xp.maximum(values, _FAINTEST_SHARE).astype(np.float32).astype(np.float64)


def weights(trail: Any, alpha: float, visible: Any) -> Any:
    """What the roulette goes by. Products, unlike powers, are rounded alike on every device."""
    if alpha == 1:
        return trail * visible
    powers = trail * trail if alpha == 2 else trail**alpha
    powers *= visible
    return powers


def deposits(xp: Any, tours: Any, amounts: Any, nodes: int, symmetric: bool) -> Any:
    """The sum of `amounts` [colony, ant], or else of ones, over the tours that use each arc, as a trail."""
    origins, destinations = tours[:, :, :-1], tours[:, :, 1:]
    used = origins != destinations
    if symmetric:  # there and back to a lone customer is one edge
        used[:, :, 1:] &= origins[:, :, :-1] != destinations[:, :, 1:]
    # Sums of float32 values are exact in float64, so the order of a GPU's additions does not show.
    laid = (used.astype(np.float64) if amounts is None else used * coarse(xp, amounts)[:, :, None]).ravel()
    first_rows = xp.arange(0, len(tours) * nodes, nodes)[:, None, None]
    total = xp.zeros(len(tours) * nodes * nodes, np.float64)
    for rows, columns in [(origins, destinations), (destinations, origins)][: 1 + symmetric]:
        xp.add.at(total, ((first_rows + rows) * nodes + columns).ravel(), laid)
    return total.reshape(len(tours), nodes, nodes)


def elite_update(trail: Any, rho: float, laid: Any) -> Any:
    """PACO (3.5)."""
    laid += (1 - rho) * trail
    return laid


def disturb(xp: Any, trail: Any, chosen: Any, options: Any, deltas: Any, symmetric: bool) -> Any:
    """PACO (3.6) on one colony's matrix: the `chosen` arcs pair off along each row, and mix.

    `options` and `deltas` hold each arc's two uniform draws, q and δ.
    """
    rows, columns = xp.arange(len(trail))[:, None], xp.arange(len(trail))
    chosen = chosen & (rows < columns if symmetric else rows != columns)
    order = xp.cumsum(chosen, axis=1)
    paired = chosen & (order <= order[:, -1:] // 2 * 2)
    # A row's paired arcs move to its front, where partners are neighbours. The others add zeros.
    places, lined_up = (order - 1) * paired, xp.zeros(trail.size, np.float64)
    xp.add.at(lined_up, (rows * len(trail) + places).ravel(), (trail * paired).ravel())
    partner = lined_up[rows * len(trail) + (places ^ 1)]
    mixed = xp.where(options < 0.4, partner, deltas * trail + (1 - deltas) * partner)
    changes = paired & (options >= 0.2)
    disturbed = xp.where(changes, mixed, trail)
    return xp.where(changes.T, mixed.T, disturbed) if symmetric else disturbed


def acs_local_update(trail: Any, rho: float, initial: float, crossings: Any) -> Any:
    """A step of rho towards the initial trail, once for each ant that crossed."""
    kept = (1 - rho) ** crossings
    return kept * trail + (1 - kept) * initial


def acs_global_update(xp: Any, trail: Any, rho: float, laid: Any) -> Any:
    """Only the best tour's arcs evaporate and gain."""
    return xp.where(laid > 0, (1 - rho) * trail + rho * laid, trail)


def iacs_local_update(trail: Any, rho: float, initial: float, crossings: Any) -> Any:
    """IACS (4), once for each ant that crossed."""
    crossings *= rho * initial
    crossings += trail
    return crossings


def iacs_global_update(trail: Any, gamma: float, gain: Any, crossings: Any) -> Any:
    """IACS (5): an arc gains the colony's Δτ for each of the two best tours that has it."""
    crossings *= gamma * gain
    return elite_update(trail, gamma, crossings)


def bounded_update(xp: Any, trail: Any, kept: Any, laid: Any, low: Any, high: Any) -> Any:
    """E2ACA (8) and HACO (13, 14)."""
    laid += kept * trail
    return xp.minimum(xp.maximum(laid, low, out=laid), high, out=laid)


def exponential_entropy(xp: Any, arc_weights: Any) -> Any:
    """E2ACA (11) of the choice at each node, averaged over each colony's nodes."""
    chances = arc_weights / xp.maximum(arc_weights.sum(axis=2, keepdims=True), 1e-300)
    return (chances * xp.exp(1 - chances)).sum(axis=2).mean(axis=1)
