"""The drivers' workbook, read by another library; and the page, in a real browser."""

import datetime as dt
import io
import re
import zlib

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import gpuaco
from gpuaco.cli.group import gpuaco as commands
from gpuaco.plan import Route
from tests.support import web
from tests.support.browsers import chromium
from tests.support.plans import result_of, small
from tests.support.workbooks import opened

NASTY = [
    '=HYPERLINK("x")',
    "</script><script>window.ran=1</script>",
    '<img src=x onerror="window.ran=1">',
    "<r><t>bold</t></r>",
    "${script} $data {{7*7}} `${1}` <!--",
    "007",
]
OPEN = "Access-Control-Allow-Origin", "*"
VAN = "Van: 'a'/[b] <i onmouseover=\"window.ran=1\">" + "🚚" * 20


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    """The example workbook, solved by one command."""
    folder = tmp_path_factory.mktemp("morning")
    solve = (
        "solve {0}/stops.xlsx --iterations 3 --device cpu --tiles none -o {0}/plan.xlsx -o "
        "{0}/plan.html -o {0}/plan.json"
    )
    for line in ("generate -o {0}/stops.xlsx", solve):
        outcome = CliRunner().invoke(
            commands, [word.format(folder) for word in line.split()], catch_exceptions=False
        )
        assert outcome.exit_code == 0, outcome.output
    instance = gpuaco.read(folder / "stops.xlsx")
    return folder, result_of(instance, gpuaco.read_solution(folder / "plan.json", instance)), outcome.stderr


@pytest.fixture(scope="module")
def nasty():
    records = [
        {"id": f"{name}!", "name": name, "lat": 50 + row / 99, "lon": 4 + row % 3 / 50, name: name}
        for row, name in enumerate(NASTY, 1)
    ]
    fleet = [gpuaco.Vehicle(VAN), gpuaco.Vehicle("other")]
    instance = gpuaco.read(
        [{"id": NASTY[1] + NASTY[2], "lat": 50, "lon": 4}, *records], fleet=fleet, allow_unserved=True
    )
    return result_of(instance.replace(name=NASTY[1]), [Route(range(1, 6), VAN)])


def test_the_command_first_says_what_it_understood(morning):
    lines = morning[2].splitlines()
    assert [line[:10].strip() for line in lines[:7]] == [
        "Stops",
        "Columns",
        "Depot",
        "Fleet",
        "",
        "Units",
        "Ignored",
    ]
    assert "demand = 'Weight (kg)', opens = 'Opens'" in lines[1]
    assert "in kilometres; times in minutes, by the clock; at 30 and 35 km/h" in lines[5]
    assert morning[2].count("These columns are not used: 'Address'") == 1


def test_each_driver_has_a_sheet_that_fits_a_page(morning):
    folder, result, _ = morning
    summary, *drivers, _, _ = opened(folder / "plan.xlsx").worksheets
    assert len(drivers) == result.vehicles > 1
    assert result.breaks
    totals = dict(
        zip(*([cell.value for cell in summary[row]] for row in (4, 5 + result.vehicles)), strict=True)
    )
    assert (totals["Stops"], totals["Cost"]) == (30, pytest.approx(result.cost))
    for sheet, journey in zip(drivers, result.journeys, strict=True):
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
        assert sheet.print_title_rows == "$4:$4"
        header, *rows = sheet.iter_rows(4, values_only=True)
        lines = [dict(zip(header, row, strict=True)) for row in rows]
        assert [lines[0]["Stop"], lines[-1]["Stop"]] == ["Leave Depot", "Back at Depot"]
        assert sum(line["Stop"] == "Break" for line in lines) == len(journey.pauses)
        for line, visit in zip((own for own in lines if own["No."]), journey.visits, strict=True):
            assert (line["Stop"], line["Aboard"]) == (f"Shop {visit.stop}", visit.load[0])
            assert line["Arrive"] == dt.time(*divmod(round(visit.arrival), 60))
            assert f"{visit.stop + 1} Example Street" in line["Details"]
        heights = [sheet.row_dimensions[row].height for row in range(5, 5 + len(lines))]
        assert [height > 30 for height in heights] == [
            "back door" in (line["Details"] or "") for line in lines
        ]


