"""The reader's questions as menus: a choice from each must settle it."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuaco
from gpuaco.errors import InputError, Problem
from gpuaco.formats.reading.answers import answer, given_answers, ignoring
from gpuaco.service.planner.columns import Headers, headers_of
from gpuaco.service.planner.questions import every_role, question_of
from tests.support.workbooks import xlsx


def table(header, *columns):
    places = ("Depot,51,3.7", "A,51.1,3.7", "B,51,3.8", "C,50.9,3.6")
    rows = (",".join(cells) for cells in zip(places, *(own.split("|") for own in columns), strict=True))
    return "\n".join([f"Name,Lat,Lon,{header}", *rows]).encode()


def questions_about(content, **options):
    with pytest.raises(InputError) as refusal:
        gpuaco.read(io.BytesIO(content), **options)
    return [question_of(own, headers_of(io.BytesIO(content))) for own in refusal.value.problems]


def options_of(choice, typed=None):
    """As questions.js makes them."""
    options = {}
    for key, value in choice.pairs:
        if choice.blank:
            value = f"{value}{typed}{choice.blank.after}" if value else typed
        if key.startswith("columns."):
            options.setdefault("columns", {})[key.removeprefix("columns.")] = value
        else:
            options[key] = [*options.get(key, ()), value] if key == "ignore" else value
    return options


HOURS = table("Alpha,Omega", "|08:00|09:00|10:00", "|12:00|13:00|14:00")
CASES = {
    "two ends": (
        HOURS,
        {"speed": 30},
        "“Alpha” holds the opening time, and “Omega” holds the closing time",
        None,
        lambda own: own.time_windows[1].tolist() == [480, 720],
    ),
    "ignoring both": (
        HOURS,
        {},
        "Plan without “Alpha” and “Omega”",
        None,
        lambda own: own.time_windows is None,
    ),
    "speed": (
        table("Opens", "|08:00|09:00|10:00"),
        {},
        "Give the speed, in km/h",
        30,
        lambda own: own.speed == 0.5,
    ),
    "capacity": (
        table("Weight", "0|1|2|3"),
        {},
        "Give each vehicle's capacity",
        4,
        lambda own: own.capacity == 4,
    ),
    "any column": (
        table("Zork", "0|1|2|3"),
        {"capacity": 4},
        "“Zork” holds the demand",
        None,
        lambda own: own.demands.sum() == 6,
    ),
    "the second of two": (
        table("Closes,Closes at", "|12:00|12:00|12:00", "|13:00|14:00|15:00"),
        {"speed": 30},
        "“Closes at” holds the closing time",
        None,
        lambda own: own.time_windows[3, 1] == 900,
    ),
    "unit": (
        table("Service", "0|300|600|900"),
        {"speed": 30, "shift": "08:00-17:00"},
        "“Service” holds the service time, in s",
        None,
        lambda own: own.service_times[1] == 5,
    ),
    "too few vans": (
        table("Weight", "0|3|3|3"),
        {"capacity": 4, "vehicles": 1},
        "Serve as many stops as fit",
        None,
        lambda own: own.allow_unserved,
    ),
    "depot": (
        b"Name,Lat,Lon,Weight\nA,51,3,1\nB,51,4,1\nC,52,3,1",
        {"capacity": 4},
        "Give the depot's id or name, or its position",
        "B",
        lambda own: own.ids[0] == "B",
    ),
}


@pytest.mark.parametrize(("content", "options", "label", "typed", "holds"), CASES.values(), ids=CASES)
def test_a_choice_settles_its_question(content, options, label, typed, holds):
    questions = questions_about(content, **options)
    [choice] = [choice for own in questions for choice in own.choices if choice.label == label]
    assert holds(gpuaco.read(io.BytesIO(content), **options | options_of(choice, typed)))
    assert not any("=" in own.text for own in questions)


def test_a_question_shows_its_cells_and_a_fault_has_no_menu():
    [question] = questions_about(HOURS)
    assert question.text == "The columns 'Alpha' and 'Omega' could be the two ends of a time window"
    assert question.samples == ["Alpha: 08:00, 09:00, 10:00", "Omega: 12:00, 13:00, 14:00"]
    [fault] = questions_about(table("Weight", "0|1|speed=3; x|3"), capacity=4)
    assert (fault.choices, "speed=3; x" in fault.text) == ([], True)


def test_a_sheet_is_chosen_by_its_name():
    rows = [line.split(",") for line in table("Notes", "|||").decode().split("\n")]
    content = xlsx({"Monday": rows, "Tuesday": rows[:-1]})
    [question] = questions_about(content)
    sizes = [gpuaco.read(io.BytesIO(content), **options_of(own)).customers for own in question.choices]
    assert sizes == [3, 2]


def test_each_role_in_the_menu_is_known_and_has_its_own_words():
    keys, labels = zip(*every_role(), strict=True)
    assert len(set(labels)) == len(labels)
    assert given_answers({key.removeprefix("columns."): "Any" for key in keys}, None)


@given(
    st.lists(st.sampled_from([*"ab '\"\\;.,=[]{}()é<", "speed=", "--ignore x", " None"]), min_size=1).map(
        "".join
    )
)
def test_any_name_of_a_column_reaches_its_choices(name):
    name = f"x{name}x"
    message = (
        f"the column {name!r} is odd; say so with {answer('opens', name)} (or closes), or {ignoring(name)}"
    )
    question = question_of(Problem("column", "", InputError(message).problems[0].message), Headers([], []))
    assert question.text == f"The column {name!r} is odd"
    keys = "columns.opens", "columns.closes", "ignore"
    assert [choice.pairs for choice in question.choices] == [[(key, name)] for key in keys]
