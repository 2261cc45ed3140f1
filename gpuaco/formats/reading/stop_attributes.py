"""The columns of a table of stops that say when and how each is served."""

import math
from collections.abc import Mapping

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.reading import headers, times
from gpuaco.formats.reading.decoding import quoted
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.numerals import Column, Numerals

_BACKHAULS = ("backhaul", "backhauls", "back-haul", "back haul")
_PICKUPS = ("pickup", "pick-up", "pick up", "collection", "collect", "return")
_DELIVERIES = ("delivery", "dropoff", "drop-off", "drop off", "drop", "linehaul", "line-haul", "line haul")


def read_times(
    draft: Draft, columns: Mapping[str, Column], names: Mapping[str, str], numerals: Numerals
) -> None:
    """`names` has each role's header."""

    def moments(role: str, blank: float) -> np.ndarray:
        if role not in columns:
            return np.full(len(draft.ids), blank, float)
        return draft.times.moments(columns[role], numerals, blank, names[role])

    if "window" in columns:
        for role in columns.keys() & {"opens", "closes"}:
            raise InputError(
                f"the columns {quoted(names['window'])} and {quoted(names[role])} both give a time window"
            )
        draft.attributes["time_windows"] = draft.times.spans(columns["window"], numerals, names["window"])
    elif columns.keys() & {"opens", "closes"}:
        draft.attributes["time_windows"] = np.column_stack([moments("opens", 0), moments("closes", math.inf)])
    if (windows := draft.attributes.get("time_windows")) is not None:
        for row in np.flatnonzero(windows[:, 1] < windows[:, 0])[:1]:
            raise columns.get("closes", columns.get("window")).fault(row, "is before its window opens")  # type: ignore[union-attr]
    if "release_time" in columns:
        draft.attributes["release_times"] = moments("release_time", 0)
    if "service_time" in columns:
        try:
            draft.service_times = times.lengths(columns["service_time"], numerals, 0)
            if (unit := times.minutes_in_unit(names["service_time"])) != 1:
                draft.service_minutes = times.lengths(columns["service_time"], numerals, 0, unit)
        except InputError as error:
            raise InputError(f"{error}; --column service_time= leaves the column out") from None


def read_conditions(draft: Draft, columns: Mapping[str, Column], numerals: Numerals) -> None:
    if "prize" in columns:
        draft.attributes["prizes"] = numerals.read(columns["prize"], 0, math.inf, blank=0)
    if "skills" in columns:
        draft.attributes["skills"] = np.fromiter(map(headers.split_skills, columns["skills"].cells), object)


def read_directions(draft: Draft, column: Column, header: str) -> bool:
    """Where a column of kinds marks some stops as collections, their demands are pickups."""
    cells = np.array([cell.casefold() for cell in column.stripped()])
    backhauls, pickups = np.isin(cells, _BACKHAULS), np.isin(cells, _PICKUPS)
    if not backhauls.any() and not (pickups.any() and np.isin(cells, _DELIVERIES).any()):
        return False
    if draft.demands is None or "pickups" in draft.attributes:
        if backhauls.any() and draft.demands is None:
            raise InputError(f"the column {quoted(header)} marks backhauls, but no column has their amounts")
    else:
        collected = draft.attributes["pickups"] = np.zeros_like(draft.demands)
        collected[backhauls | pickups] = draft.demands[backhauls | pickups]
        draft.demands = draft.demands - collected
    draft.settings["backhauls_last"] = bool(backhauls.any())
    order = "after a route's deliveries" if backhauls.any() else "at any point of a route"
    draft.notes.append(
        f"The column {quoted(header)} marks pickups, which go to the depot and are made {order}."
    )
    return True
