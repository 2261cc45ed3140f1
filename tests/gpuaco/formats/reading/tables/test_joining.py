"""Each table is understood on its own, and then they are joined."""

import json

import pytest

from tests.support.tables import problems, question, read, stops
from tests.support.workbooks import xlsx

ORDERS = [["id", "Address", "x", "y", "demand"], [1, "1 Mill Lane", 10, 0, 5], [2, "2 Mill Lane", 20, 0, 5]]


def depots(instance):
    return [(instance.ids[row], *instance.coordinates[row]) for row in range(instance.depots)]


@pytest.mark.parametrize(
    "header", ["start", "Home depot", "Startort", "Dépôt de départ", "origin_id", "Base", "Lähtö"]
)
def test_the_fleets_start_is_the_depot_and_the_first_row_stays_a_customer(header):
    instance = read("id,x,y / A,10,0 / B,3,0 / S,0,0", f"id,{header} / v,S")
    assert (instance.ids, instance.depots) == (("S", "A", "B"), 1)


def test_vehicles_start_and_end_at_positions():
    fleet = "id,start_lat,start_lon,End position / a,53.4,-2.2, / b,53.4,-2.2,53.6 -2.1 / c,53.6,-2.1,"
    instance = read(stops(), fleet)
    assert [own[1:] for own in depots(instance)] == [(53.4, -2.2), (53.6, -2.1)]
    assert ([(kind.start, kind.end) for kind in instance.fleet], instance.customers) == (
        [(0, 0), (0, 1), (1, 1)],
        4,
    )
    assert read(stops("kg", *"0111"), "id,kg,Latitude,Longitude / a,9,53.48,-2.24").ids == tuple("WABC")
    assert "swapped" in question(stops(), "id,lat,lon / a,-2.2,53.4")
    assert "without a start" in question(stops(), "id,start / a,C / b,")


@pytest.mark.parametrize("kind", ["warehouse", "Lager", "Hub", "almacén"])
def test_a_customer_that_is_a_warehouse_is_not_made_the_depot(kind):
    table = stops("kg,type", "0,", "3,shop", f"4,{kind}", "7,shop")
    assert "--depot" in question(table, capacity=9)
    assert read(table, capacity=9, depot="W").demands.tolist() == [0, 3, 4, 7]
    assert read(table.replace(f"4,{kind}", f"0,{kind}"), capacity=9).ids[0] == "B"


def test_depots_have_their_own_headers_ids_and_hours():
    yards = [
        ["Depot ID", "Y", "X", "Address", "Öffnungszeiten"],
        [1, 0, 0, "9 Dock Road", "06:00-18:00"],
        [2, 0, 30, "", ""],
    ]
    orders = [[*row, own] for row, own in zip(ORDERS, ["Depot", 2, 1], strict=True)]
    vans = [["name", "capacity", "start_depot_id"], ["a", 9, 2], ["b", 9, 1]]
    instance = read(xlsx({"Kunden": orders, "Lager": yards, "Fahrzeuge": vans}))
    assert (depots(instance), instance.ids[2:]) == ([("depot 1", 0, 0), ("depot 2", 30, 0)], ("1", "2"))
    assert ([kind.start for kind in instance.fleet], instance.windows_of(0)) == ([1, 0], ((360, 1080),))
    assert [instance.skills[2] <= kind.skills for kind in instance.fleet] == [True, False]


def test_each_stop_keeps_its_address_where_the_depots_have_one_too():
    orders = [
        ["Order", "Customer", *ORDERS[0][1:]],
        *([row[0], f"Shop {row[0]}", *row[1:]] for row in ORDERS[1:]),
    ]
    book = xlsx({"Orders": orders, "Depots": [["Name", "Address", "x", "y"], ["Yard", "9 Dock Road", 0, 0]]})
    assert read(book, capacity=9).details == (("Address", ("9 Dock Road", "1 Mill Lane", "2 Mill Lane")),)


def test_depots_from_a_file_from_json_and_from_columns():
    loaded = "id,x,y,demand / A,1,1,4 / W,0,0,0"
    assert read(loaded, depots="name,x,y / W,0,0 / V,5,5", capacity=9).ids == ("W", "V", "A")
    beside = read("id,x,y,demand,depot_x,depot_y / A,1,1,4,0,0 / B,2,2,4,0,0", capacity=9)
    assert (depots(beside), beside.features) == ([("depot", 0, 0)], ())
    request = {"warehouse": {"coords": [8, 50]}, "clients": [{"id": 1, "coords": [8.1, 50.1]}]}
    assert depots(read(json.dumps(request), columns={"lon_lat": "coords"})) == [("depot", 50, 8)]


