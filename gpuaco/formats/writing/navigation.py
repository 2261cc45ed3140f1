"""Links that open a phone's navigation. They hold a position and nothing else."""


def navigation_link(latitude: float, longitude: float) -> str:
    """Google's form for all platforms: its app on Android or an iPhone, and else the browser."""
    return f"https://www.google.com/maps/dir/?api=1&destination={_position(latitude, longitude)}"


def apple_link(latitude: float, longitude: float) -> str:
    """For the Maps that every iPhone has, which does not open a geo: link."""
    return f"https://maps.apple.com/?daddr={_position(latitude, longitude)}"


def geo_link(latitude: float, longitude: float) -> str:
    """For whichever app an Android phone has, offline ones too. Only `q` makes all of them set a pin."""
    position = _position(latitude, longitude)
    return f"geo:{position}?q={position}"


def signed(longitude: float) -> float:
    """From -180 to just below 180, in six decimals, as GPX has it."""
    return round((round(longitude, 6) + 180) % 360 - 180, 6)


def _position(latitude: float, longitude: float) -> str:
    return f"{latitude:.6f},{signed(longitude):.6f}"
