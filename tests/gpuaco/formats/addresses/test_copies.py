import datetime
import json
import os
import zipfile
from pathlib import Path

import pytest

from gpuaco.errors import InputError, RoutingError
from gpuaco.formats.addresses.server import Geocoder
from gpuaco.formats.reading import read
from gpuaco.formats.reading.locating import copies, locator
from tests.support.streets import corner
from tests.support.workbooks import ods, opened, xls, xlsx

SURE = "id,address\nW,1 Larva Lane\nA,2 Larva Lane\nB,3 Larva Lane\n"
DOUBTFUL = SURE + "C,1 Queen Street\n"


@pytest.fixture
def run(server, forget, tmp_path, monkeypatch):
    """Like a new command. Gives each stop's position."""
    monkeypatch.chdir(tmp_path)

    def run(name, content=None, **options):
        if content is not None:
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        forget()
        server.questions.clear()
        try:
            instance = read(name, **{"geocoder": server.option} | options)
        finally:
            assert {path: path.read_bytes() for path in before} == before
        return dict(zip(instance.ids, map(tuple, instance.coordinates.tolist()), strict=True))

    return run


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new, 1), encoding="utf-8")


def files():
    return sorted(os.listdir())


def test_the_next_run_asks_nothing_and_the_copy_needs_no_geocoder(run, server):
    Path("orders.csv").touch(0o600)
    first = run("orders.csv", SURE)
    assert run("orders.csv") == first
    assert server.questions == []
    assert run("orders-located.csv") == run("orders-located.csv", geocoder=None) == first
    assert files() == ["orders-located.csv", "orders.csv"]
    assert Path("orders-located.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("written", ["2,", "50.0216,8.0336", '"50.0216, 8.0336",'])
def test_a_doubt_is_settled_in_the_copy(written, run, server):
    for asked in (4, 0):
        with pytest.raises(InputError, match=r"line 5: .* several .* open 'orders-located\.csv'"):
            run("orders.csv", DOUBTFUL)
        assert len(server.questions) == asked
    with pytest.raises(InputError, match=r"line 5: .* several"):
        run("orders-located.csv")
    assert server.questions == []
    with pytest.raises(InputError, match=r"line 5: .* has no coordinates"):
        run("orders-located.csv", geocoder=None)
    edit("orders-located.csv", "Street,,", f"Street,{written}")
    assert run("orders.csv")["C"] == run("orders-located.csv", geocoder=None)["C"] == corner(12, 12)
    assert files() == ["orders-located.csv", "orders.csv"]


def test_a_fleets_own_file_has_its_own_copy(run, server):
    Path("vans.csv").write_text("name,Home address\nvan,1 Queen Street\n")
    with pytest.raises(InputError, match=r"^vans\.csv: line 2: the start address .* 'vans-located\.csv'"):
        run("orders.csv", SURE, fleet="vans.csv", depot="W")
    edit("vans-located.csv", "Street,,", "Street,2,")
    assert run("orders.csv", fleet="vans.csv", depot="W")["start"] == corner(12, 12)
    assert run("orders-located.csv", fleet="vans-located.csv", depot="W", geocoder=None)["start"] == corner(
        12, 12
    )


def test_tomorrows_export_gets_the_corrections_and_its_own_copy(run, server):
    run("orders.csv", SURE)
    edit("orders-located.csv", "50.000000,8.005600", "52.5,9.5")  # far, and the user's word
    tomorrow = "id,address\nW,1 LARVA LN\nX,4 Larva Lane\nY,2 Larva Lane\n"
    assert run("orders.csv", tomorrow)["Y"] == (52.5, 9.5)
    assert server.questions == ["4 Larva Lane"]
    os.remove("orders-located.csv")
    assert run("orders-located-2.csv", geocoder=None)["Y"] == (52.5, 9.5)
    with pytest.raises(InputError, match="far from"):  # another table's Larva Lane may lie in another town
        run("other.csv", SURE)
    assert server.questions == ["3 Larva Lane"]


def test_a_correction_outweighs_a_later_copy(run, server):
    run("monday.csv", SURE)
    run("tuesday.csv", SURE)
    edit("monday-located.csv", "50.000000,8.005600", "50.01,8.01")
    os.utime("monday-located.csv", (1, 1))
    assert run("wednesday.csv", SURE)["A"] == (50.01, 8.01)
    assert server.questions == []
    assert "wednesday-located.csv" in files()


def test_equal_addresses_may_be_corrected_apart(run):
    with pytest.raises(InputError):
        run("orders.csv", SURE + "C,Larva Lane\nD,Larva Lane\n")
    edit("orders-located.csv", "C,Larva Lane,", "C,Larva Lane,1")
    edit("orders-located.csv", "D,Larva Lane,", "D,Larva Lane,2")
    points = run("orders.csv")
    assert (points["C"], points["D"]) == (corner(2, 2), corner(5, 5))


def test_an_address_that_changes_in_the_copy_loses_its_coordinates(run, server):
    run("orders.csv", SURE)
    edit("orders-located.csv", "A,2 Larva", "A,5 Larva")
    with pytest.raises(InputError, match="'5 Larva Lane' has no coordinates of its own"):
        run("orders-located.csv", geocoder=None)
    assert run("orders-located.csv")["A"] == run("orders-located-2.csv", geocoder=None)["A"] == corner(5, 0)


def test_sorting_without_the_added_columns_moves_no_stop(run):
    run("orders.csv", SURE)
    edit("orders-located.csv", "50.000000,8.005600", "50.01,8.01")
    expected = run("orders.csv")
    edit("orders-located.csv", "B,3 Larva", "A,2 Larva")
    edit("orders-located.csv", "A,2 Larva", "B,3 Larva")
    assert run("orders-located.csv") == run("orders.csv") == expected


def test_a_correction_that_cannot_be_read_is_named(run, server):
    run("orders.csv", SURE)
    edit("orders-located.csv", "50.000000,8.005600", "fifty,8")
    with pytest.raises(InputError, match=r"^orders-located\.csv: line 3: the latitude 'fifty'"):
        run("orders.csv")
    edit("orders-located.csv", "fifty", "50,1")
    with pytest.raises(InputError, match=r"^orders-located\.csv: line 3: 6 cells"):
        run("orders.csv")


def test_another_server_is_asked_about_the_doubts(run, server):
    with pytest.raises(InputError):
        run("orders.csv", DOUBTFUL)
    edit("orders-located.csv", "by 127.0.0.1", "by elsewhere")
    with pytest.raises(InputError, match="orders-located-2"):
        run("orders.csv")
    assert server.questions == ["1 Queen Street"]


def test_a_file_of_the_users_with_that_name_stays(run):
    Path("orders-located.csv").write_text("my own notes")
    run("orders.csv", SURE)
    assert "orders-located-2.csv" in files()


def test_what_was_found_survives_a_failure_and_an_interruption(run, server, monkeypatch):
    server.before = lambda question: question.startswith("2") and (403, b"")
    with pytest.raises(RoutingError, match=r"HTTP 403. What was found is kept in orders-located\.csv"):
        run("orders.csv", SURE)
    server.before, search = lambda _: None, Geocoder.search

    def interrupted(geocoder, address):
        if address.startswith("3"):
            raise KeyboardInterrupt
        return search(geocoder, address)

    with monkeypatch.context() as patch:
        patch.setattr(Geocoder, "search", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run("orders.csv")
    run("orders.csv")
    assert server.questions == ["3 Larva Lane"]


def test_a_long_run_saves_as_it_goes_and_spares_what_is_edited_meanwhile(run, server, monkeypatch):
    monkeypatch.setattr(locator, "SECONDS_BETWEEN_SAVES", -1)
    server.before = lambda question: question.startswith("3") and edit("orders-located.csv", "A,2", "Z,2")
    run("orders.csv", SURE)
    assert files() == ["orders-located-2.csv", "orders-located.csv", "orders.csv"]
    assert "Z,2" in Path("orders-located.csv").read_text(encoding="utf-8")


def test_a_folder_that_takes_no_copy_costs_a_note(server, tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(copies, "replace_atomically", refuse)
    (table := tmp_path / "orders.csv").write_text(SURE)
    assert "permission denied" in " ".join(read(table, geocoder=server.option).notes)
    assert list(tmp_path.iterdir()) == [table]


def test_a_text_keeps_its_titles_separator_and_decimal_mark(run):
    header = "Nr;Straße;kg"
    text = f"Aufträge\n\n{header}\nW;1 Larva Lane;0\n{header}\n"
    text += 'A;"2 Larva Lane\nAntville";1,5\n# remark\nSumme;;1,5\n'
    first = run("orders.csv", text.encode("cp1252"), capacity=2, encoding="cp1252")
    copy = Path("orders-located.csv").read_text(encoding="utf-8-sig")
    assert copy.startswith(
        f"Aufträge\n\n{header};Latitude;Longitude;Geocoder match\nW;1 Larva Lane;0;50,000000;"
    )
    assert "\n# remark\nSumme;;1,5;;;\n" in copy
    assert run("orders-located.csv", capacity=2, geocoder=None) == first


def test_json_gets_a_list_of_its_addresses(run):
    stops = [
        {"id": "W", "address": {"street": "1 Larva Lane"}},
        {"id": "A", "address": {"street": "Nestweg"}},
    ]
    with pytest.raises(InputError):
        run("orders.json", json.dumps(stops))
    edit("orders-located.csv", "\n,,", "\n1,,")
    assert run("orders.json")["A"] == corner(3, 5)


SHEETS = {
    "Orders": [
        ["Today"],
        ["id", "Pickup address", "Address", "kg", "due", "Remark"],
        ["007", None, "2 Larva Lane", 1, datetime.time(9), "<b>&_x0041_"],
        ["B", "3 Larva Lane", "4 Larva Lane", 2, datetime.time(10)],
    ],
    "Depots": [["id", "Address"], ["W", "1 Larva Lane"]],
    "Vans": [["name", "capacity", "start", "End address"], ["van", 5, "W", "5 Larva Lane"]],
    "Scribbles": [["anything", 3]],
}


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_one_copy_has_all_tables_of_a_workbook(save, run, server):
    first = run(f"book.{save.__name__}", save(SHEETS), speed=30)
    assert first == {
        "W": corner(1, 0),
        "007": corner(2, 0),
        "B": corner(4, 0),
        "B pickup": corner(3, 0),
        "end": corner(5, 0),
    }
    assert (
        run("book-located.xlsx", speed=30, geocoder=None) == run(f"book.{save.__name__}", speed=30) == first
    )
    assert server.questions == []
    book = opened("book-located.xlsx")
    assert list(book["Orders"].values)[2][:5] == tuple(SHEETS["Orders"][2][:5])
    assert list(book["Orders"].values)[2][6:8] == corner(2, 0)
    assert list(book["Scribbles"].values) == [("anything", 3)]


def test_all_else_in_a_workbook_stays_and_text_stays_text(run):
    def finish(book):
        stops, chart = book.worksheets()[0], book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Stops!$C$2:$C$3"})
        stops.insert_chart("K1", chart)
        stops.write_formula("C3", "=1+1", None, 2)
        stops.write_formula("D3", "=NA()", None, "#N/A")
        stops.write_string("B4", "=NOW() <b&>")

    rows = [
        ["id", "address", "kg", "lat", "lon"],
        ["W", "1 Larva Lane", 0],
        ["A", "2 Larva Lane"],
        ["B", "", 1],
    ]
    with pytest.raises(InputError, match="not found"):
        run("book.xlsx", xlsx({"Stops": rows, "Other": [["x"]]}, finish), capacity=5)
    with zipfile.ZipFile("book.xlsx") as old, zipfile.ZipFile("book-located.xlsx") as new:
        assert [name for name in old.namelist() if old.read(name) != new.read(name)] == [
            "xl/worksheets/sheet1.xml"
        ]
    book = opened("book-located.xlsx")
    sheet = book["Stops"]
    assert (sheet["C3"].value, sheet["D3"].value, sheet["B4"].data_type) == ("=1+1", "=NA()", "s")
    assert sheet["F4"].value.startswith("not found | =NOW <b&> | ")
    sheet["D4"], sheet["E4"], sheet["D3"] = 50.01, 8.01, 50
    book.save("book-located.xlsx")
    assert run("book.xlsx", capacity=5) == {"W": corner(1, 0), "A": corner(2, 0), "B": (50.01, 8.01)}
