"""Stand-ins for geocoders on loopback, with invented streets.

The one for Nominatim has the shapes and the habits that version 5.3 showed. Every word must fit, or there is
no answer. A postcode need not fit. An unknown number gives the street's pieces, but 11a gives nothing.
2 finds 2b. Each shop in a house is an answer. Those for Photon and Pelias follow their manuals,
and pass over unknown words.
"""

import json
import re
from contextlib import contextmanager
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from tests.support import web
from tests.support.streets import corner


class House(NamedTuple):
    """Without a number and a name it is a piece of a street, and without a street too a town."""

    number: str
    street: str
    point: tuple
    name: str = ""
    postcode: str = "04711"
    town: str = "Antville"

    @property
    def level(self):
        return "house" if self.number or self.name else "street" if self.street else "town"


HOUSES = [
    *(House(str(number), "Larva Lane", corner(number % 6, number // 6)) for number in range(1, 30)),
    House("", "Larva Lane", corner(2, 2)),
    House("", "Larva Lane", corner(5, 5)),
    House("2b", "Nestweg", corner(1, 5)),
    House("4-6", "Nestweg", corner(2, 5)),
    House("", "Nestweg", corner(3, 5)),
    House("7", "Rue du 7 Mai", corner(4, 5), "Aphid Dairy"),
    House("7", "Rue du 7 Mai", corner(4.1, 5), "Leaf Cutters"),
    House("", "Rue du 7 Mai", corner(0, 5), "Formicarium"),
    House("1", "Queen Street", corner(0, 0)),
    House("1", "Queen Street", corner(12, 12), postcode="04712", town="Moundham"),
    House("9", "Drone Road", (52.0, 9.0), postcode="09999", town="Farhill"),
    House("", "", corner(3, 3)),
]
_SHORT = {"ln": "lane", "st": "street", "rd": "road"}


def anywhere(addresses, town, origin=None):
    """A house for each number and street."""
    points = [corner(row, row % 2) for row in range(len(addresses))]
    if origin:
        points = [(origin[0] + 0.002 * row, origin[1] + 0.002 * row) for row in range(len(addresses))]
    return [House(*own, point, town=town) for own, point in zip(addresses, points, strict=True)]


def _words(text):
    return {_SHORT.get(word, word) for word in re.findall(r"\w+", text.casefold())}


def _search(question, houses, is_lenient):
    words = {word for word in _words(question) if not re.fullmatch(r"\d{4,5}", word)}

    def left(house):
        return words - _words(
            f"{house.number} {house.number.rstrip('b')} {house.street} {house.name} {house.town}"
        )

    if is_lenient:
        near = [own for own in houses if len(_words(f"{own.street} {own.name}") & words) or not own.street]
        return sorted(near, key=lambda own: len(left(own)))[:10]
    numbered = [
        own for own in houses if own.number and words & _words(f"{own.number} {own.number.rstrip('b')}")
    ]
    named = [own for own in houses if own.name and _words(own.name) <= words]
    streets = [own for own in houses if own.level == "street" and _words(own.street) & words]
    towns = [own for own in houses if own.level == "town"]
    found = [own for own in dict.fromkeys(numbered + named) if not left(own)]
    return found or [own for own in streets + towns if all(map(str.isdecimal, left(own)))]


def _filled(**fields):
    return {key: value for key, value in fields.items() if value}


def _as_nominatim(house):
    rank, kind = {"house": (30, "place"), "street": (26, "highway"), "town": (16, "boundary")}[house.level]
    name = {"house": house.name, "street": house.street, "town": house.town}[house.level]
    parts = _filled(house_number=house.number, road=house.street, city=house.town, postcode=house.postcode)
    return {
        "lat": f"{house.point[0]:.7f}",
        "lon": f"{house.point[1]:.7f}",
        "class": kind,
        "place_rank": rank,
        "name": name,
        "display_name": ", ".join(parts.values()),
        "address": parts | {"country": "Formica", "country_code": "xf"},
    }


def _feature(house, **properties):
    geometry = {"type": "Point", "coordinates": house.point[::-1]}
    properties |= {"housenumber": house.number, "country": "Formica"}
    return {"type": "Feature", "geometry": geometry, "properties": _filled(**properties)}


def _as_photon(house):
    name, street = (house.name, house.street) if house.level == "house" else (house.street or house.town, "")
    kind = house.level.replace("town", "city")
    return _feature(house, type=kind, name=name, street=street, postcode=house.postcode, city=house.town)


def _as_pelias(house):
    layer = "venue" if house.name else house.level.replace("house", "address").replace("town", "locality")
    name = house.name or f"{house.number} {house.street}".strip() or house.town
    return _feature(
        house, layer=layer, name=name, street=house.street, postalcode=house.postcode, locality=house.town
    )


@contextmanager
def serving(houses=HOUSES):
    """All three kinds at one address. `before(question)` may give another reply, or raise."""
    server = SimpleNamespace(questions=[], headers=[], before=lambda question: None)

    def answer(path, headers):
        url = urlsplit(path)
        query = parse_qs(url.query)
        [question] = query.get("text" if url.path == "/v1/search" else "q")
        server.questions.append(question)
        server.headers.append(headers)
        if reply := server.before(question):
            return reply
        if url.path == "/search":
            return 200, json.dumps(list(map(_as_nominatim, _search(question, houses, False)))).encode()
        if shape := {"/api": _as_photon, "/v1/search": _as_pelias}.get(url.path):
            features = list(map(shape, _search(question, houses, True)))
            return 200, json.dumps({"type": "FeatureCollection", "features": features}).encode()
        return 404, b'{"title": "404 Not Found"}'

    with web.serving(answer) as (server.url, server.paths):
        yield server
