"""The exception that bad input raises, the words in which it names a remedy, and the warnings."""

import re
import shlex
from contextvars import ContextVar
from typing import NamedTuple

# Messages are written with the command's options. Unless this is set, they name Python's arguments.
ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
MOST_NAMED = 10  # faults of one kind; the rest are counted

_WORD = r"""(?:[^\s'",;]|'[^']*'|"[^"]*"|,(?=\S))*(?<![.)])"""  # as a shell takes it, less a sentence's end
STRING = r"""(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")"""  # as `repr` writes one
QUOTED = rf"(?<!\w){STRING}(?!\w)|`[^`\n]*`"  # the user's own text in a message, or a whole command
_QUOTED_OR_OPTION = re.compile(
    rf"{QUOTED}|(?<![\w-])--(?:(?P<answer>column|ignore|set) (?P<value>{_WORD})"
    r"|(?P<name>[a-z]+(?:-[a-z]+)*)(?: (?P<example>[A-Z][A-Z_,#]*[A-Z]\b|'[.,]'))?)"
)
_ARGUMENTS = {
    "break": "breaks",
    "column": "columns",
    "allow-unserved": "allow_unserved=True",
    "force": "force=True",
}


def _argument_for(option: re.Match[str]) -> str:
    if name := option["name"]:
        argument = _ARGUMENTS.get(name, name.replace("-", "_"))
        return f"{argument}={option['example'] or ''}" if "=" not in argument else argument
    if not option["answer"]:
        return option[0]
    value = "".join(shlex.split(option["value"]))
    if option["answer"] == "ignore":
        return f"ignore=[{value!r}]"
    key, _, chosen = value.partition("=")
    return f"{_ARGUMENTS.get(option['answer'], 'set')}={{{key!r}: {chosen or None!r}}}"


def worded(message: str) -> str:
    """For whoever reads it: `--max-stops` becomes `max_stops=` in Python."""
    if ON_COMMAND_LINE.get() or "--" not in message:
        return message
    parts = _QUOTED_OR_OPTION.sub(_argument_for, message)
    return re.sub(r"\] ignore=\[|\} columns=\{", ", ", parts)  # an argument is given once


class Problem(NamedTuple):
    """One fault in the input, or one question about it."""

    code: str
    place: str  # like "stops.csv: line 7"; empty if it has none
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InputError(ValueError):
    """Bad input or usage. The message names each cause and its place.

    Attributes:
        problems: The same as records with a `code`, a `place` and a `message`. The codes are "invalid",
            "missing", "duplicate", "limit" and "impossible" for faults, and "column", "sheet", "unit",
            "decimal", "depot", "capacity", "speed" and "address" for questions.
    """

    is_placed = False  # whether its places already begin with their file

    def __init__(self, *problems: str | Problem, code: str = "invalid", place: str = "") -> None:
        self.problems = tuple(
            Problem(code, place, worded(own)) if isinstance(own, str) else own for own in problems
        )
        super().__init__(*self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return f"{len(self.problems)} things to settle:" + "".join(f"\n- {own}" for own in self.problems)

    def within(self, title: str) -> None:
        """Put a file's name in front of each place, unless one stands there."""
        if not self.is_placed:
            self.args = self.problems = tuple(
                own._replace(place=f"{title}: {own.place}" if own.place else title) for own in self.problems
            )
            self.is_placed = True


class RoutingError(InputError):
    """A routing server failed, or knows no road for a stop."""

    is_placed = True


class StopError(InputError):
    """With a problem for each of some rows, so that a reader can say where in its file each stands."""

    rows: tuple[int, ...] = ()


class SearchWarning(UserWarning):
    """The routes are not what the limits asked for. The same words are among the result's notes."""


class InputWarning(UserWarning):
    """Some of the input was set aside: a batch's bad instance, a plan's stale cell, a server's roads."""