def test_a_workbook_is_read_back_as_a_plan(morning):
    folder, result, _ = morning
    routes = gpuaco.read_solution(folder / "plan.xlsx", result.instance)
    assert (routes, [route.vehicle for route in routes]) == (result.routes, result.route_vehicles)


def test_names_stay_text_in_the_sheets(nasty, tmp_path):
    nasty.write(tmp_path / "plan.xlsx")
    book = opened(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n"}
    assert set(NASTY) <= {str(cell.value).strip() for cell in cells}
    assert any(str(cell.value).startswith("Not served: 007 (007!)") for cell in cells)
    assert gpuaco.read_solution(tmp_path / "plan.xlsx", nasty.instance) == nasty.routes


@pytest.mark.parametrize("suffix", ["xlsx", "html"])
def test_odd_plans_are_written_and_never_look_feasible(tmp_path, suffix):
    forbidden = gpuaco.Instance(distances=[[0, 1, 1], [1, 0, np.inf], [1, 1, 0]])
    for instance, routes in [
        (small(), [[1, 2, 3]]),
        (forbidden, [[1, 2]]),
        (gpuaco.Instance(coordinates=[(0, 0)]), []),
    ]:
        (result := result_of(instance, routes)).write(path := tmp_path / f"plan.{suffix}")
        text = path.read_text(encoding="utf-8") if suffix == "html" else opened(path)["Summary"]["A2"].value
        assert ("NOT FEASIBLE" in text) == (not result.feasible) == bool(routes)


@pytest.fixture(scope="module")
def browser(program):
    with chromium(program) as launched:
        yield launched


@pytest.fixture
def visit(browser):
    faults = []

    def open_page(path, width=1280, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.asked = []
        page.on("request", lambda request: request.url.startswith("http") and page.asked.append(request.url))
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort())
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert faults == []


def pixels_in(page, selector, colour):
    picture = np.asarray(Image.open(io.BytesIO(page.locator(selector).screenshot())).convert("RGB"), int)
    return int((np.abs(picture - list(bytes.fromhex(colour[1:]))).max(axis=2) < 30).sum())


@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_works_with_no_network(morning, visit, width):
    folder, result, _ = morning
    page = visit(folder / "plan.html", width, offline=True)
    colours = page.evaluate("plan.routes.map(route => route.colour)")
    assert all(pixels_in(page, part, colour) > 100 for colour in colours for part in ("#map", "#lanes"))
    page.locator(".route > input").first.uncheck()
    assert [pixels_in(page, "#map", colour) > 100 for colour in colours[:2]] == [False, True]
    assert page.locator(".lane[data-at]:visible").count() == result.vehicles - 1
    page.click("#all")
    before = page.evaluate("map.getZoom()")
    page.click(".leaflet-control-zoom-in")
    page.wait_for_function(f"() => map.getZoom() > {before}")
    page.locator(".route summary").first.click()
    first = result.journeys[0].visits[0]
    page.click(f'tr[data-row="{first.stop}"]')
    popup = page.inner_text(".leaflet-popup-content")
    assert f"Shop {first.stop}\n" in popup
    assert f"Arrive: {result.instance.time(round(first.arrival))}" in popup
    longitude, latitude = result.instance.lonlat()[first.stop]
    assert page.get_attribute(f'tr[data-row="{first.stop}"] a', "href").endswith(
        f"={latitude:.6f},{longitude:.6f}"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (page.asked, page.inner_text("#backdrop")) == ([], "This page loads nothing from the network.")


def picture(colour):
    Image.new("RGB", (256, 256), colour).save(tile := io.BytesIO(), "PNG")
    return tile.getvalue()


def test_by_default_the_page_asks_nobody(morning, visit, tmp_path):
    morning[1].write(tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html")
    page.evaluate("map.setZoom(15, {animate: false}), 0")
    assert (page.asked, page.locator(".leaflet-tile").count()) == ([], 0)
    assert "Show streets from tile.openstreetmap.org" in page.inner_text("#backdrop")


def test_tiles_load_only_while_the_reader_wants_them(morning, visit, tmp_path):
    with web.serving(lambda path, _: (200, picture(zlib.crc32(path.encode()) >> 8), OPEN)) as (
        address,
        asked,
    ):
        morning[1].write(tmp_path / "plan.html", tiles=address + "/{z}/{x}/{y}.png")
        page = visit(tmp_path / "plan.html")
        assert page.asked == []
        with page.expect_response(lambda reply: reply.request.resource_type == "fetch"):
            page.check("#backdrop input")
        assert page.locator(".leaflet-tile-loaded").count()
        assert f"load from {address.removeprefix('http://')}" in page.inner_text("#backdrop")
        assert re.fullmatch(r"/\d+/\d+/\d+\.png", asked[0])
        page.reload()
        assert not page.is_checked("#backdrop input")
        page.check("#backdrop input")
        page.uncheck("#backdrop input")
        page.evaluate("map.setZoom(15, {animate: false}), 0")
        assert not [own for own in page.asked if "/15/" in own]
        assert page.locator(".leaflet-tile").count() == 0
    with pytest.raises(gpuaco.InputError, match="the tiles must be none, or an address"):
        morning[1].write(tmp_path / "plan.html", tiles="javascript:{z}{x}{y}")


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((403, picture("red"), OPEN), "refuses to send its tiles (HTTP 403)"),
        ((200, picture("red"), OPEN), "the same picture for every place"),
        ((403, picture("red")), 'If they say "blocked"'),  # which no script may read
        ((403, b"Blocked"), "sends no tiles"),
    ],
    ids=["status", "picture", "unreadable", "nothing"],
)
def test_a_refusal_of_tiles_is_explained(morning, visit, tmp_path, reply, words):
    with web.serving(lambda *_: reply) as (address, _):
        morning[1].write(tmp_path / "plan.html", tiles=address + "/{z}/{x}/{y}.png")
        page = visit(tmp_path / "plan.html")
        page.check("#backdrop input")
        page.get_by_text(words).wait_for()
    assert "opened as a file" in page.inner_text("#backdrop")


def test_names_stay_text_in_the_page(nasty, visit, tmp_path):
    nasty.write(tmp_path / "plan.html", tiles=False)
    page = visit(tmp_path / "plan.html", bypass_csp=True)  # the escaping must hold on its own
    page.click(".route summary")
    for row, name in enumerate(NASTY[:5], 1):
        page.click(f'tr[data-row="{row}"]')
        assert page.locator(".leaflet-popup-content b").last.text_content() == f"{name} ({name}!)"
    page.evaluate("map.eachLayer(layer => layer.getPopup?.() && layer.openPopup()), 0")
    assert (page.title(), page.evaluate("window.ran")) == (f"Plan for {NASTY[1]}", None)
    assert page.locator("img, i, r").count() == 0
    assert page.locator("script").count() == 3


def test_ten_thousand_stops(visit, tmp_path):
    city = gpuaco.generate(10_000, capacity=np.inf)
    order = 1 + np.argsort(np.arctan2(*(city.coordinates[1:] - city.coordinates[0]).T))
    result_of(city, order.reshape(200, -1).tolist()).write(tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html", offline=True)
    assert (page.locator(".route").count(), page.locator(".number").count()) == (200, 0)
    page.click("#none")
    page.locator(".route > input").last.check()
    assert page.locator(".number").count() == 50
    assert pixels_in(page, "#map", page.evaluate("plan.routes.at(-1).colour")) > 100
