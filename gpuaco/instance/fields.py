"""Every attribute of a stop or a vehicle, declared once.

Validation, the readers, the shift past midnight, scaling and a checkpoint's digests loop over these.
"""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple


class Quantity(Enum):
    LOAD = auto()
    DISTANCE = auto()
    SPEED = auto()
    MOMENT = auto()
    WINDOW = auto()  # two moments; a stop may have several
    DURATION = auto()
    ALLOWANCE = auto()  # a length of time that may be used, and is not spent in any case
    BREAKS = auto()  # each a duration and windows
    REST = auto()  # two durations
    COUNT = auto()
    POINTS = auto()
    MONEY = auto()
    MONEY_PER_DISTANCE = auto()
    MONEY_PER_TIME = auto()
    SKILLS = auto()
    GOODS = auto()
    POSITION = auto()
    DEPOT = auto()
    DEPOTS = auto()
    FLAG = auto()
    TEXT = auto()


# A column's names, the surest first. Each is words in any order, as the reader's vocabulary translates them.
# `a|b` is either, `a?` may be absent, and `;` parts names that are equally sure.
Spellings = tuple[str, ...]


class Field(NamedTuple):
    name: str  # the argument of Instance, or of Vehicle
    quantity: Quantity
    noun: str
    columns: Mapping[str, Spellings]  # by role. A window's are for all of it, its start and its end.
    feature: str = ""  # what makes a problem rich, once this is set
    blank: Any = 0  # of a stop; a vehicle's default stands in its signature
    section: str = ""  # of a VRPLIB file
    key: str = ""  # a pattern for that of a VRPLIB file which holds for all
    vroom: str = ""
    by_vehicle: str = ""  # the attribute of Instance, if the argument may be a mapping by vehicle
    vroom_by_type: str = ""


_LOAD = "weight|volume|load|quantity|amount"
_COUNTED = "total|gross|count|net? total|gross?"
_SERVED = "available|time|delivery|arrival|service|receiving"
_WHEN = "time? window|service|arrival|available|receiving?"
_MOST = "max allowed|total? route|daily|shift? per? route|day|shift?"

_OF_STOPS = (
    Field(
        "demands",
        Quantity.LOAD,
        "demand",
        {"demand": (f"demand {_LOAD}? {_COUNTED}", f"{_LOAD}|size|unit {_LOAD}? {_COUNTED}; delivery")},
        section="DEMAND_SECTION",
        vroom="delivery",
    ),
    Field(
        "service_time",
        Quantity.DURATION,
        "service time",
        {
            "service_time": (
                "service time|duration? time? estimated?",
                "duration|dwell|unload estimated?; stop|dwell|unload time|duration|length time? "
                "estimated? per|at?;"
                "stop|dwell|unload|site unit per|at?; site|customer time|duration per|at; delivery duration",
            )
        },
        section="SERVICE_TIME_SECTION",
        key="SERVICE_TIME",
        vroom="service",
        by_vehicle="service_times",
        vroom_by_type="service_per_type",
    ),
    Field(
        "time_windows",
        Quantity.WINDOW,
        "time window",
        {
            "window": (
                "window time|service|arrival|receiving? time?; opening|receiving|business|delivery hour;"
                "opening|receiving time; timetable opening|receiving?",
            ),
            "opens": (
                f"window start|from|opening|earliest|min|a time|service|arrival? time?;"
                f"ready|earliest|opening start|from|at|date? {_WHEN}; not before {_WHEN};"
                f"{_SERVED} from|start|after {_WHEN}",
                f"start|from|after {_WHEN}",
            ),
            "closes": (
                f"window end|to|closing|latest|max|b time|service|arrival? time?;"
                f"due|latest|closing|deadline start|by|at|date|to|end? {_WHEN}; not after {_WHEN};"
                f"{_SERVED}|opening|required to|end|before|by {_WHEN}; max|limit arrival time?; time limit",
                f"end|to|before|by {_WHEN}",
            ),
        },
        feature="time windows",
        blank=(0, math.inf),
        section="TIME_WINDOW_SECTION",
        vroom="time_windows",
    ),
    Field(
        "release_times",
        Quantity.MOMENT,
        "release time",
        {"release_time": ("release time|at?",)},
        feature="release times",
        section="RELEASE_TIME_SECTION",
    ),
    Field(
        "pickups",
        Quantity.LOAD,
        "pickup",
        {"pickup": (f"pickup|backhaul|return {_LOAD}|demand? {_COUNTED}",)},
        feature="pickups",
        section="BACKHAUL_SECTION",
        vroom="pickup",
    ),
    Field(
        "prizes",
        Quantity.MONEY,
        "prize",
        {"prize": ("prize; drop|skip penalty|cost", "penalty")},
        feature="optional stops",
        section="PRIZE_SECTION",
    ),
    Field(
        "skills",
        Quantity.SKILLS,
        "skill",
        {
            "skills": (
                "skill required|special? vehicle|driver?; equipment required|special vehicle?",
                "required",
            )
        },
        feature="skills",
        blank=frozenset(),
        vroom="skills",
    ),
    Field(
        "setup_times",
        Quantity.DURATION,
        "set-up time",
        {"setup_time": ("setup time|duration?",)},
        feature="set-up times",
        vroom="setup",
        by_vehicle="setup_times",
        vroom_by_type="setup_per_type",
    ),
    Field(
        "priorities",
        Quantity.POINTS,
        "priority value",
        {"priority": ("priority points|score|value|weight",)},
        feature="priorities",
        vroom="priority",
    ),
    Field(
        "late_cost",
        Quantity.MONEY_PER_TIME,
        "late cost",
        {"late_cost": ("late|lateness cost|penalty|rate cost|penalty|rate? per? unit? time|arrival?",)},
        feature="soft windows",
    ),
    Field(
        "max_late",
        Quantity.ALLOWANCE,
        "limit on lateness",
        {
            "max_late": (
                "late|lateness max|limit|allowed|tolerance max|allowed? time|duration|arrival|by?; "
                "window tolerance time?; grace time?",
            )
        },
        feature="soft windows",
        blank=math.inf,
    ),
    Field(
        "max_ride",
        Quantity.ALLOWANCE,
        "longest ride",
        {"max_ride": ("ride max|limit allowed? time|duration?",)},
        feature="a longest ride",
        blank=math.inf,
    ),
    Field(
        "goods",
        Quantity.GOODS,
        "kind of goods",
        {"goods": ("goods type|group?; load type",)},
        feature="kinds of goods",
        blank=frozenset(),
    ),
    Field(
        "positions",
        Quantity.POSITION,
        "position",
        {"route_position": ("route position",)},
        feature="first or last stops",
        blank="",
    ),
)

