import io
import json
import math

import numpy as np
import pytest

from tests.support.sample_files import explicit
from tests.support.workbooks import xlsx

STOPS = "id,name,demand\nD,Yard,0\nA,Anna,1\nB,Bert,2\n"
MATRIX = [[0, 1.5, 2], [3, 0, math.inf], [5, 6, 0]]
NULLED = [[0, 1.5, 2], [3, 0, None], [5, 6, 0]]
ARCS = [("B", "A", 6), ("D", "A", 1.5), ("D", "B", 2), ("A", "D", 3), ("B", "D", 5)]


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "0,1.5,2\n3,0,inf\n5,6,0\n",
        "0, 1.5, 2\n3, 0, inf\n5, 6, 0",
        "# km\n 0  1.5  2\n 3  0  inf\n 5  6  0\n",
        "0 1,5 2\n3 0 inf\n5 6 0\n",
        "Road distances;;\n\n0;1,5;2\n3;0;Inf\n5;6;0\n;;\n",
        ",1.5,2\n3,,inf\n5,6,\n",
        "-\t1.5\t2\n3\t-\tinf\n5\t6\t-\n",
        "D,A,B\n0,1.5,2\n3,0,inf\n5,6,0\n",
        "0,1,2\n0,1.5,2\n3,0,inf\n5,6,0\n",
        "D,0,1.5,2\nA,3,0,inf\nB,5,6,0\n",
        "D A B\nD 0 1.5 2\nA 3 0 inf\nB 5 6 0\n",
        ",0,1,2\n0,0,1.5,2\n1,3,0,inf\n2,5,6,0\n",
        "from/to,B,D,A\nA,inf,3,0\nB,0,5,6\nD,2,0,1.5\n",
        ",Yard,Anna,Bert\nYard,0,1.5,2\nAnna,3,0,inf\nBert,5,6,0\n",
        ",D,Z,A,B\nD,0,9,1.5,2\nZ,9,0,9,9\nA,3,9,0,inf\nB,5,9,6,0\nTotal,17,27,16.5,inf\n",
        "from,to,distance\nD,A,1.5\nD,B,2\nA,D,3\nB,D,5\nB,A,6\nB,Z,1\n",
        json.dumps({"durations": [], "distances": [[0, 1.5, 2], [3, 0, None], [5, 6, 0]]}),
        explicit("FULL_MATRIX", "0 1.5 2 3 0 inf 5 6 0", 3),
        npy(MATRIX),
        xlsx(
            {
                "Notes": [["by road"]],
                "km": [
                    ["Distances"],
                    [],
                    [None, None, *"DAB"],
                    *([None, name, *map(str, row)] for name, row in zip("DAB", MATRIX, strict=True)),
                ],
            }
        ),
        json.dumps({"result": {"ids": [*"BAD"], "matrix": [[0, 6, 5], [None, 0, 3], [2, 1.5, 0]]}}),
        json.dumps({"A": {"D": 3}, "B": {"A": 6, "D": 5}, "D": {"A": 1.5, "B": 2}}),
        json.dumps(dict(zip("DAB", NULLED, strict=True))),
        json.dumps([{"from": a, "to": b, "km": km} for a, b, km in ARCS]),
        json.dumps({"code": "Ok", "sources": [], "distances": NULLED, "durations": [[9] * 3] * 3}),
        json.dumps(
            {
                "status": "OK",
                "origin_addresses": ["1 High St"] * 3,
                "rows": [
                    {
                        "elements": [
                            {"status": "ZERO_RESULTS"}
                            if km is None
                            else {"status": "OK", "distance": {"value": km}}
                            for km in row
                        ]
                    }
                    for row in NULLED
                ],
            }
        ),
        json.dumps(
            [
                {
                    "originIndex": "DAB".index(a),
                    "destinationIndex": "DAB".index(b),
                    "distanceMeters": km,
                    "status": {},
                }
                for a, b, km in ARCS
            ]
        ),
        json.dumps(
            {
                "units": "kilometers",
                "sources_to_targets": [[{"distance": km, "time": 9} for km in row] for row in NULLED],
            }
        ),
        ",D,A,B,End\nD,0,1.5,2,0\nA,inf,0,inf,3\nB,inf,6,0,5\nEnd,inf,inf,inf,0\n",
        json.dumps({"ids": [7, 8, 9], "costs": [[9] * 3] * 3, "data": [[1, 2]] * 3, "distances": NULLED}),
    ],
    ids=range(30),
)
def test_every_form_gives_the_same_matrix(load, save, content):
    assert load(STOPS, capacity=5, matrix=save(content, "matrix")).distances.tolist() == MATRIX


