"""What Nominatim, Photon and Pelias answer, in one shape."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from gpuaco.text import printable

Point = tuple[float, float]  # latitude and longitude
Level = Literal["house", "street", "town"]
_RANK_OF_STREETS, _RANK_OF_HOUSES = 26, 28  # in Nominatim
_LONGEST_LABEL = 120


class Candidate(NamedTuple):
    point: Point
    level: Level  # a shop or a school is a house, with or without a number
    name: str = ""
    number: str = ""
    street: str = ""
    postcode: str = ""
    towns: tuple[str, ...] = ()  # the town first, and then its parts and what lies around it
    country: str = ""

    @property
    def label(self) -> str:
        street, town = f"{self.number} {self.street}", " ".join((self.postcode, *self.towns[:1]))
        parts = dict.fromkeys(filter(None, map(str.strip, (self.name, street, town))))
        return printable(", ".join(parts))[:_LONGEST_LABEL]


def _texts(fields: Mapping[str, Any], keys: str) -> tuple[str, ...]:
    return tuple(str(fields[key]) for key in keys.split() if fields.get(key))


def _text(fields: Mapping[str, Any], keys: str) -> str:
    return next(iter(_texts(fields, keys)), "")


def _of_nominatim(point: Point, place: Mapping[str, Any]) -> Candidate:
    """A bus stop is called after the street or the building that it serves."""
    address, is_a_way = place["address"], place["class"] == "highway"
    rank = place.get("place_rank", _RANK_OF_HOUSES * ("road" in address))  # before version 4.3 it is absent
    rank = _RANK_OF_HOUSES if "house_number" in address else rank  # a park may have one
    return Candidate(
        point,
        "town" if rank < _RANK_OF_STREETS else "street" if rank < _RANK_OF_HOUSES or is_a_way else "house",
        _text(place, "name"),
        _text(address, "house_number"),
        _text(address, "road square pedestrian footway place hamlet village"),
        _text(address, "postcode"),
        _texts(address, "village town city municipality hamlet suburb city_district county state"),
        _text(address, "country"),
    )


def _of_photon(point: Point, feature: Mapping[str, Any]) -> Candidate:
    own = feature["properties"]
    is_a_street = own.get("type") == "street" or own.get("osm_key") == "highway"
    is_a_house = own.get("type") == "house" or "housenumber" in own
    return Candidate(
        point,
        "street" if is_a_street else "house" if is_a_house else "town",
        _text(own, "name"),
        _text(own, "housenumber"),
        _text(own, "street name" if is_a_street else "street"),
        _text(own, "postcode"),
        _texts(own, "city district locality county state"),
        _text(own, "country"),
    )


def _of_pelias(point: Point, feature: Mapping[str, Any]) -> Candidate:
    own = feature["properties"]
    layer = own["layer"]
    return Candidate(
        point,
        "house" if layer in ("address", "venue") else "street" if layer == "street" else "town",
        _text(own, "name") * (layer != "address"),  # whose name is its number and street
        _text(own, "housenumber"),
        _text(own, "street name" if layer == "street" else "street"),
        _text(own, "postalcode"),
        _texts(own, "locality localadmin borough neighbourhood county region region_a"),
        _text(own, "country"),
    )


class Kind(NamedTuple):
    name: str  # of geopy's class
    arguments: dict[str, Any]
    candidate: Callable[[Point, Mapping[str, Any]], Candidate]
    is_lenient: bool  # it answers even where some words of the address fit nothing


KINDS = {
    "nominatim": Kind("Nominatim", {"limit": 10, "addressdetails": True}, _of_nominatim, is_lenient=False),
    "photon": Kind("Photon", {"limit": 10}, _of_photon, is_lenient=True),
    "pelias": Kind("Pelias", {}, _of_pelias, is_lenient=True),
}
