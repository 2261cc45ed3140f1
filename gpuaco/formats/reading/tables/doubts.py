"""A column that has no role, what is known around it, and a doubt about it."""

from typing import NamedTuple

from gpuaco.formats.reading.tables.layout import Layout
from gpuaco.formats.reading.tables.needs import Offers


class Context(NamedTuple):
    offers: Offers
    may_skip: bool  # stops may go unserved, so that a priority would matter
    lacks_capacity: bool  # the stops have loads, and nothing limits them


class Unknown:
    def __init__(self, layout: Layout, index: int, context: Context) -> None:
        self.layout, self.kind, self.context = layout, layout.kind, context
        self.name, self.heading = layout.header(index), layout.heading(index)
        self.index, self.cells = index, layout.evidence(index)


class Doubt(NamedTuple):
    words: str  # the rest of a sentence about the column
    roles: tuple[str, ...] = ()  # that it could have, the likeliest first
    is_a_guess: bool = False  # none of them is likelier than another
