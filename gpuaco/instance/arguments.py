"""The arguments of `Instance`, so that a type checker knows them where they are passed on."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from gpuaco.instance.fleet import Vehicle


class Arguments(TypedDict, total=False):
    coordinates: ArrayLike | None
    distances: ArrayLike | Mapping[str, ArrayLike] | None
    demands: ArrayLike | None
    capacity: ArrayLike | None
    max_length: float | None
    service_time: ArrayLike | Mapping[str, ArrayLike] | None
    vehicles: float | None
    open: bool
    objective: str
    round: str
    metric: str
    name: str
    ids: Iterable[object] | None
    labels: Iterable[object] | None
    notes: Iterable[str]
    depots: int
    fleet: Iterable[Vehicle] | None
    durations: ArrayLike | Mapping[str, ArrayLike] | None
    speed: float | Mapping[str, float] | None
    time_windows: Any
    release_times: ArrayLike | None
    pickups: ArrayLike | None
    backhauls_last: bool
    prizes: Any
    skills: Iterable[Any] | None
    allow_unserved: bool
    clock: bool | datetime.datetime
    sol_by_ids: bool
    shipments: Iterable[Any] | None
    setup_times: ArrayLike | Mapping[str, ArrayLike] | None
    places: Iterable[object] | None
    priorities: ArrayLike | None
    balance: float | None
    balance_by: str | None
    late_cost: ArrayLike | None
    max_late: ArrayLike | None
    groups: Iterable[Any] | None
    together: Iterable[Any] | None
    in_order: Iterable[Any] | None
    goods: Iterable[Any] | None
    apart: Iterable[Any] | None
    positions: Iterable[str | None] | None
    max_ride: ArrayLike | None
    traffic: Any
    depot_capacity: ArrayLike | None