@pytest.mark.parametrize(
    "content",
    [
        "1\n2,3\n4,5,6\n",
        "0\n1 0\n2 3 0\n4 5 6 0\n",
        "1;2;4\n3;5\n6\n",
        "0,1,2,4\n,0,3,5\n,,0,6\n,,,0\n",
        "0,0,0,0\n1,0,0,0\n2,3,0,0\n4,5,6,0\n",
        "D\nA,1\nB,2,3\nC,4,5,6\n",
        ",D,A,B\nA,1\nB,2,3\nC,4,5,6\n",
        ",C,B,A,D\nC,-,6,5,4\nB,,-,3,2\nA,,,-,1\nD,,,,-\n",
        "km,D,A,B,C\nD,,1,2,4\nA,,,3,5\nB,,,,6\nC,,,,\n",
        ",0,1,2,3\n0,0,,,\n1,1,0,,\n2,2,3,0,\n3,4,5,6,0\n",
        "D,A,B,C\n0\n1,0\n2,3,0\n4,5,6,0\n",
        "[[], [1], [2, 3], [4, 5, 6]]",
        "[[0, 1, 2, 4], [null, 0, 3, 5], [null, null, 0, 6], [null, null, null, 0]]",
        npy(np.triu([[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]])),
    ],
    ids=range(14),
)
def test_a_triangle_is_mirrored(load, save, content):
    instance = load(STOPS + "C,Cleo,1\n", capacity=5, matrix=save(content, "matrix"))
    assert instance.distances.tolist() == [[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]]
    assert "a triangle" in " ".join(instance.notes)


def test_zeros_that_make_a_way_free_are_questioned(load, refusal, save):
    stops = STOPS + "C,Cleo,0\n"
    free = load(stops, capacity=5, matrix=save("0,1,2,3\n0,0,1,2\n0,1,0,1\n0,2,1,0\n", "matrix"))
    assert "Every distance to 'D' is 0" in " ".join(free.notes)
    ends = save("0,1,2,0\n0,0,1,2\n0,1,0,1\n0,0,0,0\n", "matrix")
    assert "'D' has only ways out and 'C' only ways in" in refusal(stops, capacity=5, matrix=ends)


def test_a_services_seconds_meet_the_stops_minutes(load, refusal, save):
    reply = save(
        json.dumps({"code": "Ok", "distances": [[0, 900], [900, 0]], "durations": [[0, 120], [180, 0]]}),
        "reply",
    )
    timed, served = "id,window\nD,\nA,08:00-09:00\n", "id,unload_min\nD,0\nA,5\n"
    assert (
        load(timed, matrix=reply).durations.tolist()
        == load(served, durations=reply).durations.tolist()
        == [[0, 2], [3, 0]]
    )
    assert load(served, matrix=reply).durations is None
    assert "the minutes of the column 'unload_min' to metres" in refusal(
        served, matrix=reply, max_length=9000
    )
    assert "the minutes of the column 'unload_min' to seconds" in refusal(
        served, matrix=f"{reply}#durations", max_length=9000
    )