@pytest.mark.parametrize("header", ["capacity", "Kapazität", "Stock", "Max throughput"])
def test_ignoring_a_depots_capacity_spares_the_fleets(header):
    tables = "id,x,y,demand / A,1,1,4", "name,capacity / van,7", f"id,x,y,{header} / W,0,0,5"
    is_sure = header in ("capacity", "Kapazität")
    assert is_sure or "--column depots.capacity=" in question(*tables)
    limited = read(*tables, columns=None if is_sure else {"depots.capacity": header})
    ignoring = read(*tables, ignore=header)
    assert (limited.depot_capacity.tolist(), ignoring.depot_capacity, ignoring.capacity) == ([[5]], None, 7)


@pytest.mark.parametrize(
    "header",
    [
        "pickup_lat,pickup_lng,delivery_lat,delivery_lng",
        "Origin Latitude,Origin Longitude,Destination Latitude,Destination Longitude",
        "from_lat,from_lon,to_lat,to_lon",
        "Abholung Breitengrad,Abholung Längengrad,Breitengrad,Längengrad",
        "lat_origen,lon_origen,lat_destino,lon_destino",
        "Pickup,Dropoff",
    ],
)
def test_a_row_with_two_positions_is_a_shipment(header):
    cells = "50.3,8.5,50.1,8.5" if header.count(",") > 1 else "50.3 8.5,50.1 8.5"
    table = f"order,{header},weight,pickup window,deliver by / 1,{cells},5,08:00-09:00,12:00"
    instance = read(table, depot="50,8", capacity=9, speed=60)
    assert (instance.shipments, instance.demands.any()) == (((2, 1, (5,)),), False)
    assert (instance.coordinates[1:, 0].tolist(), instance.time_windows[1:].tolist()) == (
        [50.1, 50.3],
        [[0, 720], [480, 540]],
    )


def test_a_further_sheet_joins_the_stops_or_is_a_question():
    book = {"Stops": [ORDERS[0], [0, "", 0, 0, 0], *ORDERS[1:]], "Help": [["Fill in the stops"]]}
    hours = [["id", "opens", "closes"], [2, 30, 60]]
    assert read(xlsx(book | {"Hours": hours}), capacity=9).windows_of(2) == ((30, 60),)
    for name, rows in (("Hours", [*hours, [7, 0, 9]]), ("Varasto", [["id", "x", "y"], ["W", 3, 3]])):
        assert f"--ignore {name}" in question(xlsx(book | {name: rows}), capacity=9)
        assert read(xlsx(book | {name: rows}), capacity=9, ignore=name).features == ()


def test_a_setting_holds_beside_the_fleets_own_limits():
    settings = [["Max stops", 2], ["Vehicle capacity (t)", 0.009], ["Service time", 4]]
    fleet = [["name", "max_stops"], ["a", 1], ["b", 5]]
    orders = [
        ["id", "x", "y", "kg", "service"],
        ["W", 0, 0, 0, None],
        ["A", 1, 0, 5, None],
        ["B", 2, 0, 5, 1],
    ]
    instance = read(xlsx({"Stops": orders, "Fleet": fleet, "Settings": settings}))
    assert [(kind.max_stops, kind.capacity) for kind in instance.fleet] == [(1, 9), (2, 9)]
    assert instance.service_times.tolist() == [0, 4, 1]


def test_a_workbook_holds_its_own_answers():
    answers = [
        ["Role", "Column", "Unit"],
        ["demand", "Foo", "t"],
        ["fleet.capacity", "Bar", "kg"],
        ["ignore", "Baz"],
        ["ignore", "Gone"],
    ]
    book = {
        "Stops": [["x", "y", "Foo", "Baz"], [0, 0, 0, ""], [1, 1, 1, "10:00"]],
        "Sheet2": [["Qux", "Bar"], ["van", 2000]],
    }
    assert read(xlsx(book | {"Columns": answers})).capacity == 2


