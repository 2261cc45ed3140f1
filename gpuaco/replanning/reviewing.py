"""Judging given routes, and finding room in them, under what an earlier plan leaves to respect."""

from collections.abc import Iterable
from typing import Any, Unpack

from gpuaco.cpu_reference.situation import Situation
from gpuaco.engine.options import require_instance
from gpuaco.engine.warm_start import offered_routes
from gpuaco.instance import Instance
from gpuaco.plan import Plan, Report, checking
from gpuaco.plan.insertions import Insertion, find_insertions
from gpuaco.plan.placing import row_of
from gpuaco.replanning.courses import made_at
from gpuaco.replanning.situations import Rules, former_routes, situation_of


def situated(instance: Instance, situation: Situation | None) -> Instance:
    return instance.view(situation=situation) if situation and situation.binds else instance


def reviewed(
    instance: Instance, routes: list[list[int]], initial: Any = None, **rules: Unpack[Rules]
) -> Plan:
    situation = situation_of(instance, initial, **rules)
    report = checking.check(situated(instance, situation), routes)
    return Plan(instance=instance, routes=routes, report=report, situation=situation)


def check(
    instance: Instance,
    routes: Iterable[Iterable[int]],
    vehicles: Iterable[str] | None = None,
    *,
    initial: Any = None,
    **rules: Unpack[Rules],
) -> Report:
    """Recompute a plan's cost and name every broken constraint.

    Args:
        routes: Each lists the rows of its customers, without its start and its end. A depot is a reload.
        vehicles: The name of each route's vehicle, where they differ. The routes of a result or of
            `read_solution` know theirs. Otherwise the k-th route belongs to the k-th vehicle of the fleet,
            or, if that has no end, to the one that suits it best.
        initial: The earlier plan.
        **rules: `now`, `done`, `vehicles_at`, `locked` and `change_cost`, as for `solve`.
    """
    require_instance(instance, "check")
    return checking.check(situated(instance, situation_of(instance, initial, **rules)), routes, vehicles)


def insertions(instance: Instance, plan: Any, stop: object, **rules: Unpack[Rules]) -> list[Insertion]:
    """Every place in a plan where a stop fits, the cheapest first.

    Args:
        plan: Like `initial` of `solve`. It may be for an instance that lacked the stop.
        stop: Its id. A shipment is placed whole. If the plan has it, it is taken out first.
        **rules: `now`, `done`, `vehicles_at`, `locked` and `change_cost`, as for `solve`. Default: the
            plan's own `now`; or all its own, if it is for this very instance.
    """
    require_instance(instance, "insertions")
    row = row_of(instance, stop)
    if isinstance(plan, Plan) and plan.instance is instance and all(own is None for own in rules.values()):
        return find_insertions(situated(instance, plan.situation), plan.routes, row)
    situation = _standing(instance, plan, rules)
    return find_insertions(situated(instance, situation), former_routes(situation), row)


def _standing(instance: Instance, plan: Any, rules: Rules) -> Situation:
    """A plan that was made in mid-day is at least that far on."""
    offered = offered_routes(instance, plan)
    now = made_at(instance, plan, offered.timelines) if rules.get("now") is None else rules["now"]
    situation = situation_of(instance, plan, offered, **Rules(**rules) | Rules(now=now))
    assert situation is not None
    return situation


def as_it_stands(instance: Instance, plan: Any, **rules: Unpack[Rules]) -> Plan:
    """An earlier plan, for the instance as it is now."""
    situation = _standing(instance, plan, rules)
    routes = former_routes(situation)
    return Plan(
        instance=instance,
        routes=routes,
        report=checking.check(situated(instance, situation), routes),
        situation=situation,
    )
