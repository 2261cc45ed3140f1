"""The shapes of VROOM's request and reply. docs/vroom.md says what each key means here."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field

from gpuaco.formats.reading.vroom.request import DEFAULT_PROFILE, HOUR, MOST_MATRIX_ROWS, MOST_TASKS
from gpuaco.instance.attributes import MOST_LOAD_KINDS
from gpuaco.instance.breaks import MOST_BREAKS
from gpuaco.instance.fleet import MOST_KINDS
from gpuaco.instance.windows import MOST_WINDOWS

_LARGEST_WHOLE = (1 << 32) - 1

Id = Annotated[int, Meta(ge=0)]
Whole = Annotated[int, Meta(ge=0, le=_LARGEST_WHOLE)]
Bound: Any = Whole | None  # on the time of a step, in plan mode
Priority = Annotated[int, Meta(ge=0, le=100)]
Amount = Annotated[list[Whole], Meta(max_length=MOST_LOAD_KINDS)]
Position = Annotated[list[Annotated[float, Meta(gt=-1e300, lt=1e300)]], Meta(min_length=2)]
Window = Annotated[list[Whole], Meta(min_length=2)]
Windows = Annotated[list[Window], Meta(min_length=1, max_length=MOST_WINDOWS)]
Row = list[Whole | Annotated[float, Meta(ge=0, le=_LARGEST_WHOLE, multiple_of=1)]]
Rows = Annotated[list[Any], Meta(min_length=1, max_length=MOST_MATRIX_ROWS)]


class ShipmentStep(Struct):
    id: Id
    description: str = ""
    location: Position | None = None
    location_index: Whole | None = None
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: dict[str, Whole] = field(default_factory=dict)
    service_per_type: dict[str, Whole] = field(default_factory=dict)
    time_windows: Windows | None = None


class Job(ShipmentStep):
    amount: Any = None  # an Amount, but passed over beside either of the next two
    delivery: Amount | None = None
    pickup: Amount | None = None
    skills: tuple[Whole, ...] = ()
    priority: Priority = 0


class Shipment(Struct):
    pickup: ShipmentStep
    delivery: ShipmentStep
    amount: Amount | None = None
    skills: tuple[Whole, ...] = ()
    priority: Priority = 0


class Cost(Struct):
    fixed: Whole = 0
    per_hour: Whole = HOUR
    per_task_hour: Whole = 0
    per_km: Whole = 0


class Break(Struct):
    id: Id
    description: str = ""
    time_windows: Windows | None = None
    service: Whole = 0
    max_load: Amount | None = None


class Step(Struct):
    """Of a vehicle, or of a reply's route. Its other keys only report on it."""

    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Id | None = None
    service_at: Any = None
    service_after: Any = None
    service_before: Any = None


class Vehicle(Struct):
    id: Id
    description: str = ""
    profile: str = DEFAULT_PROFILE
    type: str = ""
    start: Position | None = None
    start_index: Whole | None = None
    end: Position | None = None
    end_index: Whole | None = None
    capacity: Amount | None = None
    costs: Cost = field(default_factory=Cost)
    skills: tuple[Whole, ...] = ()
    time_window: Window | None = None
    breaks: Annotated[tuple[Break, ...], Meta(max_length=MOST_BREAKS)] = ()
    speed_factor: Annotated[float, Meta(gt=0, le=5)] = 1
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: tuple[Step, ...] = ()


class Profile(Struct):
    """Each has Rows, which are checked one at a time to spare memory."""

    durations: Any = None
    distances: Any = None
    costs: Any = None


class Request(Struct):
    """Each entry of its lists is checked on its own, so that one fault hides no other."""

    vehicles: Annotated[list[Any], Meta(min_length=1, max_length=MOST_KINDS)]
    jobs: Annotated[tuple[Any, ...], Meta(max_length=MOST_TASKS)] = ()
    shipments: Annotated[tuple[Any, ...], Meta(max_length=MOST_TASKS)] = ()
    matrices: dict[str, Any] | None = None
    matrix: Any = None  # Rows, but passed over beside matrices
    options: Any = None


class Route(Struct):
    vehicle: Id
    steps: tuple[Step, ...] = ()


class Reply(Struct):
    routes: list[Route]
