"""A workbook of invented stops and vehicles, to be filled in with one's own."""

import math
from collections.abc import Iterator

import numpy as np

from gpuaco.formats.writing.xlsx import Book, Cell
from gpuaco.instance import Instance

_CENTRE, _KILOMETRES, _KILOMETRES_A_DEGREE = (51.05, 3.72), 24, 111.2
_HOURS = (8, 12), (9, 17), (13, 17), (8, 17), (10, 15)
# Each column's width.
_STOPS = {"Name": 16, "Address": 24, "Latitude": 11, "Longitude": 11, "Weight (kg)": 12}
_STOPS |= {"Opens": 9, "Closes": 9, "Service (min)": 13, "Skills": 10, "Notes": 24}
_FLEET = {"Name": 16, "Count": 8, "Capacity (kg)": 14, "Shift start": 11, "Shift end": 11, "Break": 18}
_FLEET |= {"Speed": 9, "Skills": 10, "Fixed cost": 11, "Cost per km": 12}
_HELP = (
    "Replace the invented rows with your own, then run:  gpuaco solve FILE.xlsx -o plan.xlsx -o plan.html",
    (
        "Stops has a row for each place. "
        "The one without a weight that is called Depot is where the vehicles start and end."
    ),
    (
        "Latitude and Longitude are decimal degrees. Addresses are not looked up; "
        "they are printed for the drivers, as are any other columns of yours."
    ),
    (
        "Opens and Closes are the first and the last time at which a visit may begin. "
        "Leave them empty for any time."
    ),
    "Service is how long a visit takes. A stop with Skills gets only a vehicle that has them all.",
    "Fleet has a row for each kind of vehicle. Only Name, Count and Capacity are needed.",
    (
        "A Break is its length and when it may begin. Speed is in km/h along straight lines; "
        "for roads, delete that column and give --roads or --osrm."
    ),
    "The plan has the least cost that was found: Fixed cost for each vehicle that is used, and Cost per km.",
)


def example_workbook(generated: Instance, seed: int) -> bytes:
    book = Book()
    tables = ("Stops", _STOPS, _stops(generated, seed)), ("Fleet", _FLEET, _fleet(generated))
    for name, header, rows in tables:
        sheet = book.sheet(name, list(header.values()), 0)
        book.row(sheet, 0, ((heading, "head") for heading in header))
        for number, cells in enumerate(rows, 1):
            book.row(sheet, number, cells)
    sheet = book.sheet("Help", [110], 0)
    for number, text in enumerate(_HELP):
        book.row(sheet, number, [(text, "line")])
    return book.finish()


def _stops(generated: Instance, seed: int) -> Iterator[list[Cell]]:
    assert generated.coordinates is not None
    shares = generated.coordinates / (2 * generated.coordinates[0]) - 0.5
    offsets = shares * _KILOMETRES / _KILOMETRES_A_DEGREE
    positions = np.round(_CENTRE + offsets / [1, math.cos(math.radians(_CENTRE[0]))], 5).tolist()
    random = np.random.default_rng(seed)
    for row, (position, demand) in enumerate(zip(positions, generated.demands.tolist(), strict=True)):
        hours, is_heavy = _HOURS[random.integers(len(_HOURS))] if row else (7, 19), demand > 18
        yield [
            (f"Shop {row}" if row else "Depot", "text"),
            (f"{row + 1} Example Street", "text"),
            *((degrees, "number") for degrees in position),
            (5 * demand or None, "number"),
            *((hour / 24, "clock") for hour in hours),
            (5 + 5 * (demand > 10) if row else None, "number"),
            ("lift" * is_heavy, "text"),
            ("Use the back door" * is_heavy, "text"),
        ]


def _fleet(generated: Instance) -> Iterator[list[Cell]]:
    count = 1 + generated.customers // 35
    for name, capacity, speed, skills, fixed, rate in (
        ("Small van", 600, 35, "", 40, 0.3),
        ("Large van", 1200, 30, "", 60, 0.45),
        ("Van with lift", 1000, 30, "lift", 75, 0.5),
    ):
        yield [
            (name, "text"),
            (count, "number"),
            (capacity, "number"),
            *((hour / 24, "clock") for hour in (7.5, 17.5)),
            ("30m 11:30-13:30", "text"),
            (speed, "number"),
            (skills, "text"),
            (fixed, "cost"),
            (rate, "cost"),
        ]
