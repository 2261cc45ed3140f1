"""Whether a geocoder has found the house that was asked for. Its own order and scores do not tell."""

import re
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from gpuaco.formats.addresses.candidates import Candidate, Point
from gpuaco.formats.addresses.server import Geocoder
from gpuaco.formats.addresses.wording import STREET_KINDS, key_of, words_of
from gpuaco.instance import metrics

Words = Sequence[str]
MOST_CANDIDATES = 3
_ONE_SITE, _NEVER_FAR = 0.15, 15  # kilometres
_FAR = 5  # times the usual distance from the stops' middle
_COMPANY = 3  # so many neighbours make a place believable, wherever they lie
_NUMBER = r"\d[\d/-]*(?: (?:bis|ter|[a-z])\b)?"
_POSTCODE = re.compile(
    r"\b(?:\d{4,6}(?:-\d{3,4})?(?: [a-z]{2}\b)?|\d{2,3}[- ]\d{2,3}|[a-z]{1,2} \d\d?(?: [a-z])? \d [a-z]{2}"
    r"|[a-z] \d [a-z] \d [a-z] \d)\b"
)


class Verdict(StrEnum):
    """From the nearest miss to the widest."""

    FOUND = "found"
    CORRECTED = "corrected"
    FAR = "far from the other stops"
    SEVERAL = "one of several"
    POSTCODE = "another postcode"
    TOWN = "another town"
    NUMBER = "another house number"
    ONLY_A_STREET = "only a street"
    STREET = "another street"
    ONLY_A_TOWN = "only a town"
    NOTHING = "not found"


class Place(NamedTuple):
    point: Point
    label: str = ""


class Match(NamedTuple):
    verdict: Verdict
    places: tuple[Place, ...] = ()  # the likeliest first

    @property
    def is_sure(self) -> bool:
        return self.verdict in (Verdict.FOUND, Verdict.CORRECTED)

    @property
    def point(self) -> Point | None:
        return self.places[0].point if self.is_sure else None


def look_up(address: str, geocoder: Geocoder) -> Match:
    """What a shorter question brings is still held against the whole address."""
    answers = (own for question in _questions(address) if (own := geocoder.search(question)))
    return judge(address, next(answers, []), is_lenient=geocoder.kind.is_lenient)


def _questions(address: str) -> Iterator[str]:
    """Nominatim finds nothing if one word is unknown, like the 11a of a street that has only 11."""
    street, comma, rest = address.partition(", ")
    rest = (comma + re.sub(r"\b\d{4,6}\b", "", rest)).replace(",  ", ", ").rstrip(", ")
    number = r"\d[\d/-]*(?: ?(?:bis|ter|[a-z])\b)?"
    bare = re.sub(rf"^{number} | {number}$", "", street, count=1, flags=re.IGNORECASE)
    yield from dict.fromkeys((address, street + rest, bare + rest))


def judge(address: str, candidates: list[Candidate], *, is_lenient: bool) -> Match:
    words = words_of(address)
    # "Park Road" is the street, and "Monaco" the town, whatever café is called so.
    is_an_area = any(own.level != "house" and _is_called(words, own) for own in candidates[:1])
    judged = [(_verdict(words, own, is_lenient, is_an_area), own) for own in candidates]
    judged.sort(key=lambda pair: (list(Verdict).index(pair[0]), not _is_called(words, pair[1])))
    if not judged:
        return Match(Verdict.NOTHING)
    verdict, places = judged[0][0], list[Place]()
    for own in (own for other, own in judged if other is verdict):
        if not places or kilometres(own.point, [place.point for place in places]).min() > _ONE_SITE:
            places.append(Place(own.point, own.label))
    is_one_of_several = verdict is Verdict.FOUND and len(places) > 1
    return Match(Verdict.SEVERAL if is_one_of_several else verdict, tuple(places[:MOST_CANDIDATES]))


