"""OR-Tools on a day in whole numbers, with one kind of vehicle, soft windows and a longest duration."""

import importlib
import math
from typing import Any

import numpy as np

import gpuaco

_OVERRUN = (
    1000  # the price of a unit of duration past the limit. With a hard one it often finds no first plan.
)


def ortools_routes(instance: gpuaco.Instance, seconds: float, seed: int) -> list[list[int]]:
    """It has no seed. Its clock starts once its model is built."""
    solver: Any = importlib.import_module("ortools.constraint_solver.pywrapcp")
    names: Any = importlib.import_module("ortools.constraint_solver.routing_enums_pb2")
    [van], rows = instance.fleet, np.arange(instance.rows)
    assert van.count is not None
    legs = instance.distance(rows[:, None], rows).astype(int)
    manager = solver.RoutingIndexManager(instance.rows, van.count, 0)
    model = solver.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(legs.tolist()))
    model.SetFixedCostOfAllVehicles(int(van.fixed_cost))
    loads = model.RegisterUnaryTransitVector(instance.demands.astype(int).tolist())
    model.AddDimension(loads, 0, int(van.capacity), True, "load")
    times = model.RegisterTransitMatrix((legs + instance.service_times[:, None]).astype(int).tolist())
    day, has_windows = int(van.shift[1]), instance.time_windows is not None
    model.AddDimension(times, day * has_windows, day, not has_windows, "time")
    clock = model.GetDimensionOrDie("time")
    for row in rows[1:].tolist() if instance.late_cost is not None else ():
        (opens, closes), index = instance.windows()[row], manager.NodeToIndex(row)
        clock.CumulVar(index).SetMin(int(opens))
        clock.SetCumulVarSoftUpperBound(index, int(closes), int(instance.late_cost[row]))  # type: ignore[index]
    for vehicle in range(van.count if math.isfinite(van.max_duration) else 0):
        clock.SetCumulVarSoftUpperBound(model.End(vehicle), int(van.max_duration), _OVERRUN)
    options = solver.DefaultRoutingSearchParameters()
    options.first_solution_strategy = names.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    options.local_search_metaheuristic = names.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.FromMilliseconds(int(1000 * seconds))
    solution, routes = model.SolveWithParameters(options), list[list[int]]()
    for vehicle in range(van.count if solution else 0):
        routes.append([])
        index = solution.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(index):
            routes[-1].append(manager.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
    return [route for route in routes if route]
