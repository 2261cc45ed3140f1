import io

import pandas as pd
import pytest

from gpuaco.errors import InputError
from gpuaco.formats.reading import read
from tests.support.streets import corner
from tests.support.workbooks import xlsx


@pytest.fixture
def load(server):
    def load(table, **options):
        tables = {name: io.StringIO(options[name]) for name in ("fleet", "depots") if name in options}
        table = io.StringIO(table) if isinstance(table, str) else table
        return read(table, **{"geocoder": server.option} | options | tables)

    return load


def houses(instance):
    """The numbers in Larva Lane."""
    numbers = {corner(number % 6, number // 6): number for number in range(1, 30)}
    return [numbers[tuple(point)] for point in instance.coordinates.tolist()]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Address", "{} Larva Lane, 04711 Antville"),
        (
            "Name;Delivery address;Email address;Billing address",
            "Secret;{} Larva Lane, 04711 Antville;a@b;9 Drone Road",
        ),
        ("Customer address;Ship-to address;ZIP;City;Phone", "9 Drone Road;{} Larva Lane;04711;Antville;555"),
        (
            "Return address;Ship via;Via;Address;City of origin",
            "9 Drone Road;Air;Air;{} Larva Lane, 04711 Antville;Farhill",
        ),
        ("Address line 1;Address line 2;Post code;Town", "{} Larva Lane;Flat 3;04711;Antville"),
        ("Straße;Nr.;PLZ;Ort;Bemerkung", "Larva Lane;{};04711;Antville;Secret"),
        ("Straße und Hausnummer;PLZ/Ort", "Larva Lane {};04711 Antville"),
        ("Lieferadresse;Postleitzahl;Lieferort", "{} Larva Lane, 04711 Antville;04711;Antville"),
        ("N°;Rue;Code postal;Ville", "{};Larva Lane;04711;Antville"),
        ("Calle;Número;C.P.;Población", "Larva Lane;{};04711;Antville"),
        ("Endereço;Número;CEP;Cidade", "Larva Lane;{};04711;Antville"),
        ("Via;Civico;CAP;Comune", "Larva Lane;{};04711;Antville"),
        ("Straatnaam;Huisnummer;Postcode;Woonplaats", "Larva Lane;{};04711;Antville"),
        ("street_name;streetNumber;postal_code;city", "Larva Lane;{};04711;Antville"),
    ],
)
def test_an_address_in_any_language_and_nothing_else_is_sent(header, row, load, server):
    instance = load("\n".join([header, *map(row.format, (5, 3, 3, 8))]))
    assert houses(instance) == [5, 3, 3, 8]
    forms = "{} Larva Lane, 04711 Antville", "Larva Lane {}, 04711 Antville"
    assert server.questions in [list(map(form.format, (5, 3, 8))) for form in forms]


def test_a_postcode_gets_back_the_zero_that_a_spreadsheet_dropped(load, server):
    load("Street,Postcode\n1 Larva Lane,04711\n2 Larva Lane,4711")
    assert server.questions[1] == "2 Larva Lane, 04711"


def test_columns_can_be_chosen_and_still_reach_the_drivers(load):
    table = "id,Xyz\nW,1 Larva Lane\nA,2 Larva Lane"
    with pytest.raises(InputError, match="--column address=NAME"):
        load(table)
    instance = load(table, columns={"address": "Xyz"})
    assert instance.details == (("Xyz", ("1 Larva Lane", "2 Larva Lane")),)
    assert not any("not used" in note for note in instance.notes)


def test_rows_that_have_coordinates_keep_them(load, server):
    table = (
        "address,lat,lon\n9 Drone Road,50.0,8.0028\n2 Larva Lane,,\n3 Larva Lane,#N/A,#N/A\n4 Larva Lane,0,0"
    )
    assert houses(load(table)) == [1, 2, 3, 4]
    assert len(server.questions) == 3
    table = "address;GPS\nx;8.0028, 50.0\n2 Larva Lane;"
    assert houses(load(table, columns={"lon_lat": "GPS"})) == [1, 2]


@pytest.mark.parametrize("table", ["Street,Town\n1 Larva Lane,A", "address,lat,lon\na,1,2\n2 Larva Lane,,"])
def test_without_a_geocoder_it_is_offered(table, load):
    with pytest.raises(InputError, match="--geocoder nominatim=URL"):
        load(table, geocoder=None)


@pytest.mark.parametrize("header", ["Pickup address,Delivery address", "From,To"])
def test_both_ends_of_a_shipment(header, load):
    table = f"id,{header},kg\nA,2 Larva Lane,3 Larva Lane,5\nB,,4 Larva Lane,1"
    instance = load(table, capacity=9, depot="1 Larva Lane, Antville")
    assert dict(zip(instance.ids, houses(instance), strict=True)) == {
        "depot": 1,
        "A": 3,
        "B": 4,
        "A pickup": 2,
    }
    assert len(instance.shipments) == 1


