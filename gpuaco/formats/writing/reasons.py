"""Why a plan leaves a stop out."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpuaco.instance import Instance
from gpuaco.instance.contradictions import bundle_obstacle
from gpuaco.plan import Plan
from gpuaco.plan.checked import may_go_unserved

_MOST_IDS = 5


def reasons(plan: Plan) -> Iterator[tuple[int, str]]:
    """Each stop that it may leave out and does, with the rest of a sentence about it."""
    instance, left = plan.instance, set(plan.unserved)
    unservable, optional = dict(instance.unservable), may_go_unserved(instance)
    has_prize, shared = instance.has_prize(), dict[int, str]()
    limits = "the fleet" + " and the depots' limits" * (instance.depot_capacity is not None)
    room = f"fit in {limits} beside the others"
    for group in (own for own in instance.groups if own[0] in left):
        verdict = "was found to be worth its prize" if has_prize[group[0]] else room
        shared |= dict.fromkeys(group, f"is in a group ({some_ids(instance, group)}) of which none {verdict}")
    for bundle in (own for own in instance.bundles if left.intersection(own)):
        usual = (
            "were not found to be worth their prizes" if has_prize[list(bundle)].all() else f"did not {room}"
        )
        verdict = _hindrance(instance, bundle, left, optional, unservable) or f"and together they {usual}"
        subject = f"is among stops that share a vehicle ({some_ids(instance, bundle)})"
        shared |= dict.fromkeys(bundle, f"{subject}, {verdict}")
    for row in plan.unserved:
        if optional[row]:
            usual = "was not found to be worth its prize" if has_prize[row] else f"did not {room}"
            yield row, unservable.get(row) or shared.get(row, usual)


def _hindrance(
    instance: Instance,
    bundle: Sequence[int],
    left: set[int],
    optional: np.ndarray,
    unservable: dict[int, str],
) -> str | None:
    for row in bundle:
        if row not in left:
            return f"but {instance.ids[row]} is served without it"
    for row in bundle:
        if not optional[row]:
            return f"and is left out with {instance.ids[row]}, which must be served"
    obstacle = bundle_obstacle(instance, list(bundle), unservable)
    return obstacle and f"but {obstacle}"


def some_ids(instance: Instance, rows: Sequence[int]) -> str:
    hidden = len(rows) - _MOST_IDS
    return ", ".join(instance.ids[row] for row in rows[:_MOST_IDS]) + f" and {hidden:,} more" * (hidden > 0)
