"""Where an instance's distances and travel times come from: files, sheets, or roads."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.files import split_part
from gpuaco.formats.reading.benchmarks.sections import is_tsplib
from gpuaco.formats.reading.benchmarks.tsplib import read_tsplib
from gpuaco.formats.reading.depot_choice import Depot
from gpuaco.formats.reading.draft import Draft
from gpuaco.formats.reading.matrices.grids import is_matrix, read_cells
from gpuaco.formats.reading.matrices.json_matrices import json_matrices
from gpuaco.formats.reading.matrices.matrix import Matrix, further_places, in_order
from gpuaco.formats.reading.sources.opening import Json, Sheets, Source, naming, open_source
from gpuaco.formats.reading.sources.sheets import Sheet, Text
from gpuaco.formats.reading.values.names import plain_name
from gpuaco.formats.reading.values.numerals import same_id
from gpuaco.formats.reading.values.units import KILOMETRES, MINUTES, Unit, factor
from gpuaco.formats.roads import RoadRouter
from gpuaco.instance import metrics
from gpuaco.text import listed, quoted


class Found(NamedTuple):
    """A matrix, and what it is wanted for."""

    matrix: Matrix
    source: Source
    measure: str  # "distances" or "durations"
    profile: str | None = None
    is_spare: bool = False  # it only came along with another, and counts if the problem has times


def _matrices_in(content: Any, decimal: str | None, size: int | None) -> list[Matrix]:
    if isinstance(content, np.ndarray):
        return [Matrix(content)]
    if isinstance(content, Sheets):
        sheets = [own for own in content.sheets if is_matrix(own, is_likely=True)] or content.sheets[:1]
        return [matrix for sheet in sheets for matrix in read_cells(sheet, decimal, size)]
    if isinstance(content, Json):
        if not (found := list(json_matrices(content.value))):
            raise InputError('the JSON has no list of "distances" or "durations", and no other matrix')
        return found
    if isinstance(content, str) and is_tsplib(content):
        other = read_tsplib(content, decimal)
        if other.distances is None:
            raise InputError("EDGE_WEIGHT_SECTION is missing")
        return [Matrix(other.distances, other.ids)]
    return read_cells(Text(content) if isinstance(content, str) else content, decimal, size)


def _one_of(found: list[Matrix], *, timed: bool) -> Matrix | None:
    alike = [matrix for matrix in found if matrix.is_timed == timed]
    alike = [own for own in alike if own.values.shape == own.values.shape[::-1]] or alike
    alike = [own for own in alike if own.name.lower() == ("durations" if timed else "distances")] or alike
    if len(alike) > 1:
        measure, option = ("travel times", "--durations") if timed else ("distances", "--matrix")
        names = listed([own.name for own in alike])
        raise InputError(f"{names} could each hold the {measure}; choose with {option} FILE#NAME")
    return alike[0] if alike else None


def _chosen(found: list[Matrix], source: Source, measure: str, profile: str | None) -> Iterator[Found]:
    timed = measure == "durations"
    first = _one_of(found, timed=timed) or _one_of(found, timed=not timed)
    assert first is not None
    yield Found(first, source, measure, profile)
    if not timed and not first.is_timed and (times := _one_of(found, timed=True)):
        unit = f", in {first.unit}" * bool(first.unit)
        first.notes.append(
            f"The matrix has both {quoted(first.name or 'distances')} and {quoted(times.name)}. "
            f"The cost is the distances{unit}; --matrix FILE#{times.name} makes it the durations."
        )
        yield Found(times, source, "durations", profile, is_spare=True)


def _is_by_profile(given: Any) -> bool:
    return isinstance(given, Mapping) and not any(isinstance(own, Mapping) for own in given.values())


def read_given(
    given: Any, measure: str, encoding: str | None, decimal: str | None, size: int | None
) -> list[Found]:
    """`given` is a source, or a mapping from profiles to sources."""
    results: list[Found] = []
    for profile, source in given.items() if _is_by_profile(given) else [(None, given)] * (given is not None):
        with naming(source):
            part = split_part(source)[1] if isinstance(source, str | os.PathLike) else ""
            content = open_source(source, encoding)
            found = _matrices_in(content, decimal, size)
            if part and not isinstance(content, Sheets):
                found = [own for own in found if _is_called(own, part)]
                if not found:
                    raise InputError(f"it has no matrix named {quoted(part)}")
            results += _chosen(found, source, measure, profile)
    return results


def _is_called(matrix: Matrix, name: str) -> bool:
    kind = "duration" if matrix.is_timed else "distance"
    return plain_name(name).removesuffix("s") in (plain_name(matrix.name).removesuffix("s"), kind)


def read_own(
    contents: list[Any], source: Source, decimal: str | None, size: int | None, given: set[str]
) -> list[Found]:
    """The matrices that came with the stops, but for the measures that are `given` otherwise."""
    found: list[Matrix] = []
    for content in contents:
        with naming(source, content.name if isinstance(content, Sheet) else ""):
            found += _matrices_in(content, decimal, size)
    measures = (each for each in ("distances", "durations") if each not in given)
    with naming(source):
        chosen = {measure: _one_of(found, timed=measure == "durations") for measure in measures}
    return [Found(matrix, source, measure) for measure, matrix in chosen.items() if matrix]


def take_depot_from(found: list[Found], draft: Draft, depot: Depot | None) -> bool:
    """Where the stops lack the depot, it may be a further place of the matrix."""
    further = further_places(found[0].matrix, draft) if found else []
    if isinstance(depot, str | int) and draft.find(str(depot).strip()) is None:
        wanted = same_id(str(depot).strip()).casefold()
        names = [name for name in further if same_id(name).casefold() == wanted]
        if names:
            draft.add_depot(names[0])
        return bool(names)
    if depot is None and isinstance(draft.depot, InputError) and further:
        if further[1:]:
            places = listed(further)
            raise InputError(f"{draft.depot}. It may also be one of the matrix's further places: {places}")
        draft.add_depot(further[0] or "depot")
        unnamed = "first place, since it has one more than there are stops"
        place = f"further place, {quoted(further[0])}" if further[0] else unnamed
        draft.depot_note = f"The depot is the matrix's {place}."
        return True
    return False


def in_use(found: list[Found], *, has_speed: bool, wants_times: bool) -> list[Found]:
    has_times = has_speed or any(own.measure == "durations" and not own.is_spare for own in found)
    return [own for own in found if not own.is_spare or (wants_times and not has_times)]


def unit_of_travel(found: list[Found], *, wants_times: bool) -> Unit | None:
    """Of the matrix by which the clock runs."""
    clocks = [own for own in found if own.measure == "durations"] or found * wants_times
    return next((own.matrix.unit for own in clocks if own.matrix.is_timed), None)


def settle_distance_unit(found: list[Found], draft: Draft) -> None:
    matrices = [own.matrix for own in found if own.measure == "distances"]
    if matrices:
        draft.distance_unit = None if matrices[0].is_timed else matrices[0].unit
    elif draft.is_on_the_globe:
        draft.distance_unit = KILOMETRES


def use_matrices(found: list[Found], draft: Draft, *, wants_times: bool) -> None:
    """Each comes into the problem's unit, unless it is times that only serve as the cost."""
    has_times = any(own.measure == "durations" for own in found) or "speed" in draft.settings
    for matrix, source, measure, profile, _ in found:
        with naming(source, matrix.name if matrix.rows and not matrix.blank_is_forbidden else ""):
            values, unit = in_order(matrix, draft), matrix.unit
        is_the_clock = measure == "durations" or (wants_times and not has_times)
        target = (draft.times.unit if is_the_clock else None) if matrix.is_timed else draft.distance_unit
        if unit and target and unit != target:
            noun = "durations" if matrix.is_timed else measure
            draft.notes.append(f"The matrix's {noun} are {unit}, and are turned into {target}.")
            values, unit = values * factor(unit, target), target
        draft.use_matrix(measure, values, profile)
        if measure == "distances" and matrix.is_timed:
            draft.cost_unit = unit


