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
PICKUP_WORDS = ("pickup", "pick-up", "pick up", "collection", "collect", "return")
DELIVERY_WORDS = ("delivery", "dropoff", "drop-off", "drop off", "drop", "linehaul", "line-haul", "line haul")


def read_times(
    draft: Draft, columns: Mapping[str, Column], names: Mapping[str, str], numerals: Numerals
) -> None:
    """`names` has each role's header."""

    def moments(role: str, blank: float) -> np.ndarray:
        if role not in columns:
            return np.full(len(draft.ids), blank, float)
        return draft.times.moments(columns[role], numerals, blank, names[role])

    def windows(suffix: str) -> np.ndarray | None:
        """[row, window, 2], with blanks for padding."""
        whole, opens, closes = (role + suffix for role in ("window", "opens", "closes"))
        if whole in columns:
            for role in columns.keys() & {opens, closes}:
                raise InputError(
                    f"the columns {quoted(names[whole])} and {quoted(names[role])} both give a time window"
                )
            found = draft.times.span_lists(columns[whole], numerals, names[whole])
        elif columns.keys() & {opens, closes}:
            found = np.column_stack([moments(opens, math.nan), moments(closes, math.nan)])[:, None]
        else:
            return None
        for row in np.flatnonzero((found[:, :, 1] < found[:, :, 0]).any(axis=1))[:1]:
            raise columns[closes if closes in columns else whole].fault(row, "is before its window opens")
        return found

    if given := [each for each in map(windows, ("", "_2", "_3")) if each is not None]:
        joined = np.concatenate(given, axis=1)
        draft.attributes["time_windows"] = (
            joined if joined.shape[1] > 1 else np.where(np.isnan(joined[:, 0]), (0, math.inf), joined[:, 0])
        )
    if "setup_time" in columns:
        unit = times.minutes_in_unit(names["setup_time"]) if draft.counts_minutes else 1
        draft.attributes["setup_times"] = times.lengths(columns["setup_time"], numerals, 0, unit)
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
    if "priority" in columns:
        draft.attributes["priorities"] = numerals.read(columns["priority"], 0, blank=0)
    if "skills" in columns:
        draft.attributes["skills"] = np.fromiter(map(headers.split_skills, columns["skills"].cells), object)


def read_directions(draft: Draft, column: Column, header: str, shipped: list[int]) -> bool:
    """Where a column of kinds marks some stops as collections, their demands are pickups.

    The `shipped` rows are ends of shipments.
    """
    cells = np.array([cell.casefold() for cell in column.stripped()])
    is_told, has_deliveries = (
        bool(np.isin(cells[shipped], PICKUP_WORDS).any()),
        np.isin(cells, DELIVERY_WORDS).any(),
    )
    cells[shipped] = ""
    backhauls, pickups = np.isin(cells, _BACKHAULS), np.isin(cells, PICKUP_WORDS)
    if not backhauls.any() and not (pickups.any() and has_deliveries):
        return is_told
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
