"""The kinds of vehicle for which a map can be prepared, and the names that profiles give them."""

import re
import unicodedata
from typing import NamedTuple

from gpuaco.text import listed

SCRIPTS = "GPUACO_OSRM_SCRIPTS"  # the variable with the folder of OSRM's own, so that no script holds a path
_PREAMBLE = f'package.path = os.getenv("{SCRIPTS}") .. "/?.lua;" .. package.path\n'
# OSRM's script for a car, with another size of vehicle and the tags of access that are meant for it.
_RESIZED = """
local car = require("car")
local setup_car = car.setup
function car.setup()
  local profile = setup_car()
  profile.vehicle_height, profile.vehicle_width, profile.vehicle_length = {height}, {width}, {length}
  profile.vehicle_weight, profile.vehicle_max_speed = 1000 * {tonnes}, {top_speed}
  table.insert(profile.access_tags_hierarchy, 1, "{tag}")
  profile.restrictions = Sequence {{{restrictions}}}
  profile.excludable = Sequence {{}}
  return profile
end
return car
"""


class Size(NamedTuple):
    height: float  # metres
    width: float
    length: float
    tonnes: float
    top_speed: int  # km/h


class Mode(NamedTuple):
    name: str
    names: str  # of profiles, in small letters and without accents, spaces or hyphens
    size: Size | None = None  # without one, OSRM has a script of this name
    tags: tuple[str, ...] = ()  # OpenStreetMap's for it, the closest first

    @property
    def script(self) -> str:
        """In Lua."""
        if self.size is None:
            return f'{_PREAMBLE}return (require("{self.name}"))'
        restrictions = ", ".join(f'"{tag}"' for tag in (*self.tags, "motor_vehicle", "vehicle"))
        return _PREAMBLE + _RESIZED.format(tag=self.tags[0], restrictions=restrictions, **self.size._asdict())


CAR = Mode("car", "car driving drivingcar drive auto automobile pkw voiture coche")
MODES = (
    CAR,
    Mode(
        "van",
        "van deliveryvan cargovan panelvan lcv transporter lieferwagen camionnette fourgon furgoneta furgone",
        Size(2.6, 2.1, 6, 3.5, 120),
        ("goods", "motorcar"),
    ),
    Mode("lorry", "lorry truck hgv drivinghgv lkw camion poidslourd", Size(4, 2.55, 12, 18, 80), ("hgv",)),
    Mode(
        "bicycle",
        "bicycle bike cycle cycling cyclingregular ebike cargobike fahrrad lastenrad velo bicicleta fiets",
    ),
    Mode("foot", "foot onfoot walk walking walker footwalking pedestrian"),
)
_BY_NAME = {name: mode for mode in MODES for name in mode.names.split()}
_UNNAMED = re.compile(r"(speed [\d.,e+]+)?")  # a fleet's column of speeds makes profiles of those


def mode_of(profile: str) -> Mode | None:
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", profile))).casefold()
    return CAR if _UNNAMED.fullmatch(profile) else _BY_NAME.get(letters)


def assumptions(profile: str) -> list[str]:
    mode = mode_of(profile)
    if _UNNAMED.fullmatch(profile):
        others = listed([own.name for own in MODES[1:]])
        return [f"A vehicle without a profile takes the roads of a car; the other profiles are {others}."]
    if mode and mode.size:
        words = "{:g} m high, {:g} m wide and {:g} m long, to weigh {:g} t, and to go at most {} km/h"
        return [f"A {mode.name} is taken to be {words.format(*mode.size)}."]
    return []
