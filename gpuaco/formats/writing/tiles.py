"""Where a page's street map comes from."""

import re

from gpuaco.errors import InputError

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_ADDRESS = re.compile(r"(https?://)((?:\{s\}\.)?[\w.-]+(?::[0-9]+)?)/[^\s<>\"']*", re.ASCII)


def tile_address(given: str | bool | None) -> str | None:
    """From True, for OpenStreetMap; False or "none"; or an address."""
    if not isinstance(given, str) or given.lower() in ("none", "off", "osm"):
        return OPENSTREETMAP if given is True or str(given).lower() == "osm" else None
    fields = set(re.findall(r"\{([^}]*)\}", given))
    if not _ADDRESS.fullmatch(given) or not set("xyz") <= fields <= set("xyzsr"):
        raise InputError(f"the tiles must be none, or an address like {OPENSTREETMAP}")
    return given


def host_of(address: str, *, with_scheme: bool = False) -> str:
    scheme, host = _ADDRESS.findall(address)[0]
    return str(scheme + host if with_scheme else host.removeprefix("{s}."))