def test_the_depot_may_be_in_the_matrix_alone(load, refusal, save):
    customers = "id,demand\nB,2\nA,1\n"
    assert (
        load("id,demand\nA,1\nB,2\n", capacity=5, matrix=save(npy(MATRIX), "matrix")).distances.tolist()
        == MATRIX
    )
    matrix = save(",Z,D,A,B\nZ,0,9,9,9\nD,9,0,1,2\nA,9,3,0,4\nB,9,5,6,0\n", "matrix")
    assert "one of the matrix's further places: 'Z', 'D'" in refusal(customers, capacity=5, matrix=matrix)
    assert load(customers, capacity=5, matrix=matrix, depot="d").distances[0].tolist() == [0, 2, 1]
    for ids in ("D\nB\n", "Stop ID\nD\nB\n"):
        assert load(ids, matrix=matrix).distances.tolist() == [[0, 2], [5, 0]]


def test_the_matrix_is_in_file_order_wherever_the_depot_is(load, save):
    matrix = save("0,1,2\n3,0,4\n5,6,0\n", "matrix")
    moved = load(STOPS, capacity=5, matrix=matrix, depot="B")
    assert moved.distances.tolist() == [[0, 5, 6], [2, 0, 1], [4, 3, 0]]
    added = load("lat,lon\n1,1\n2,2\n", matrix=matrix, depot="3,3")
    assert (added.distances[0].tolist(), added.geographic, added.metric) == ([0, 1, 2], True, "matrix")


def test_numbers_as_names_are_ids_before_they_are_positions(load, save):
    matrix = save(",1,2,3\n1,0,12,13\n2,21,0,23\n3,31,32,0\n", "matrix")
    assert load("id,x,y\n3,0,0\n1,0,0\n2,0,0\n", matrix=matrix).distances[0].tolist() == [0, 31, 32]


def test_arcs_listed_once_hold_both_ways(load, save):
    instance = load(STOPS, capacity=5, matrix=save("origin;destination;km\nD;A;1\nB;D;2\n", "matrix"))
    assert instance.distances.tolist() == [[0, 1, 2], [1, 0, math.inf], [2, math.inf, 0]]
    assert "each is used in both" in instance.notes[0]
    assert "2 arcs are not listed" in instance.notes[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1\n1,0\n", "the matrix is 2 by 2, but 3 stops, the depot included, take 3 by 3"),
        ("0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n", "the matrix is 4 by 4"),
        (",1,2\n1,0,7\n2,7,0\n", "the matrix is 2 by 2"),
        ("0,1,2\n3,0\n5,6,0\n", "line 2: 2 distances, where the first rows have 3"),
        ("0,1,2\n3,0,4\n6,0\n", "line 3: 2 distances"),
        ("0,,2\n3,0,4\n5,6,0\n", "from 'D' to 'A' is missing"),
        ("0,1,2\n3,0,-1\n5,6,0\n", "from 'A' to 'B' is -1"),
        ("0,1,2\n3,0,far\n5,6,0\n", "line 2: the distance 'far' is not a number"),
        (",D,A,C\nD,0,1,2\nA,3,0,4\nC,5,6,0\n", "no row for the stop 'B'"),
        ("from,to,km\nD,A,1\nD,B,1\nD,A,2\n", "line 2: the distance '1' differs"),
        ("[[0, 1, 2], [1]]", "rows of equal length"),
        ("1\n2,3\n4,5,6\n", "a triangle for 4 places, whose rows hold 1 to 3 numbers, but 3 stops"),
        ("[[0, 0, 0], [0, 0, 0], [0, 0, 0]]", "every distance in the matrix is 0"),
        ('{"code": "TooBig", "message": "Too many"}', "a routing service's error: 'TooBig', 'Too many'"),
        (
            '{"rows": [{"elements": [{"status": "NOT_FOUND"}]}]}',
            "rows[0].elements[0] has the status 'NOT_FOUND'",
        ),
        (npy(np.array([{}])), "not a valid .npy file"),
    ],
    ids=range(16),
)
def test_faults_name_the_matrix_file(refusal, save, content, message):
    path = save(content, "matrix")
    found = refusal(STOPS, capacity=5, matrix=path)
    assert found.startswith(f"{path}: ")
    assert message in found
