"""Which stops are on another vehicle than in an earlier plan."""

from collections.abc import Sequence
from typing import NamedTuple

from gpuaco.cpu_reference.situation import Situation
from gpuaco.instance import Instance
from gpuaco.plan.routes import vehicles_of


class Change(NamedTuple):
    """A stop that has moved, is new, or is no longer served.

    Attributes:
        stop: Its id.
        before: Its earlier vehicle's name, or like "Route 3" where several have that. None if it had none.
        after: Likewise, its vehicle now.
        former_route: The number of its route in the earlier plan, from 1.
        route: That of its route now.
    """

    stop: str
    before: str | None
    after: str | None
    former_route: int | None
    route: int | None

    def __str__(self) -> str:
        if self.before and self.after:
            return f"{self.stop} moves from {self.before} to {self.after}"
        return (
            f"{self.stop} is added to {self.after}"
            if self.after
            else f"{self.stop} is taken off {self.before}"
        )


def find_changes(instance: Instance, routes: Sequence[Sequence[int]], situation: Situation) -> list[Change]:
    names = [kind.name for kind in vehicles_of(instance, routes)]
    unique = {kind.name for kind in instance.fleet if kind.count == 1}
    formers = situation.pair(routes, names)
    numbers = {
        row: number
        for number, route in enumerate(routes, 1)
        for row in route
        if instance.depots <= row < instance.rows
    }

    def title(vehicle: str, number: int) -> str:
        return vehicle if vehicle in unique else f"Route {number}"

    changes = []
    for row in sorted(numbers.keys() | situation.drivers.keys()):
        former, number = situation.drivers.get(row), numbers.get(row)
        if former is None or number is None or formers[number - 1] is not former:
            before = former and title(former.vehicle, former.number)
            after = title(names[number - 1], number) if number else None
            changes.append(
                Change(instance.ids[row], before or None, after, former.number if former else None, number)
            )
    return changes
