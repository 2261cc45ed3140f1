"""Every column has a role, plainly only describes, or is a question."""

import math

import pytest

import gpuaco
from tests.support.tables import question, read, stops

VANS = "name,count,skills,Driver / van,2,,Kim / reefer,1,chilled,Sam"


@pytest.mark.parametrize(
    "header",
    [
        "Arrive before",
        "Deliver no later than",
        "delivery_deadline",
        "Latest arrival",
        "Cut-off",
        "Must arrive by",
        "Lieferung bis",
        "Späteste Ankunft",
        "Anlieferung spätestens",
        "Lieferfrist",
        "Heure limite",
        "Livrer avant",
        "Entregar antes de",
        "Hora límite",
        "Consegna entro",
        "Uiterlijk leveren",
        "最晚到达时间",
    ],
)
def test_a_deadline_in_other_words(header):
    assert read(stops(header, "", "10:30", "", "12:00"), speed=30).windows_of(1) == ((0, 630),)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Toimitus viimeistään", "|10:30||12:00"),
        ("Appointment", "|10:30 AM||2 PM"),
        ("Xyz", "|2026-12-24 10:30||2026-12-24 12:00"),
        ("Xyz", "|AM|PM|"),
        ("Notes", "|Ring twice|before 10:00|"),
        ("Instructions", "|Deliver before 10:30 please|Back door|"),
        ("Xyz", "|kl. 10.30|kl. 12.00|"),
        ("Xyz", "|8-12|13-17|"),
        ("Xyz,Zyx", ",|08:00,12:00|09:00,11:00|,"),
        ("Financial status", "|paid|refunded|paid"),
        ("Closed", "|12:00-13:00||"),
        ("Purku (min)", "|10|15|5"),
        ("Max vehicle height", "|3.5||2.8"),
        ("Late fee", "|2|2|2"),
        ("Predecessor", "||A|"),
        ("Delivery date", "|2026-12-01|2026-12-02|2026-12-01"),
        ("Jour distribution", "|Jeudi|Vendredi|Jeudi"),
        ("Truck", "|T1|T2|"),
        ("Xyz", "|Peruttu|Avoin|Avoin"),
        ("Status", "|Nyitott|Törölve|Nyitott"),
        ("Status", "|Open|On hold|Open"),
        ("Xyz", "|53.41|53.52|53.47"),
        ("Xyz", '|"53.41, -2.2"|"53.5, -2.3"|'),
        ("Alku,Loppu", "0,900|60,120|30,90|200,260"),
        ("store_lat,store_lon", ",|53.4,-2.2|53.4,-2.2|53.4,-2.2"),
    ],
)
def test_evidence_of_a_rule_is_a_question_that_ignoring_settles(header, cells):
    table = stops(header, *cells.split("|"))
    message = question(table)
    assert all(repr(name) in message and "--ignore" in message for name in header.split(","))
    assert read(table, ignore=header.split(",")).features == ()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Phone", "0161 496 0001|0161-496-0002|+44 161 496 0003"),
        ("Telefon", "030 1234|030-5678|0171/99"),
        ("Order date", "2026-12-01|2026-12-02|2026-12-03"),
        ("Bestelldatum", "01.12.2026|02.12.2026|03.12.2026"),
        ("Fecha del pedido", "01/12/2026|02/12/2026|13/12/2026"),
        ("Created at", "2026-12-01 10:00|2026-12-01 11:30|2026-12-02 09:15"),
        ("Order time", "10:15|11:30|09:00"),
        ("Xyz", "2026-12-01 10:03:17|2026-12-01 11:31:02|2026-12-02 09:15:44"),
        ("Delivery date", "2026-12-24|2026-12-24|2026-12-24"),
        ("Price", "53.50|19.99|7"),
        ("Total", "84.50|19.99|120.00"),
        ("Credit limit", "5000|2000|1000"),
        ("Montant TTC", "84,50 €|19,99 €|7 €"),
        ("Paid", "yes|no|yes"),
        ("Signature required", "Y|N|Y"),
        ("Payment status", "Paid|Overdue|Due"),
        ("Status", "Open|Confirmed|Packed"),
        ("State", "NY|New Jersey|CA"),
        ("Service", "Express|Standard|Express"),
        ("Service level", "1|2|1"),
        ("Priority", "high|low|high"),
        ("Postcode", "01310-100|8-12|M1 1AA"),
        ("Distance from depot (km)", "5.5|7|9"),
        ("Length (cm)", "40|50|60"),
        ("Opening balance", "40|50|60"),
        ("Notes", "Ring twice|Back door|Call 10 min before"),
        ("Sales rep", "North team|South team|North team"),
        ("Xyz", "17|4|99"),
    ],
)
def test_what_only_describes_stops_nothing(header, cells):
    instance = read(stops(header, "", *(f'"{cell}"' for cell in cells.split("|"))), VANS)
    assert (instance.features, instance.rows) == (("a mixed fleet",), 4)
    assert instance.details == ((header, ("", *cells.split("|"))),)


