"""What each column of one table is: by the user's answers, else by its name where its cells agree."""

import functools
from collections.abc import Iterator
from dataclasses import replace

from gpuaco.errors import InputError
from gpuaco.formats.reading.answers import ROLES, Answers, answer, is_called, role_key
from gpuaco.formats.reading.faults import Faults
from gpuaco.formats.reading.sources.rows import Table
from gpuaco.formats.reading.tables.evidence import Evidence, is_yes
from gpuaco.formats.reading.values.amounts import unit_in_cells
from gpuaco.formats.reading.values.names import Heading, heading_of, stated_unit
from gpuaco.formats.reading.values.numerals import Column, Numerals
from gpuaco.formats.reading.values.roles import SETTINGS, Role
from gpuaco.formats.reading.values.units import LENGTHS, Unit
from gpuaco.instance.fields import Quantity
from gpuaco.text import listed, quoted

MEASURED = Quantity.LOAD, Quantity.DISTANCE, Quantity.SPEED  # whose cells may name the unit
_MOST_SAMPLED = 2000  # cells of a column that settle the decimal mark


class Layout:
    """`kind` is "stops", "depots" or "fleet"."""

    def __init__(
        self, table: Table, kind: str, answers: Answers, faults: Faults, decimal: str | None
    ) -> None:
        self.table, self.kind, self.faults, self.decimal = table, kind, faults, decimal
        self.known, self.chosen = ROLES[kind], dict(answers.chosen[kind])
        self.roles: dict[str, list[int]] = {}
        self.skills: dict[int, str] = {}  # what a yes stands for, in the columns of yes and no
        self.per_piece: dict[int, int] = {}  # for a column like "unit weight", the one that counts the pieces
        self.settled: set[int] = set()  # the columns without a role that need no question, or have had one
        self.ignored: set[int] = set()
        self.addresses: dict[str, dict[str, list[int]]] = {}  # by side, like "pickup_", and then by part
        self.matches: dict[str, int] = {}  # by side, a copy's column on what became of the addresses
        self.uses_addresses = False  # or else they only describe
        self.added = 0  # columns at the end, for what a geocoder finds
        self.not_the_users: set[str] = set()  # numbers that prove nothing about the file's decimal mark
        self._answers = answers
        self.notes: list[str] = []
        self._units: dict[int, Unit] = {}
        self.evidence = functools.cache(lambda index: Evidence(self.table.column(index, "").cells))
        if kind == "depots":  # the stops' answers hold here too, where they fit
            alike = answers.roles_among(kind, table.header)
            for role, text in answers.chosen["stops"].items():
                if role in alike and role in self.known:
                    self.chosen.setdefault(role, text)
        self._take_answers(answers)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def header(self, index: int) -> str:
        return self.table.header[index] or f"column {index + 1}"

    def heading(self, index: int) -> Heading:
        return heading_of(self.table.header[index])

    def ranks(self, index: int) -> dict[str, int]:
        return self.known.named(self.table.header[index])

    def indexes(self, *roles: str) -> list[int]:
        return [index for role in roles for index in self.roles.get(role, ())]

    def address_columns(self, *parts: str) -> list[int]:
        """Those in use, of some parts or of all."""
        found = (own for address in self.addresses.values() for own in address.items() if self.uses_addresses)
        return [index for part, indexes in found if part in parts or not parts for index in indexes]

    def has_settled(self, *roles: str) -> bool:
        """Whether any of them has a column, or the user's word that it has none."""
        return any(role in self.roles or role in self.chosen for role in roles)

    def unused(self) -> list[int]:
        """The columns that hold something and have no role."""
        used = {*self.indexes(*self.roles), *self.matches.values()}
        return [at for at in range(len(self.table.header)) if at not in used and self.evidence(at).sample]

    def unused_note(self, whose: str) -> list[str]:
        names = [self.header(index) for index in self.unused() if index not in self.address_columns()]
        return [f"These columns{whose} are not used: {listed(names)}."] if names else []

    def open(self) -> list[int]:
        return [index for index in self.unused() if index not in self.settled]

    def give(self, role: str, index: int) -> None:
        self.roles.setdefault(role, []).append(index)

    def leave_out(self, rows: set[int]) -> None:
        if rows:
            self.use(self.table.without(rows))

    def use(self, table: Table) -> None:
        self.table = table
        self.evidence.cache_clear()

    def ask(self, indexes: list[int], doubt: str, remedy: str = "", code: str = "column") -> None:
        """Without a remedy of its own, the columns can only be ignored."""
        names = [self.header(index) for index in indexes]
        subject = f"the column{'s' * (len(names) > 1)} {' and '.join(map(quoted, names))}"
        options = " ".join(self._answers.ignoring(name, self.kind) for name in names)
        leave = f"plan without {'them' if names[1:] else 'it'} with {options}"
        self.faults.ask(f"{subject} {doubt}; {f'{remedy}, or ' * bool(remedy)}{leave}", code)
        self.settled.update(indexes)

    def note(self, index: int, remark: str) -> None:
        self.notes.append(f"The column {quoted(self.header(index))} {remark}.")

    def answer(self, role: str, index: int) -> str:
        return answer(role, self.header(index), self.kind)

    def cells(self, role: str) -> list[str]:
        """Empty ones, if no column has the role."""
        return self.table.stripped(self.roles[role][0]) if role in self else [""] * len(self.table.lines)

    def columns(self, role: str) -> list[Column]:
        return [self.column(index, role) for index in self.indexes(role)]

    def by_role(self, side: str = "", rows: list[int] | None = None) -> dict[str, list[Column]]:
        """With a side, like "pickup_", only its roles, and without that word."""
        found = {role.removeprefix(side): self.columns(role) for role in self.roles if role.startswith(side)}
        return found if rows is None else {role: [own[0].only(rows)] for role, own in found.items()}

    def column(self, index: int, role: str, known: Role | None = None) -> Column:
        known = known or self._role(role)
        column = self.table.column(index, known.noun)
        if index in self.skills:
            column = column.holding([self.skills[index] * is_yes(cell) for cell in column.cells])
        unit = self.unit(index, role, known.quantity)
        return replace(column, header=self.header(index), unit=unit, key=role_key(role, self.kind))

    def unit(self, index: int, role: str, quantity: Quantity) -> Unit | None:
        heading = self.heading(index)
        if role in ("window", "shift"):  # "opening hours" names no unit
            heading = heading.without("hour")
        if unit := self._units.get(index) or heading.unit_of(quantity):
            return unit
        needs_a_unit = quantity in (Quantity.DISTANCE, Quantity.SPEED, *LENGTHS)
        if needs_a_unit and heading.strange_unit.isalpha():
            return Unit(heading.strange_unit, "unknown", None)
        return unit_in_cells(self.evidence(index).sample, quantity) if quantity in MEASURED else None

    @functools.cached_property
    def numerals(self) -> Numerals:
        worded = () if self.kind == "fleet" else (Quantity.TEXT, Quantity.WINDOW, Quantity.MOMENT)
        numeric = self.indexes(*(role for role in self.roles if self._role(role).quantity not in worded))
        sample = (cell for index in numeric for cell in self.evidence(index).distinct[:_MOST_SAMPLED])
        sample = (cell for cell in sample if cell not in self.not_the_users)
        return replace(self.table.numerals(self.decimal, sample), report=self.faults.report, notes=self.notes)

    def account(self) -> list[tuple[str, str]]:
        """Each role with its header, from left to right."""
        pairs = [(index, role) for role, indexes in self.roles.items() for index in indexes]
        for side, address in self.addresses.items() if self.uses_addresses else ():
            pairs += [(index, side + part) for part, indexes in address.items() for index in indexes]
        own = len(self.table.header) - self.added
        return [(role, self.header(index)) for index, role in sorted(pairs) if index < own]

    def _role(self, role: str) -> Role:
        return self.known.get(role) or SETTINGS[role]

    def _take_answers(self, answers: Answers) -> None:
        for role, text in self.chosen.items():
            with self.faults.gathering():
                for index, unit in self._resolved(role, text) if text else ():
                    self.give(role, index)
                    self._units |= {index: unit} if unit else {}
        for index in range(len(self.table.header)):
            possible = {*self.ranks(index), *["capacity"] * self.heading(index).has("capacity")}
            has_lost_its_role = self.chosen.keys() & possible - {"id", "name", "skills"}
            if answers.ignores(self.header(index), self.kind):
                self.ignored.add(index)
            if index in self.ignored or has_lost_its_role:
                self.settled.add(index)

    def _resolved(self, role: str, text: str) -> Iterator[tuple[int, Unit | None]]:
        """NAME, NAME:UNIT, or several of those with a + between."""
        quantity, noun, _ = self._role(role)
        is_one = self._called(text) or self._called(text.rpartition(":")[0])
        may_be_several = not is_one and quantity in (Quantity.LOAD, Quantity.SKILLS)
        for part in map(str.strip, text.split("+")) if may_be_several else [text]:
            name, symbol = part.rsplit(":", 1) if ":" in part and not self._called(part) else (part, "")
            if len(found := self._called(name)) != 1:
                count = f"{len(found)} columns are" if found else "no column is"
                complaint = f"{count} named {quoted(name)}, for the {role}"
                raise InputError(f"{complaint}; the header has {listed(self.table.header)}", code="column")
            unit = stated_unit(symbol, quantity)
            if symbol and not unit:
                raise InputError(f"{quoted(symbol)} is no unit for the {noun} in {quoted(name)}", code="unit")
            yield found[0], unit

    def _called(self, name: str) -> list[int]:
        found = [index for index in range(len(self.table.header)) if is_called(self.header(index), name)]
        return [index for index in found if self.header(index).casefold() == name.casefold()] or found