def test_pickups_alone_are_the_stops(load):
    instance = load("Pickup address,Town\n1 Queen Street,Antville\n1 Queen Street,Moundham")
    assert instance.coordinates.tolist() == [list(corner(0, 0)), list(corner(12, 12))]
    assert not len(instance.shipments)


def test_depots_and_the_homes_of_vehicles(load):
    fleet = "name,capacity,Home address,End address\none,9,2 Larva Lane,\ntwo,9,1 Larva Lane,5 Larva Lane"
    instance = load("id,address,kg\nA,3 Larva Lane,1", depots="id,address\nW,1 Larva Lane", fleet=fleet)
    assert [(houses(instance)[kind.start], houses(instance)[kind.end]) for kind in instance.fleet] == [
        (2, 2),
        (1, 5),
    ]
    assert instance.depots == 3


def test_a_drivers_address_does_not_overrule_the_start(load, server):
    instance = load(
        "id,address\nW,1 Larva Lane\nA,3 Larva Lane", fleet="name,start,Address\none,W,9 Drone Road"
    )
    assert (houses(instance), len(server.questions)) == ([1, 3], 2)


def test_a_matrix_gives_the_distances_and_the_addresses_the_map(load):
    instance = load("id,address\nW,1 Larva Lane\nA,3 Larva Lane", matrix=io.StringIO(",A,W\nA,0,7\nW,8,0"))
    assert (houses(instance), instance.distances.tolist()) == ([1, 3], [[0, 8], [7, 0]])


def test_sheets_without_telling_names(load):
    sheets = {
        "One": [["Warehouse", "Address"], ["W", "1 Larva Lane"]],
        "Two": [["Orders"], [], ["Address", "kg"], ["2 Larva Lane", 3], ["3 Larva Lane", 4], ["Total", 7]],
    }
    assert houses(load(io.BytesIO(xlsx(sheets)), capacity=9)) == [1, 2, 3]


def test_a_customer_called_total_is_no_sum(load):
    table = "name,address,kg,lat,lon\nW,1 Larva Lane,0\nA,2 Larva Lane,3\nTotal,3 Larva Lane,4\nTotal,,7"
    assert houses(load(table, capacity=9)) == [1, 2, 3]


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        ("B,3 Larva Lane,lots", {"capacity": 9}, "not a number"),
        ("B,n/a,1", {"capacity": 9}, "neither an address nor a position"),
        (f"B,{'long ' * 70},1", {"capacity": 9}, "limit of 300"),
        ("B,3 Larva Lane,10", {"capacity": 9}, "more than the capacity"),
        ('B,3 Larva Lane,"1,250"', {"capacity": 9}, "--decimal"),
        ("B,3 Larva Lane,1", {"capacity": 9, "shift": "8:00-9:00"}, "--speed"),
        ("B,3 Larva Lane,1", {"capacity": 9, "depot": "Warehous"}, "neither a stop's id"),
    ],
)
def test_other_faults_come_before_any_lookup(row, options, words, load, server):
    with pytest.raises(InputError, match=words):
        load(f"id,address,kg\nW,1 Larva Lane,0\n{row}", **options)
    assert server.questions == []


def test_stand_ins_cause_no_fault(load):
    table = "id,address,lat,lon,window\nW,,50.0,8.0028,\nA,2 Larva Lane,,,8:00-8:10\nB,3 Larva Lane,,,"
    instance = load(table, speed=30, shift="8:00-9:00", max_distance=5, together=iter([["A", "B"]]))
    assert houses(instance) == [1, 2, 3]
    assert len(instance.together) == 1


def test_all_doubts_come_at_once_with_their_candidates(load):
    rows = ["1 Larva Lane", "2 Larva Lane", "3 Larva Lane", "9 Drone Road", "1 Queen Street", "Nowhere"]
    with pytest.raises(InputError) as caught:
        load("\n".join(["Address", *rows, *(f"{number} Larva Lane" for number in range(50, 65))]))
    far, several, nothing, *streets = problems = caught.value.problems
    assert [(own.code, own.place) for own in problems] == [
        ("address", f"the open file: line {n}") for n in range(5, 23)
    ]
    assert "far from the other stops: '1) 52.000000, 9.000000 9 Drone Road, 09999 Farhill'" in far.message
    assert "'2) 50.021600, 8.033600 1 Queen Street, 04712 Moundham'" in several.message
    assert "not found" in nothing.message
    assert "give the position under 'Latitude' and 'Longitude'" in streets[-1].message


def test_nothing_is_written_for_a_frame_or_an_open_file_and_nothing_asked_twice(
    load, server, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame({"address": ["1 Larva Lane", "2 Larva Lane"]})
    frame.to_csv("orders.csv", index=False)
    with open("orders.csv", "rb") as file:
        assert houses(load(file)) == houses(load(frame)) == [1, 2]
    assert (len(server.questions), len(list(tmp_path.iterdir())), list(frame)) == (2, 1, ["address"])