def test_every_fault_and_question_of_every_table_comes_at_once():
    table = (
        "id,lat,lon,kg,due,Xyz / W,53.4,-2.2,0,, / A,,-2.1,lots,10:00,09:00 / A,53.5,-2.3,-4,soon, "
        "/ C,53.5,-2.3,,, / D,53,-2,1,,,7"
    )
    found = problems(table, "id,kg,Waiting,start / van,few,5,Z / van,9,,")
    assert sorted((own.code, own.place.removeprefix("the open file").lstrip(": ")) for own in found) == [
        *[("column", "")] * 2,
        ("depot", "line 2"),
        ("duplicate", "line 3"),
        ("duplicate", "line 4"),
        ("invalid", "line 2"),
        ("invalid", "line 3"),
        *[("invalid", "line 4")] * 2,
        ("invalid", "line 6"),
        ("missing", "line 3"),
        ("missing", "line 5"),
        ("speed", ""),
    ]


def test_many_faults_of_one_kind_are_counted():
    found = problems("id,x,y / " + " / ".join(f"{row},0,no{row}" for row in range(25)))
    assert (len(found), found[-1].message[-21:]) == (10, "(and 15 more like it)")
    assert "at least" in problems("id,x,y / " + " / ".join(f"{row},0,no" for row in range(3000)))[-1].message


def test_a_slip_in_an_answer_is_a_fault():
    assert "no column, sheet or setting is named 'Nots'" in question(stops("Notes", *"abcd"), ignore="Nots")


def test_a_fleet_past_the_limit_is_refused_as_such():
    for fleet in ("name,count / " + " / ".join(f"v{row},1" for row in range(3000)), [{"count": 1}] * 3000):
        [problem] = problems(stops(), fleet)
        assert (problem.code, "limit of 2,000 kinds of vehicle" in problem.message) == ("limit", True)


def test_a_depot_that_is_flagged_and_has_no_deadline():
    instance = read(
        "id,x,y,depot_flag,deadline / A,1,0,false,50 / W,0,0,true,0", "name,count / van,1 / van,1"
    )
    assert (instance.ids, [kind.name for kind in instance.fleet]) == (("W", "A"), ["van 1", "van 2"])


def test_a_fleets_profiles_need_something_that_differs_by_them():
    assert read(stops(), "name,mode / a,car / b,car").profiles == {}
    assert "--column fleet.profile=" in question(stops(), "name,mode / a,car / b,bike")


def test_depots_are_known_by_their_cells_and_by_the_fleets():
    yards, vans = (
        [["Xyz", "x", "y"], ["N", 0, 0], ["S", 30, 0]],
        [["name", "capacity", "Zyx"], ["a", 9, "S"], ["b", 9, "N"]],
    )
    instance = read(xlsx({"Sheet1": ORDERS, "Sheet2": yards, "Sheet3": vans}))
    assert (instance.ids[:2], [kind.start for kind in instance.fleet]) == (("N", "S"), [1, 0])
    book = xlsx({"Sheet1": ORDERS, "Sheet2": yards, "Sheet3": [row[:2] for row in vans]})
    assert "no column says where each vehicle starts" in question(book)


def test_json_with_a_nested_depot_inside_a_reply():
    problem = {
        "origin": {"position": {"lat": 50, "lng": 8}},
        "jobs": [{"id": 1, "position": {"lat": 50.1, "lng": 8}}],
    }
    assert depots(read(json.dumps({"status": "ok", "data": problem}))) == [("depot", 50, 8)]


@pytest.mark.parametrize(
    "content",
    [
        "role,column\ndemand,Foo:t\nfleet.capacity,Bar (kg)\nignore,Baz",
        "Table;Role;Name;Unit\nstops;demand;Foo;t\nfleet;capacity;Bar;\n;ignore;Baz;",
        "# Tuesday's\ndemand = Foo:t\nfleet.capacity=Bar (kg)\nignore=Baz",
        "--column demand=Foo:t --column 'fleet.capacity=Bar (kg)'\n--ignore Baz",
        '{"columns": {"demand": "Foo:t"}, "fleet": {"capacity": "Bar"}, "ignore": ["Baz"]}',
    ],
)
def test_the_forms_of_saved_answers(save, content):
    table = "x,y,Foo,Baz / 0,0,0, / 1,1,1,10:00"
    assert read(table, "Qux,Bar (kg) / van,2000", columns=save(content, "answers")).capacity == 2
