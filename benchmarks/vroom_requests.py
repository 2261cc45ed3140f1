"""Seeded requests in VROOM's format, which mix windows, skills, breaks and shipments; and VROOM's replies."""

import importlib
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

Record = dict[str, Any]
_MORNING, _HOUR = 8 * 3600, 3600
_METRES_A_SECOND = 10


def request(tasks: int, seed: int, *, tasks_a_vehicle: float = 12, extras: bool = False) -> Record:
    """A day in a city of 30 km, with three tasks in ten in shipments. Near 20 tasks a vehicle, not all fit.

    `extras` adds priorities, set-ups, speed factors, costs, limits and vehicles with one end open.
    """
    rng, depots = np.random.default_rng([tasks, seed]), 1 + min(tasks // 100, 4)
    towns = rng.uniform(0, 30_000, (4 + tasks // 100, 2))
    points = towns[rng.integers(len(towns), size=depots + tasks)] + rng.normal(0, 2500, (depots + tasks, 2))
    metres = np.hypot(*(points[:, None] - points).T) * 1.3 * rng.uniform(1, 1.04, (len(points),) * 2)
    seconds = np.rint(metres / _METRES_A_SECOND).astype(int)

    def whole(low: int, high: int) -> int:
        return int(rng.integers(low, high + 1))

    def some(chance: float, **keys: Any) -> Record:
        return keys if rng.random() < chance else {}

    def task(number: int, first: int, last: int, several: bool = False) -> Record:
        opens, width = _MORNING + 900 * whole(4 * first, 4 * last), 1800 * whole(2, 5)
        windows = [[opens, opens + width]] + [[opens + width + _HOUR, opens + width + 2 * _HOUR]] * several
        place = depots + (whole(0, number) if extras and rng.random() < 0.2 else number)
        own = {"id": number + 1, "location_index": place, "service": 60 * whole(3, 12)}
        return own | some(0.7, time_windows=windows) | some(0.5 * extras, setup=60 * whole(1, 4))

    def needs() -> Record:
        return some(0.2, skills=[whole(1, 2)]) | some(0.3 * extras, priority=whole(1, 100))

    pairs, shipments = int(0.15 * tasks), []
    jobs = [
        task(number, 0, 6, rng.random() < 0.25)
        | {"delivery": [whole(1, 9), whole(0, 4)]}
        | some(0.2, pickup=[whole(1, 5), 0])
        | needs()
        for number in range(tasks - 2 * pairs)
    ]
    for number in range(len(jobs), tasks, 2):
        ends = {"pickup": task(number, 0, 3), "delivery": task(number + 1, 4, 7)}
        shipments.append(ends | {"amount": [whole(1, 12), whole(0, 4)]} | needs())
    vehicles = []
    for number in range(int(np.ceil(tasks / tasks_a_vehicle))):
        start, depot = _MORNING + 1800 * whole(-1, 1), number % depots
        own: Record = {
            "id": number + 1,
            "start_index": depot,
            "end_index": depot,
            "time_window": [start, start + 9 * _HOUR],
        }
        own |= {
            "capacity": [[70, 35], [110, 50]][number % 2],
            "skills": [[1, 2], [1], [2], []][number // depots % 4],
        }
        own["breaks"] = [
            {"id": 1, "service": 1800, "time_windows": [[start + 3 * _HOUR + 1800, start + 5 * _HOUR]]}
        ]
        if extras:
            own["breaks"] += [
                {"id": 2, "service": 600, "time_windows": [[start + 6 * _HOUR, start + 7 * _HOUR]]}
            ] * whole(0, 1)
            own |= some(0.4, speed_factor=float(rng.choice([0.7, 1.15]))) | some(0.3, max_tasks=whole(8, 20))
            own |= some(0.3, max_travel_time=whole(2 * _HOUR, 5 * _HOUR)) | some(
                0.2, max_distance=whole(80_000, 200_000)
            )
            own |= some(
                0.5,
                costs={"fixed": whole(0, 3000), "per_hour": whole(2000, 5000)}
                | some(0.5, per_km=whole(10, 90))
                | some(0.3, per_task_hour=900),
            )
            own.pop(str(rng.choice(["start_index", "end_index", "", "", ""])), None)
        vehicles.append(own)
    matrices = {"durations": seconds.tolist()} | some(extras, distances=np.rint(metres).astype(int).tolist())
    return {"vehicles": vehicles, "jobs": jobs, "shipments": shipments, "matrices": {"car": matrices}}


def vroom_reply(asked: Record, *, exploration: int = 5, plan_mode: bool = False) -> Record:
    """From pyvroom, on one thread. In plan mode it times the vehicles' steps as they are given."""
    vroom: Any = importlib.import_module("vroom")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "request.json"
        path.write_text(json.dumps(asked))
        problem = vroom.Input.from_json(path, geometry=False)
        problem._distances = "distances" in asked["matrices"]["car"]  # which its JSON reader leaves unset
        solution = (
            problem.check(1) if plan_mode else problem.solve(exploration_level=exploration, nb_threads=1)
        )
    return dict(solution.to_dict())


def with_steps(asked: Record, reply: Record) -> Record:
    """The request, with the reply's routes as its vehicles' steps."""
    steps = {
        route["vehicle"]: [
            {key: step[key] for key in step.keys() & {"type", "id"}} for step in route["steps"]
        ]
        for route in reply["routes"]
    }
    return asked | {"vehicles": [own | {"steps": steps.get(own["id"], [])} for own in asked["vehicles"]]}