def use_roads(router: RoadRouter, draft: Draft, *, may_skip: bool) -> None:
    """For whatever no matrix gives. With `may_skip`, a stop that is far from any road has no way to it."""
    if draft.coordinates is None or not draft.is_on_the_globe:
        raise InputError(f"{router.option} needs the latitude and the longitude of each stop")
    is_geo = draft.settings["metric"] == "geo"
    lonlats = (metrics.geo_degrees(draft.coordinates) if is_geo else draft.coordinates)[:, ::-1]
    lacking = [measure for measure in ("distances", "durations") if getattr(draft, measure) is None]
    lacking = [measure for measure in lacking if measure == "distances" or "speed" not in draft.settings]
    if lacking:
        router.require_profiles(kind.profile for kind in draft.fleet or ())
    profiles = dict.fromkeys(kind.profile for kind in draft.fleet or ()) if router.has_profiles else {}
    for profile in (profiles if any(profiles) else [None]) if lacking else ():
        table = router.table(lonlats, profile or "", lambda row: quoted(draft.ids[row]), may_skip=may_skip)
        draft.notes += table.notes
        times = table.seconds / 60 * factor(MINUTES, draft.times.unit)
        roads = {"distances": table.metres / 1000, "durations": times}
        for measure in lacking:
            draft.use_matrix(measure, roads[measure], profile)
    draft.router = router
