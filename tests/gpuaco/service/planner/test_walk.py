"""A dispatcher's day on the planning page, in a real browser, against the real server."""

import math
import re

import pytest

import gpuaco
from tests.support.browsers import chromium
from tests.support.service import serving
from tests.support.workbooks import xlsx

TOKEN = "a-token-for-the-tests"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
NASTY = '<img src=x onerror="window.ran=1">'
VAN, COLUMN = "Van <i>A</i>", "Max height <b>"
PATIENCE, COMPILING = 10_000, 300_000  # ms


def workbook(*new, columns=()):
    """Twelve stops on a ring, which take two vans of three; one that no van can carry; and two doubts."""
    names = [NASTY, *(f"Shop {number}" for number in range(2, 13))]
    stops = [
        [
            name,
            51 + 0.2 * math.sin(at / 2),
            3.7 + 0.3 * math.cos(at / 2),
            10,
            20,
            "08:00",
            "17:00",
            at % 5 + 2,
        ]
        for at, name in enumerate(names)
    ]
    stops += [[name, 51.05, 3.75, weight, 20, "08:00", "17:00", 3] for name, weight in (("Piano", 500), *new)]
    header = ["Name", "Lat", "Lon", "Weight (kg)", "Service (min)", "Alpha", "Omega", COLUMN, *columns]
    fleet = [["Name", "Count", "Capacity (kg)", "Speed", "Fixed cost"], [VAN, 3, 80, 40, 50]]
    return xlsx({"Stops": [header, ["Depot", 51, 3.7], *stops], "Fleet": fleet})


def upload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


@pytest.fixture(scope="module")
def stage(program):
    with chromium(program) as browser, serving("--token", TOKEN) as url:
        yield browser, url


class Desk:
    def __init__(self, page):
        from playwright.sync_api import expect

        expect.set_options(timeout=PATIENCE)
        page.set_default_timeout(PATIENCE)
        self.page, self.expect, self.faults, self.asked = page, expect, [], []
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type in ("error", "warning") and self.faults.append(line.text))
        page.on("request", lambda request: self.asked.append(request.url))

    def hears(self, words, timeout=None):
        self.expect(self.page.locator("#toasts")).to_contain_text(words, timeout=timeout)
        return self.page.text_content("#toasts")

    def press(self, name):
        self.page.get_by_role("button", name=name).first.press("Enter")

    def stop(self, name):
        return self.page.locator(".stop").filter(has=self.page.locator(f".name >> text={name!r}"))

    def routes(self):
        names = "van => [...van.querySelectorAll('.stop .name')].map(name => name.firstChild.data)"
        return self.page.eval_on_selector_all(".van[data-route]", f"vans => vans.map({names})")

    def cost(self):
        return float(re.search(r"cost ([\d.]+)", self.page.text_content("#facts"))[1])

    def drag(self, name, target, y=3):
        """What the page foresees, and then what it says of the move."""
        self.stop(name).hover()
        self.page.mouse.down()
        target.hover(position={"x": 60, "y": y})
        foreseen = self.page.text_content("#ghost span")
        self.page.mouse.up()
        return foreseen, self.hears(re.compile(f"Moved {re.escape(name)} |cannot move"))

    def solve_again(self, price, routes):
        self.press("Solve again")
        self.page.fill("[name=price]", price)
        with self.page.expect_response(re.compile("/view$"), timeout=COMPILING):
            self.page.keyboard.press("Enter")
        self.hears(f"Planned: 12 stops, {routes}")

    def answer(self, *labels):
        for label in labels:
            self.page.locator("#asked select", has_text=label).select_option(label=label)
        self.page.click("#questions .primary")

    def answer_all(self):
        self.answer(
            "“Alpha” holds the opening time, and “Omega” holds the closing time", f"Plan without “{COLUMN}”"
        )
        self.answer("Serve as many stops as fit")

    def is_clean(self, url):
        assert [own for own in self.asked if not own.removeprefix("blob:").startswith(url + "/")] == []
        assert self.page.evaluate("[window.ran, document.querySelector('img, i')]") == [None, None]
        assert self.page.evaluate("document.documentElement.scrollWidth") <= self.page.viewport_size["width"]