@pytest.mark.parametrize(
    ("header", "cell", "is_asked"),
    [
        ("Year", "2019", False),
        ("Odometer (km)", "88000", False),
        ("Height (m)", "2.6", False),
        ("km per litre", "9.5", False),
        ("Driver phone", "0161 496 0001", False),
        ("MOT due", "2027-03-01", False),
        ("Owner", "Leased", False),
        ("GPS fitted", "yes", False),
        ("Xyz", "12", True),
        ("Xyz", "08:00", True),
        ("Cost per stop", "2", True),
        ("Overtime rate", "30", True),
        ("Min load", "100", True),
        ("Shift", "early", True),
    ],
)
def test_a_fleet_follows_the_same_rule(header, cell, is_asked):
    fleet = f"name,count,{header} / van,2,{cell}"
    if is_asked:
        assert repr(header) in question(stops(), fleet)
    assert read(stops(), fleet, ignore=[header] * is_asked).fleet == (gpuaco.Vehicle("van", count=2),)


@pytest.mark.parametrize(
    ("header", "cells", "fleet"),
    [
        ("Chilled", "|Y|N|", VANS),
        ("Needs refrigeration?", "|TRUE|FALSE|FALSE", VANS),
        ("Kühlung", "|ja|nein|nein", VANS),
        ("is_cold", "0|1|0|0", VANS),
        ("Req. Skills", "|chilled||none", VANS),
        ("Compétences requises", "|Chilled||", VANS),
        ("Temperature", "|Chilled|Ambient|Ambient", VANS),
        ("Kylmä", "|x||", VANS.replace("chilled", "kylmä")),
        ("Tail lift", "|yes|no|no", "name,Has tail-lift / van,no / reefer,yes"),
        ("skills", "|piano||", "name,Piano / van,N / reefer,Y"),
        ("Krav", "|winda||", "name,Xyz / van, / reefer,winda"),
        ("Vehicle", "|reefer||any", VANS),
        ("Fahrer", "|Sam||", VANS),
        ("Ajoneuvo", "|REEFER||", VANS),
        ("Allowed vehicles", "|reefer|van; reefer|", VANS),
        ("Vehicle type", "|box||", "id,type / van,panel / reefer,box"),
        ("assigned_truck_id", "|2||", "name,id / van,1 / reefer,2"),
    ],
)
def test_a_stop_that_needs_one_vehicle(header, cells, fleet):
    instance = read(stops(header, *cells.split("|")), fleet)
    able = [[kind.name for kind in instance.fleet if needs <= kind.skills] for needs in instance.skills[1:]]
    assert able == [["reefer"], ["van", "reefer"], ["van", "reefer"]]


@pytest.mark.parametrize(
    ("header", "cells", "fleet", "words"),
    [
        ("Xyz", "|Y|N|", VANS, "--column skills=Xyz"),
        ("Frozen", "|Y|N|", "name / van / reefer", "--column skills=Frozen"),
        ("Xyz", "|ja|nej|", "name,Zyx / van,nej / reefer,ja", "--column skills=Xyz"),
        ("Goods", "|chilled|books|", VANS, "names a skill, 'chilled'"),
        ("Preferred van", "|reefer||", VANS, "--column vehicle='Preferred van'"),
        ("Zone", "|north|south|", "name,Zone / van,north / reefer,south", "names vehicles"),
        ("Vehicle", "|reefer|bike|", VANS, "'bike' in the column 'Vehicle' is not in the fleet"),
    ],
)
def test_a_need_that_is_in_doubt(header, cells, fleet, words):
    assert words in question(stops(header, *cells.split("|")), fleet)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Status", "|Open|Cancelled|Open"),
        ("order_state", "|new|CANCELED|new"),
        ("Auftragsstatus", "|offen|storniert|offen"),
        ("Statut", "|Confirmée|Annulée|Confirmée"),
        ("Estado", "|Pendiente|Anulado|Pendiente"),
        ("Cancelled", "|no|yes|"),
        ("cancelled_at", "||2026-12-01|"),
        ("active", "1|1|0|1"),
    ],
)
def test_a_cancelled_order_is_left_out_with_a_note(header, cells):
    instance = read(stops(header, *cells.split("|")))
    assert (instance.ids, "from line 4 on" in " ".join(instance.notes)) == (("W", "A", "C"), True)