_OF_VEHICLES = (
    Field(
        "name",
        Quantity.TEXT,
        "name",
        {"name": ("name|id|type name|id?; vehicle number?", "plate count|number? plate?; pieces number?")},
    ),
    Field("type", Quantity.TEXT, "type", {}),
    Field(
        "count",
        Quantity.COUNT,
        "count",
        {
            "count": (
                "count|number|quantity|available|pieces count|available|max|total?; fleet size",
                "vehicles max?",
            )
        },
    ),
    Field(
        "capacity",
        Quantity.LOAD,
        "capacity",
        {
            "capacity": (
                f"capacity|max|limit {_LOAD}|unit|capacity {_LOAD}|max? {_COUNTED}; capacity; unit per",
                f"{_LOAD}|unit {_LOAD}|size? {_COUNTED}",
            )
        },
        section="CAPACITY_SECTION",
        key="((VEHICLES?|VAN|TRUCK|MAX)_?)?CAPACITY",
        vroom="capacity",
    ),
    Field(
        "skills", Quantity.SKILLS, "skill", {"skills": ("skill|equipment driver|special?",)}, vroom="skills"
    ),
    Field(
        "start",
        Quantity.DEPOT,
        "start",
        {
            "start": (
                "start|home|origin|departure depot|base|location|stop? id|name? at?; "
                "depot|base id|name? assigned|home?",
                "from depot|location?",
            )
        },
        section="VEHICLES_DEPOT_SECTION",
    ),
    Field(
        "end",
        Quantity.DEPOT,
        "end",
        {
            "end": (
                "end|return|destination depot|base|location|stop? id|name? at|to?",
                "to depot|location?; route trip",
            )
        },
    ),
    Field(
        "shift",
        Quantity.WINDOW,
        "shift",
        {
            "shift": (
                "shift time|times|hour|window?; work|opening time|times|hour; hour; window time?; timetable",
            ),
            "shift_start": (
                "start|from|earliest|departure|ready shift|work|window|available|earliest|service? time? at?",
            ),
            "shift_end": (
                "end|to|latest|return|due shift|work|window|available|latest|return|service? time? at|by?",
            ),
        },
        feature="shifts",
        vroom="time_window",
    ),
    Field(
        "max_duration",
        Quantity.DURATION,
        "duration limit",
        {
            "max_duration": (
                f"{_MOST} work? duration|time|unit; limit work|route|shift? duration|time|unit;"
                "shift|work duration|length max?; max shift",
                "work|shift|daily|available unit|time per? day?; unit per day",
            )
        },
        feature="a limit on duration",
        section="VEHICLES_MAX_DURATION_SECTION",
        key="(VEHICLES?_)?MAX_(ROUTE_)?DURATION",
    ),
    Field(
        "max_distance",
        Quantity.DISTANCE,
        "distance limit",
        {
            "max_distance": (
                f"{_MOST} driving? distance|unit|range; max route length; "
                "limit distance|unit route|daily?; range battery?",
            )
        },
        feature="a limit on distance",
        section="VEHICLES_MAX_DISTANCE_SECTION",
        key="(VEHICLES?_)?MAX_(ROUTE_)?DISTANCE",
        vroom="max_distance",
    ),
    Field(
        "max_stops",
        Quantity.COUNT,
        "limit on stops",
        {
            "max_stops": (
                f"{_MOST} count? stop|customer|delivery|order; limit stop|customer|delivery|order; "
                "stop|delivery per day|route|shift",
            )
        },
        feature="a limit on stops",
        key="(VEHICLES?_)?MAX_(STOPS|CUSTOMERS|CLIENTS)(_PER_(ROUTE|VEHICLE))?",
        vroom="max_tasks",
    ),
    Field(
        "max_driving",
        Quantity.DURATION,
        "limit on driving",
        {"max_driving": (f"{_MOST} driving time|duration?; limit driving time|duration?",)},
        feature="a limit on driving",
        vroom="max_travel_time",
    ),
    Field(
        "fixed_cost",
        Quantity.MONEY,
        "fixed cost",
        {"fixed_cost": ("fixed cost? per? day|route?; cost|rate day|daily|startup|use per?",)},
        feature="vehicle costs",
        section="VEHICLES_FIXED_COST_SECTION",
        key="VEHICLES?_FIXED_COST",
        vroom="costs.fixed",
    ),
    Field(
        "distance_cost",
        Quantity.MONEY_PER_DISTANCE,
        "distance cost",
        {
            "distance_cost": (
                "cost|rate distance|unit per? pieces? variable|fuel|driving?; per unit; cost variable",
            )
        },
        feature="vehicle costs",
        section="VEHICLES_UNIT_DISTANCE_COST_SECTION",
        key="VEHICLES?_UNIT_DISTANCE_COST",
        vroom="costs.per_km",
    ),
    Field(
        "duration_cost",
        Quantity.MONEY_PER_TIME,
        "duration cost",
        {
            "duration_cost": (
                "cost|rate|wage duration|time|unit per? pieces? variable|driver|work|wage|cost?",
            )
        },
        feature="vehicle costs",
        section="VEHICLES_UNIT_DURATION_COST_SECTION",
    ),
    Field(
        "driving_cost",
        Quantity.MONEY_PER_TIME,
        "driving cost",
        {"driving_cost": ("driving cost time? per?",)},
        feature="vehicle costs",
        vroom="costs.per_hour",
    ),
    Field(
        "service_cost",
        Quantity.MONEY_PER_TIME,
        "service cost",
        {"service_cost": ("service cost time? per?",)},
        feature="vehicle costs",
        vroom="costs.per_task_hour",
    ),
    Field(
        "reloads",
        Quantity.DEPOTS,
        "reloads",
        {"reloads": ("reload depot|at|allowed?",)},
        feature="reloads",
        section="VEHICLES_RELOAD_DEPOT_SECTION",
    ),
    Field(
        "max_reloads",
        Quantity.COUNT,
        "limit on reloads",
        {"max_reloads": (f"{_MOST} count? reload",)},
        section="VEHICLES_MAX_RELOADS_SECTION",
        key="(VEHICLES?_)?MAX_RELOADS",
    ),
    Field(
        "breaks", Quantity.BREAKS, "breaks", {"breaks": ("break break?",)}, feature="breaks", vroom="breaks"
    ),
    Field("all_breaks", Quantity.FLAG, "rule on breaks", {"all_breaks": ("all break",)}),
    Field("profile", Quantity.TEXT, "profile", {"profile": ("profile|mode",)}, vroom="profile"),
    Field(
        "overtime",
        Quantity.ALLOWANCE,
        "overtime",
        {
            "overtime": (
                "overtime max|limit|allowed? allowed? time|duration? daily?; overtime max? per day|shift",
            )
        },
        feature="overtime",
        section="VEHICLES_MAX_OVERTIME_SECTION",
        key="(VEHICLES?_)?(MAX_)?OVERTIME",
    ),
    Field(
        "overtime_cost",
        Quantity.MONEY_PER_TIME,
        "overtime cost",
        {
            "overtime_cost": (
                "overtime cost|rate|wage|penalty cost|rate? per? unit? pieces?; overtime per unit",
            )
        },
        section="VEHICLES_UNIT_OVERTIME_COST_SECTION",
        key="(VEHICLES?_)?(UNIT_)?OVERTIME_COST",
    ),
    Field(
        "rest",
        Quantity.REST,
        "rest",
        {"rest": ("rest break? driver|driving|required? length|duration|time?",)},
        feature="rests",
    ),
)

# The arguments of Instance that belong to no single stop or vehicle, and the feature that each is.
PLAN_RULES = {
    "groups": "groups of stops",
    "together": "stops that belong together",
    "in_order": "stops in order",
    "apart": "goods that stay apart",
    "traffic": "traffic",
    "depot_capacity": "a limit on what depots ship",
    "balance": "balance",
    "balance_by": "balance",
}

STOP_FIELDS = {field.name: field for field in _OF_STOPS}
VEHICLE_FIELDS = {field.name: field for field in _OF_VEHICLES}
# Those that an instance holds under the same name, as None unless some stop has it.
RICH_STOP_FIELDS = {field.name: field for field in _OF_STOPS if field.feature}
BY_VEHICLE_FIELDS = {field.by_vehicle: field for field in _OF_STOPS if field.by_vehicle}


def of_quantity(fields: Mapping[str, Field], *quantities: Quantity) -> list[str]:
    return [name for name, field in fields.items() if field.quantity in quantities]