def test_the_whole_walk(stage, tmp_path):
    browser, url = stage
    page = browser.new_page(viewport={"width": 1280, "height": 1000})
    page.add_init_script(f"sessionStorage.token = {TOKEN!r}")
    desk = Desk(page)
    expect, van = desk.expect, page.locator(".van[data-route]").nth
    page.goto(url)

    # Drop a workbook, answer its questions, watch, and stop.
    page.select_option("#first-time", label="2 minutes")
    dropped = page.evaluate_handle(
        """bytes => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "monday.xlsx"));
            return transfer;
        }""",
        list(workbook()),
    )
    page.dispatch_event("#dropzone", "drop", {"dataTransfer": dropped})
    expect(page.locator("#asked select")).to_have_count(2)
    desk.answer_all()
    expect(page.locator("#facts")).to_contain_text("Best so far", timeout=COMPILING)
    expect(page.locator(".number")).to_have_count(12)
    page.reload()
    page.click("#stop")
    desk.hears("Planned: 12 stops, 2 routes")
    planned, cost = desk.routes(), desk.cost()
    assert NASTY in planned[0] + planned[1]

    # Why one is not served, and what serving it would break.
    desk.stop("Piano").click()
    expect(page.locator(".offers li")).to_have_count(3)
    expect(page.locator(".offers li").last).to_contain_text("given the stop, has a load of 500")
    page.keyboard.press("Escape")
    foreseen, said = desk.drag("Piano", van(0).locator(".head"))
    assert "over the capacity of 80" in foreseen
    assert said.endswith(foreseen)
    expect(van(0).locator(".fault").first).to_contain_text("over the capacity of 80")
    page.keyboard.press("Control+z")
    desk.hears("Undid moving Piano")
    page.locator(".number", has_text="2").first.drag_to(page.locator(".number", has_text="2").last, steps=2)
    desk.hears(f"Moved {planned[0][1]} to Route 2")
    page.keyboard.press("Control+z")
    desk.hears(f"Undid moving {planned[0][1]}")
    assert desk.routes() == planned

    # Drag a stop to a place on the other van, and one out of the plan; then put that back by keyboard.
    full, other = sorted(range(2), key=lambda index: -len(planned[index]))
    left, mover = planned[full][2:4]
    foreseen, _ = desk.drag(mover, desk.stop(planned[other][1]))
    assert desk.routes()[other][:3] == [planned[other][0], mover, planned[other][1]]
    assert foreseen == f"Cost {desk.cost() - cost:+.2f}. All rules hold."
    desk.drag(left, page.locator("#unserved .head"))
    expect(page.locator("#facts")).to_contain_text("2 not served")
    page.keyboard.press("/")
    page.keyboard.type(left.upper())
    page.keyboard.press("Enter")
    spare, cost = page.locator(".offers button", has_text="Spare"), desk.cost()
    price = float(spare.locator(".price").text_content())
    spare.press("Enter")
    desk.hears(f"Moved {left} to Route 3, {VAN}, stop 1")
    assert desk.cost() == pytest.approx(cost + price, abs=0.02)
    page.keyboard.press("Escape")
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    last = desk.routes()[1][-1]
    page.keyboard.press("Alt+ArrowUp")
    desk.hears(f"Moved {last} to Route 2")
    assert desk.routes()[1][-2] == last
    edited = desk.routes()
    desk.press("Undo")
    desk.hears(f"Undid moving {last}")
    desk.press("Redo")
    desk.hears("Redid")

    # Locks hold against a drag, over a reload, and against the search, which would undo these edits.
    desk.stop(mover).click()
    desk.press("Lock to van")
    desk.hears(f"Locked {mover}")
    desk.press("Lock Route 3")
    desk.hears("Locked Route 3")
    assert desk.drag(mover, van(full).locator(".head"))[0] == "It is locked to its van."
    page.reload()
    expect(page.locator(".van.locked .stop")).to_have_count(1)
    assert desk.routes() == edited
    desk.solve_again("", "3 routes")
    assert (desk.routes()[2], mover in desk.routes()[other]) == ([left], True)
    desk.press("Lock Route 3")
    desk.hears("Unlocked Route 3")
    desk.solve_again("1000", "3 routes")
    desk.solve_again("", "2 routes")
    page.click("#changes summary")
    expect(page.locator("#changes")).to_contain_text(f"{left} moves from Route 3")

    # In mid-morning a new order comes. The vans that are out keep their goods, so the third takes it.
    morning = desk.routes()
    desk.press("Re-plan")
    page.fill("[name=now]", "09:00")
    page.set_input_files("[name=newer]", upload("noon.xlsx", noon := workbook(("Rush", 10))))
    page.click("#solving .primary")
    desk.hears("Planned: 13 stops, 3 routes", COMPILING)
    assert list(map(set, desk.routes())) == [*map(set, morning), {"Rush"}]
    expect(page.locator("#changes li")).to_have_text([f"Rush is added to Route 3, {VAN}."])
    expect(desk.stop(morning[0][0])).to_have_class(re.compile("past"))
    assert van(2).locator(".step .time").first.text_content() == "09:00"
    aboard = max(desk.routes(), key=len)[-1]
    assert "whose goods are aboard" in desk.drag(aboard, van(2).locator(".head"))[0]
    desk.press("Undo")
    desk.hears("Undid")
    desk.stop(aboard).locator("button").press("Alt+ArrowUp")
    desk.hears(f"Moved {aboard}")

    # The sheets have the plan as it was edited, even once the server has forgotten the job.
    for job in {own[1] for asked in desk.asked if (own := re.search("/planner/([0-9a-f]{32})", asked))}:
        assert page.request.delete(f"{url}/jobs/{job}", headers=BEARER).ok
    assert desk.faults == []
    desk.press("Download")
    with page.expect_download(timeout=COMPILING) as download:
        desk.press("Drivers' sheets")
    assert download.value.suggested_filename == "noon plan.xlsx"
    download.value.save_as(tmp_path / "plan.xlsx")
    (tmp_path / "noon.xlsx").write_bytes(noon)
    answers = {"columns": {"opens": "Alpha", "closes": "Omega"}, "ignore": COLUMN, "allow_unserved": True}
    instance = gpuaco.read(tmp_path / "noon.xlsx", **answers)
    sheets = gpuaco.read_solution(tmp_path / "plan.xlsx", instance)
    assert [[instance.ids[row] for row in route] for route in sheets] == desk.routes()
    desk.is_clean(url)

    # Tomorrow's workbook needs no answers. One with a further column keeps only those about columns.
    desk.press("New")
    expect(page.locator("#earlier a")).to_have_text(["monday.xlsx"])
    page.set_input_files("#file", upload("wider.xlsx", workbook(columns=["Notes"])))
    expect(page.locator("#questions[open] #asked option")).to_have_text(
        ["Choose…", "Serve as many stops as fit"]
    )
    page.keyboard.press("Escape")
    page.set_input_files("#file", upload("tuesday.xlsx", workbook()))
    desk.hears("Read with 3 answers")
    assert ["404" in fault for fault in desk.faults] == [True]
    job = re.search("/planner/([0-9a-f]{32})", desk.asked[-1])[1]
    desk.press("New")
    desk.press("Remove tuesday.xlsx")
    desk.hears("Removed")
    assert page.request.get(f"{url}/jobs/{job}", headers=BEARER).status == 404
    page.close()