def _verdict(words: Words, candidate: Candidate, is_lenient: bool, is_an_area: bool) -> Verdict:
    if candidate.level == "town":
        return Verdict.ONLY_A_TOWN
    around = _around_street(words, candidate.street)
    if candidate.level == "street":
        return Verdict.ONLY_A_STREET if around else Verdict.STREET
    number, before, after = _house_number(*around) if around else ("", [], [])
    if number and not _is_same_number(number, candidate.number):
        return Verdict.NUMBER if candidate.number else Verdict.ONLY_A_STREET
    if not number:
        named = None if is_an_area else _around(words, key_of(candidate.name).split())
        if not named or re.search(r"\d", _POSTCODE.sub("", _without_street(named, candidate.street))):
            return Verdict.ONLY_A_STREET if around else Verdict.STREET
        before, after = named
    rest = " ".join([*before, ",", *after])
    is_in_town = any(_around(rest.split(), key_of(town).split()) for town in candidate.towns)
    postcodes = _POSTCODE.findall(rest)
    has_postcode = any(_is_same_postcode(own, candidate.postcode) for own in postcodes)
    if postcodes and not has_postcode and (candidate.postcode or not is_in_town):
        return Verdict.POSTCODE
    if is_lenient:
        beside = " ".join(before).rpartition(",")[2] + " " + " ".join(after).partition(",")[0]
        if _unexplained(beside, candidate):  # like the North of North Street
            return Verdict.STREET
        if _unexplained(rest, candidate) and not (has_postcode or is_in_town):
            return Verdict.TOWN
    return Verdict.FOUND


def _is_called(words: Words, candidate: Candidate) -> bool:
    return bool(_around(words, key_of(candidate.name).split()))


def _around(words: Words, name: Words) -> tuple[Words, Words] | None:
    """The words before a name and after it, wherever either has its spaces."""
    wanted = "".join(name)
    for start in range(len(words)) if wanted else ():
        end, joined = start, ""
        while end < len(words) and len(joined) < len(wanted):
            end, joined = end + 1, joined + words[end]
        if joined == wanted:
            return words[:start], words[end:]
    return None


def _around_street(words: Words, street: str) -> tuple[Words, Words] | None:
    """A street may have a name in each of two languages, and an address may leave its kind out."""
    for name in (key_of(own).split() for own in (street, *re.split(" [-/] ", street))):
        if found := _around(words, name):
            return found
        if STREET_KINDS.isdisjoint(words) and (
            found := _around(words, [w for w in name if w not in STREET_KINDS])
        ):
            return found
    return None


def _without_street(around: tuple[Words, Words], street: str) -> str:
    words = [*around[0], ",", *around[1]]
    return " ".join(word for part in _around_street(words, street) or [words] for word in part)


def _house_number(before: Words, after: Words) -> tuple[str, Words, Words]:
    """The one beside the street, and the words that are left on either side."""
    front, back = " ".join(before), " ".join(after)
    for comma in ("", " ?, ?"):
        if found := re.search(rf"(?<!\S)({_NUMBER}){comma}$", front):
            return found[1], front[: found.start()].split(), after
        if found := re.match(rf"{comma}({_NUMBER})(?!\S)", back):
            if comma and _POSTCODE.match(back, found.start(1)):
                break
            return found[1], before, back[found.end() :].split()
    return "", before, after


def _is_same_number(asked: str, found: str) -> bool:
    """4-6 is both 4 and 6, but 2b is not 2."""
    numbers = (key_of(own) for own in re.split("[;,]", found))
    return any(not set(asked.split("-")).isdisjoint(own.split("-")) for own in numbers)


def _is_same_postcode(asked: str, found: str) -> bool:
    """Either may lack its last part, and a spreadsheet drops a first zero."""
    ours = re.split("[ -]", asked)
    for theirs in (re.split("[ -]", key_of(own)) for own in re.split("[;,]", found) if own):
        parts = zip(ours, theirs, strict=False)
        if "".join(ours) == "".join(theirs) or all(
            one.lstrip("0") == other.lstrip("0") for one, other in parts
        ):
            return True
    return False


def _unexplained(text: str, candidate: Candidate) -> set[str]:
    known = " ".join((candidate.name, candidate.street, candidate.country, *candidate.towns))
    return set(_POSTCODE.sub("", text).split()) - {",", *words_of(known)}


def kilometres(point: Point, others: Sequence[Point] | np.ndarray) -> np.ndarray:
    points = np.vstack([point, others])
    rows = np.arange(1, len(points))
    return metrics.between(points, np.zeros_like(rows), rows, "great_circle", "none")


def far_ones(found: list[Point], given: np.ndarray) -> set[Point]:
    """Those of the found points that lie far from the middle of all, with hardly a neighbour."""
    points = np.unique(np.vstack([np.reshape(found, (-1, 2)), given]), axis=0)
    if len(points) < 3 or not found:
        return set()
    latitude, longitude = np.median(points, axis=0)
    reach = max(_FAR * np.median(kilometres((latitude, longitude), points)), _NEVER_FAR)
    outside = (
        own for own, way in zip(found, kilometres((latitude, longitude), found), strict=True) if way > reach
    )
    return {own for own in outside if (kilometres(own, points) <= reach).sum() <= _COMPANY}
