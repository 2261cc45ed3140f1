"""The kinds of vehicle for which a map can be prepared, and the names that profiles give them."""

import unicodedata
from typing import NamedTuple

# A script of OSRM's, with another size of vehicle and the tags of access that are meant for it.
_RESIZED = """
package.path = {folder} .. "/?.lua;" .. package.path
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

    def script(self, scripts: str) -> str:
        """In Lua. `scripts` is the folder of OSRM's own, as a Lua expression."""
        if self.size is None:
            return f'package.path = {scripts} .. "/?.lua;" .. package.path\nreturn (require("{self.name}"))\n'
        restrictions = ", ".join(f'"{tag}"' for tag in (*self.tags, "motor_vehicle", "vehicle"))
        return _RESIZED.format(
            folder=scripts, tag=self.tags[0], restrictions=restrictions, **self.size._asdict()
        )

    def notes(self) -> list[str]:
        if self.size is None:
            return []
        return [
            "A {} is taken to be {:g} m high, {:g} m wide and {:g} m long, to weigh {:g} t, and to go at "
            "most {} km/h.".format(self.name, *self.size)
        ]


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


def mode_of(profile: str) -> Mode | None:
    """A vehicle that names no profile is a car."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", profile))).casefold()
    return _BY_NAME.get(letters) if profile else CAR