def test_rows_on_hold_and_vehicles_off_the_road():
    assert read(stops("Status", "", *["Delivered"] * 3)).customers == 3
    assert read(stops("Status", "", "Open", "On hold", "Open"), columns={"status": "Status"}).ids == (
        "W",
        "A",
        "C",
    )
    for fleet in ("name,Status / a,available / b,In maintenance", "name,Available / a,yes / b,no"):
        assert [kind.name for kind in read(stops(), fleet).fleet] == ["a"]


def test_a_priority_is_only_asked_about_where_it_would_count():
    assert "'Priority' could count either way" in question(stops("Priority", *"0123"), allow_unserved=True)


@pytest.mark.parametrize("header", ["Penalty", "Strafe", "Pénalité (€)"])
def test_a_penalty_beside_a_deadline_is_a_question(header):
    assert read(stops(header, "", "5", "", "")).prizes[1] == 5
    assert "or of being late" in question(stops(f"due,{header}", ",", "12:00,5", ",", ","), speed=30)


@pytest.mark.parametrize(
    ("header", "cell", "found"),
    [
        ("num_vehicles", "2", lambda own: own.vehicles),
        ("Fleet size", "2", lambda own: own.vehicles),
        ("Anzahl Fahrzeuge", "2", lambda own: own.vehicles),
        ("max_stops_per_route", "2", lambda own: own.fleet[0].max_stops),
        ("vehicle_speed_kmh", "120", lambda own: own.speed),
        ("Vehicle capacity (t)", "0.002", lambda own: own.capacity),
    ],
)
def test_a_column_with_one_value_throughout_holds_for_the_fleet(header, cell, found):
    capacity = None if "capacity" in header else math.inf
    assert found(read(stops(f"kg,{header}", *(f"{load},{cell}" for load in "0111")), capacity=capacity)) == 2
    assert repr(header) in question(stops(f"kg,{header}", "0,3", "1,4", "1,5", "1,6"), capacity=9)


def test_a_header_is_not_split_at_spaces_beside_commas():
    instance = read(
        stops("kg,Boxes", "0,0", *["5,1"] * 3), "Number plate,Gross load (kg),Boxes max / AB12 CDE,1200,40"
    )
    assert instance.fleet == (gpuaco.Vehicle("AB12 CDE", capacity=(1200, 40)),)


@pytest.mark.parametrize(
    "columns",
    [
        "Pause,Break window / van,30,12:00-13:00",
        "Lunch (min),Lunch earliest,Lunch latest / van,30,12:00,13:00",
        "Break / van,12:00-13:00 (30 min)",
        "Break / van,30 minutes between 12:00 and 13:00",
        "Break duration,Break start,Break end / van,30,12:00,13:30",
    ],
)
def test_a_break_in_several_columns(columns):
    assert read(stops(), f"name,{columns}", speed=30).fleet[0].breaks == ((30, ((720, 780),), ()),)


def test_a_break_that_could_never_fall_due_is_refused():
    assert "does not say when" in question(stops(), "name,Break length / van,30", speed=30)


def test_a_register_of_vehicles_is_read_at_once():
    header = "Unit,Make,Model,Colour,Xyz,Monthly rental,Km,Unladen weight (kg),Zyx,Payload (kg)"
    fleet = f"{header} / 101,Ford,Transit,white,48,412.5,82000,2300,7,1200"
    assert read(stops("kg", *"0111"), fleet).fleet == (gpuaco.Vehicle("101", capacity=1200),)


def test_the_due_date_of_an_invoice_is_no_deadline():
    assert read(stops("Due date,Invoice total", ",", "2027-01-11,5", "2027-01-12,6", ",")).features == ()


def test_a_vehicles_or_a_depots_two_times_are_its_hours():
    instance = read("id,x,y / A,1,0", "name,Xyz,Zyx / van,08:00,17:00", "id,x,y,Zyx,Xyz / W,0,0,06:00,18:00")
    assert (instance.fleet[0].shift, instance.windows_of(0)) == ((480, 1020), ((360, 1080),))


def test_two_columns_with_decimal_commas_are_not_two_positions():
    assert "neither x and y nor" in question("id;GPS 1;GPS 2 / W;53,48;2,24 / A;53,52;2,18")
