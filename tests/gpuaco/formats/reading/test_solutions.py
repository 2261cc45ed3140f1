import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpuaco.engine.warm_start import read_start
from gpuaco.errors import InputError
from gpuaco.formats.reading import read_solution
from gpuaco.instance import Instance, Vehicle
from gpuaco.plan import Route
from tests.support.plans import result_of

INSTANCE = Instance(coordinates=[[0, 0]] * 4, ids=[4, 1, 2, 3])


@pytest.mark.parametrize(
    "content",
    [
        "Route #1: 3 1\nRoute #2: 2\nCost 12.5\nFeasible no\n",
        "Best plan\r\nroute 1 : 0 3 1 0\r\n\r\nROUTE #2:\t2\r\n".encode("utf-16"),
        '{"cost": 1, "routes": [[3, 1], [2]]}',
        "[[3, 1], [2]]",
        '{"features": [{"properties": {"customers": [3, 1]}}, {"properties": {"customers": [2]}}, {}]}',
        "\ufeffroute,stop,customer,id\n1,1,3,3\n1,2,1,1\n2,1,2,2\n",
        "Route;Stop;Customer\n2;1;2\n1;2;1\n1;1;3.0\n",
        "route,id\nvan,4\nvan,3\nvan,1\nbike,2\n",
        "TYPE : TOUR\nTOUR_SECTION\n2\n4\n3\n1\n5\n-1\nEOF\n",
    ],
    ids=range(9),
)
def test_every_form_gives_the_same_routes(save, content):
    assert read_solution(save(content), INSTANCE) == [[3, 1], [2]]


@given(st.permutations(range(1, 6)), st.sampled_from(["json", "geojson", "csv"]))
def test_a_plan_follows_its_ids_into_any_order(save, order, suffix):
    def instance_of(rows):
        ids = ["W", "007", "=A1", "2", "b c", "1"]
        return Instance(
            coordinates=[(row, row) for row in rows], metric="great_circle", ids=[ids[row] for row in rows]
        )

    before, after = result_of(instance_of(range(6)), [[3, 1, 4], [2, 5]]), instance_of([0, *order])
    before.write(path := save("", f"plan.{suffix}"))
    assert result_of(after, read_solution(path, after)).route_ids == before.route_ids
    assert result_of(after, read_start(after, before)[0]).route_ids == before.route_ids


@pytest.mark.parametrize(("theirs", "ours"), [(None, "1234"), ("1234", None), (None, "WABC"), ("WABC", None)])
def test_ids_that_only_count_the_rows_leave_the_numbers(save, theirs, ours):
    before, after = (Instance(coordinates=[[0, 0]] * 4, ids=ids and list(ids)) for ids in (theirs, ours))
    result_of(before, [[3, 1], [2]]).write(path := save("", "plan.json"))
    assert read_solution(path, after) == [[3, 1], [2]]


def test_a_warm_start_outlives_a_vehicle():
    before = Instance(coordinates=[[0, 0]] * 3, fleet=[Vehicle("van"), Vehicle("old")])
    after = before.replace(fleet=[Vehicle("van"), Vehicle("new")])
    routes, notes = read_start(after, result_of(before, [Route([1], "van"), Route([2], "old")]))
    assert [route.vehicle for route in routes] == ["van", "new"]
    assert "uses 'old', which the fleet lacks" in notes[0]


def test_a_plan_without_routes(save):
    assert read_solution(save("Cost 0\n")) == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Route #1: 3 x\n", "line 1: the customer 'x' is not a whole number"),
        ("Route #1: 3\n1 2\n", "line 2: expected a line like"),
        ("Route #1: 3\nRoute #2 1 2\n", "line 2: expected a line like"),
        ('{"routes": [[1.5]]}', "route 1 must be a list of customer numbers"),
        ('{"routes": [[1', "not valid JSON"),
        ("[" * 100_000, "nested deeper than the limit"),
        ("route,id\n1,9\n", "visits '9', which is no longer a stop"),
        ('{"routes": [[1, 2]], "route_ids": [["1"]]}', "its routes and its route_ids differ in length"),
        ("TOUR_SECTION\n4\n1\n77\n-1\n", "line 4: the node '77' is not in the instance"),
        ("NAME: a\nDIMENSION: 4\n", "is this an instance"),
        ("hello\n", "not a solution"),
    ],
    ids=range(11),
)
def test_faults(save, content, message):
    with pytest.raises(InputError, match=message):
        read_solution(save(content), INSTANCE)


def test_ids_need_the_instance(save):
    with pytest.raises(InputError, match="takes the instance"):
        read_solution(save("route,id\n1,3\n"))
