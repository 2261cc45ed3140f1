import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpuaco import InputError, Instance

NAMES = list("WABC")
KM = pd.DataFrame(np.arange(16.0).reshape(4, 4) * (1 - np.eye(4)), NAMES, NAMES)
STOPS = pd.DataFrame({"Lng": [4, 5, 6, 7], "Lat": [50, 51, 52, 53], "kg": [0, 1, 2, 3]}, NAMES)


@given(st.lists(st.permutations(NAMES), min_size=5, max_size=5), st.booleans())
def test_labelled_values_come_into_one_order(orders, by_numbers):
    rows, columns, places, amounts, services = orders
    names = dict(zip(NAMES, (40, 10, 30, 20) if by_numbers else NAMES, strict=True))
    km, stops = KM.rename(index=names, columns=lambda name: str(names[name])), STOPS.rename(index=names)
    rows, places, amounts, services = (
        [names[name] for name in own] for own in (rows, places, amounts, services)
    )
    instance = Instance(
        ids=names.values(),
        distances=km.loc[rows, [str(names[name]) for name in columns]],
        coordinates=stops.loc[places, ["Lng", "Lat"]],
        demands=stops.loc[amounts, "kg"],
        service_time=stops.loc[services, "kg"],
    )
    assert instance.distances.tolist() == KM.to_numpy().tolist()
    assert instance.demands.tolist() == instance.service_times.tolist() == [0, 1, 2, 3]
    assert (instance.geographic, instance.coordinates[1].tolist()) == (True, [51, 5])


def test_the_numbers_of_a_sorted_frames_rows_are_no_labels():
    stops = STOPS.reset_index(drop=True).iloc[[0, 3, 1, 2]]
    for ids in (None, range(4), pd.Series(range(4), stops.index)):
        instance = Instance(
            coordinates=stops[["Lat", "Lng"]],
            demands=stops["kg"],
            ids=ids,
            distances=pd.DataFrame(KM.to_numpy()),
        )
        assert (instance.ids, instance.demands.tolist()) == (tuple("0123"), [0, 3, 1, 2])


def test_labels_that_partly_differ_are_refused():
    with pytest.raises(InputError, match="the demands have the label 'Z', but none for 'C'"):
        Instance(distances=KM, demands=STOPS["kg"].rename({"C": "Z"}))
    assert Instance(distances=KM, demands=STOPS["kg"].rename(str.lower)).demands[3] == 3


def test_polars_has_labels_for_its_columns():
    assert Instance(distances=pl.DataFrame(KM.to_dict("list"))).ids == tuple(NAMES)
    points = pl.DataFrame({"longitude": [4, 5], "latitude": [50, 51]})
    assert Instance(coordinates=points).lonlat().tolist() == [[4, 50], [5, 51]]
    assert Instance(coordinates=points, metric="euclidean").distance(0, 1) == 2**0.5


def test_a_padded_triangle_gets_a_note():
    assert "One triangle of the matrix is all zeros" in Instance(distances=np.tril(KM)).notes[0]
    assert Instance(distances=KM).notes == ()
