"""What the user says beside the file."""

from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import given_answers
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.faults import Faults
from gpuaco.formats.reading.plan_rules import MOST_HOURS, share
from gpuaco.formats.reading.rule_options import RULE_OPTIONS, give_option, in_words
from gpuaco.formats.reading.values import times, traffic
from gpuaco.formats.reading.values.amounts import prices_of_time
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.rests import read_rests
from gpuaco.formats.roads import MapFile, Osrm, RoadRouter, Router, StraightLines
from gpuaco.instance.fields import STOP_FIELDS, VEHICLE_FIELDS
from gpuaco.instance.fleet import TIMED_FIELDS

_OF_AN_INSTANCE = (
    "round capacity max_length service_time vehicles open objective allow_unserved backhauls_last"
)
_OF_A_REQUEST = {"objective", "vehicles", "allow_unserved", "balance", "balance_by"}
_OF_READING = {
    "speed",
    "osrm",
    "osrm_cache",
    "roads",
    "snap",
    "geocoder",
    "geocoder_rate",
    "decimal",
    "encoding",
}
_LIMITS_ON_ROUTES = "vehicles", "max_length", "max_distance", "max_duration", "max_stops", "shift", "fleet"
_OF_DRIVERS = "overtime", "overtime_cost", "rest"
_FLAGS = {"columns": "column", "answers": "columns", "breaks": "break"}


def flag_of(option: str) -> str:
    return "--" + _FLAGS.get(option, option.replace("_", "-"))


class Options:
    """The arguments of `read`. One that is not given is None."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        self._given = {name: value for name, value in arguments.items() if value is not None}
        if isinstance(self["round"], str) and self["round"] == "auto":
            del self._given["round"]
        if self["decimal"] not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self['decimal']!r}")
        self.answers = given_answers(self["columns"], self["ignore"])
        self.osrm = self._roads()

    def _roads(self) -> RoadRouter | None:
        if self._given.keys() >= {"osrm", "roads"}:
            raise InputError("give either --roads or --osrm, not both")
        if self["roads"] is not None:
            return MapFile(self["roads"], self["osrm_cache"], self["snap"])
        if self["osrm"] is not None:
            return Osrm(self["osrm"], self["osrm_cache"], self["snap"])
        if needless := self._given.keys() & {"snap", "osrm_cache"}:
            raise InputError(f"{flag_of(min(needless))} needs --roads or --osrm")
        return None

    def __getitem__(self, name: str) -> Any:
        return self._given.get(name)

    @property
    def has_matrix(self) -> bool:
        return bool(self._given.keys() & {"matrix", "durations"})

    @property
    def has_rules_on_time(self) -> bool:
        is_by_time = isinstance(self["balance_by"], str) and self["balance_by"] == "duration"
        return bool(self._given.keys() & {*TIMED_FIELDS, "traffic", "max_ride"}) or is_by_time

    def limits_routes(self) -> bool:
        return bool(self._given.keys() & _LIMITS_ON_ROUTES)

    def router(self) -> Router | None:
        return self.osrm or (None if self["speed"] is None else StraightLines(self["speed"]))

    def of_a_request(self) -> dict[str, Any]:
        if others := self._given.keys() - _OF_A_REQUEST - _OF_READING:
            flag = flag_of(min(others))
            raise InputError(f"{flag} does not go with a VROOM request, which has its own keys for all rules")
        if self.osrm and "speed" in self._given:
            raise InputError(f"a VROOM request takes either {self.osrm.option} or --speed, not both")
        given = {name: self[name] for name in self._given.keys() & _OF_A_REQUEST}
        if words := self._in_words("balance"):
            given["balance"] = share(words, Numerals())
        return given

    def give_rules(self, draft: Draft, faults: Faults) -> None:
        for name in (name for name in RULE_OPTIONS if name in self._given):
            with faults.gathering():
                give_option(name, self[name], draft)

    def of_an_instance(self, draft: Draft) -> dict[str, Any]:
        given = {name: self[name] for name in self._given.keys() & _OF_AN_INSTANCE.split()}
        if "service_time" in given:
            given["service_time"] = self._length("service_time", draft)
        return given

    def moments(self) -> list[Column]:
        changes = [traffic.moments_in(words)] if (words := self._in_words("traffic")) else []
        return [own for own in map(self._in_words, ("shift", "breaks")) if own] + changes

    def lengths(self) -> list[Column]:
        names = "service_time", "max_duration", "breaks", "rest", *MOST_HOURS
        return [own for own in map(self._in_words, names) if own]

    def limits(self, draft: Draft) -> dict[str, Any]:
        """Fields for every vehicle."""
        limits = {name: self[name] for name in ("shift", "breaks", "max_distance", "max_stops", *_OF_DRIVERS)}
        limits["max_duration"] = self._length("max_duration", draft)
        if self["speed"] is not None:
            draft.settings["speed"] = self["speed"]
        if self["service_time"] is not None:
            words = self._in_words("service_time")
            draft.service_unit = "--service-time", "minutes" * bool(words and times.has_units(words))
        if shift := self._in_words("shift"):
            [limits["shift"]] = draft.times.spans(shift, Numerals())
        if breaks := self._in_words("breaks"):
            [limits["breaks"]] = draft.times.breaks(breaks, Numerals())
        if overtime := self._in_words("overtime"):
            [limits["overtime"]] = draft.times.allowances(overtime, Numerals(), 0)
        if price := self._in_words("overtime_cost"):
            [limits["overtime_cost"]] = prices_of_time(price, Numerals(), draft.times.unit)
        if rest := self._in_words("rest"):
            [limits["rest"]] = read_rests(rest, None, draft.times, Numerals())
        if self["reloads"] is not None:
            limits |= {"reloads": bool(self["reloads"]), "max_reloads": self["reloads"]}
        return {name: value for name, value in limits.items() if value is not None}

    def _in_words(self, name: str) -> Column | None:
        """An option that was given as text, to be read like a cell."""
        if name in RULE_OPTIONS:
            return in_words(name, self[name])
        may_be_several = name in ("breaks", "rest")
        texts = [self[name]] if isinstance(self[name], str) else self[name] if may_be_several else None
        if not isinstance(texts, list | tuple) or not texts or not all(isinstance(own, str) for own in texts):
            return None
        noun = "break" if name == "breaks" else (STOP_FIELDS | VEHICLE_FIELDS)[name].noun
        return Column(noun, [";".join(texts)])

    def _length(self, name: str, draft: Draft) -> Any:
        words = self._in_words(name)
        return draft.times.lengths(words, Numerals())[0] if words else self[name]
