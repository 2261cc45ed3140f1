"""A plan as a CVRPLIB solution."""

from gpuaco.plan import Plan
from gpuaco.plan.routes import numbered_counts
from gpuaco.text import exact


def as_sol(plan: Plan) -> str:
    instance, (routes, notes) = plan.instance, _by_vehicle(plan)
    name = instance.ids.__getitem__ if instance.sol_by_ids else str
    lines = [" ".join([f"Route #{number}:", *map(name, route)]) for number, route in enumerate(routes, 1)]
    lines += [f"Cost {exact(plan.cost)}", *notes]
    if instance.features and plan.unserved:
        lines.append(" ".join(["Unserved", *map(name, plan.unserved)]))
    if plan.situation and plan.situation.now:
        lines.append(f"Now {exact(plan.situation.now)}")
    if not plan.feasible:
        lines.append("Feasible no")
    return "\n".join(lines) + "\n"


def _by_vehicle(plan: Plan) -> tuple[list[list[int]], list[str]]:
    """Where vehicles differ, a route for each. If the fleet's counts do not number them, a line has ours."""
    if len(plan.instance.fleet) == 1:
        return plan.routes, []
    groups: dict[str, list[list[int]]] = {kind.name: [] for kind in plan.instance.fleet}
    for route, vehicle in zip(plan.routes, plan.route_vehicles, strict=True):
        groups[vehicle] += [route] if route else []
    counts, used = numbered_counts(plan.instance), list(map(len, groups.values()))
    if counts is None or any(map(int.__gt__, used, counts)):
        return [route for own in groups.values() for route in own], [" ".join(["Fleet", *map(str, used)])]
    padded = (own + [[]] * (count - len(own)) for own, count in zip(groups.values(), counts, strict=True))
    return [route for own in padded for route in own], []
