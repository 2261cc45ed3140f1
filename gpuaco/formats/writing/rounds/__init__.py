"""A ZIP file with each driver's own page and GPX file. None of them tells of another round."""

import io
import re
import unicodedata
import zipfile

from gpuaco.formats.writing import days
from gpuaco.formats.writing.days import Day
from gpuaco.formats.writing.gpx import rounds_as_gpx
from gpuaco.formats.writing.rounds.markup import Pages
from gpuaco.plan import Plan

_LONGEST_NAME = 80  # bytes


def as_zip(plan: Plan) -> bytes:
    routes, pages = days.days(plan, private=True), Pages(plan)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for day in routes:
            name = _file_name(day, len(str(routes[-1].number)))
            archive.writestr(f"{name}.html", pages.of(day))
            if pages.lonlats:
                archive.writestr(f"{name}.gpx", rounds_as_gpx(plan, day.title, [day], pages.lonlats))
    return file.getvalue()


def _file_name(day: Day, digits: int) -> str:
    """The number keeps names apart, even where case does not count, and off those that Windows reserves."""
    vehicle = unicodedata.normalize("NFKC", day.title.partition(", ")[2])
    letters = "".join(own if unicodedata.category(own)[0] in "LMN" else "-" for own in vehicle)
    name = re.sub("-+", "-", f"route-{day.number:0{digits}}-{letters}")
    return name.encode()[:_LONGEST_NAME].decode(errors="ignore").rstrip("-")