def test_a_phone_asks_for_the_token_and_drags_by_touch(stage):
    browser, url = stage
    page = browser.new_page(viewport={"width": 375, "height": 740}, has_touch=True, is_mobile=True)
    desk = Desk(page)
    page.goto(url)
    page.set_input_files("#file", upload("monday.xlsx", workbook()))
    for token, complaint in (("a guess", ""), (TOKEN, "That token was not accepted.")):
        desk.expect(page.locator("#token[open] .alarm")).to_have_text(complaint)
        page.fill("#token input", token)
        page.tap("#token .primary")
    desk.answer_all()
    desk.hears("Planned", COMPILING)
    first, second, third, *_ = desk.routes()[0]
    desk.stop(second).evaluate("line => line.scrollIntoView({block: 'center'})")
    grip, finger = desk.stop(third).locator(".grip").bounding_box(), page.context.new_cdp_session(page)

    def touch(kind, *heights):
        points = [{"x": grip["x"] + 20, "y": y} for y in heights]
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    touch("Start", grip["y"] + 20)
    touch("Move", grip["y"] - 20)
    desk.expect(page.locator("#ghost")).to_contain_text("Cost")
    touch("Move", desk.stop(first).bounding_box()["y"] + 5)
    desk.expect(desk.stop(first)).to_have_class(re.compile("above"))
    touch("End")
    desk.hears(f"Moved {third} to Route 1, {VAN}, stop 1")
    desk.stop(first).tap()
    page.get_by_role("button", name="Leave out").tap()
    desk.hears(f"Moved {first} to the unserved")
    assert desk.routes()[0][:2] == [third, second]
    desk.is_clean(url)
    assert ["401" in fault for fault in desk.faults] == [True, True]
    page.close()
