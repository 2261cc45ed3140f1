"""A table as Markdown, as LaTeX and as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from gpuaco.formats.writing.csv_files import defused
from gpuaco.text import printable

Rows = Iterable[Sequence[object]]
_IN_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_IN_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}"} | {
    mark: "\\" + mark for mark in "&%$#_{}"
}


def markdown(header: Sequence[str], rows: Rows) -> str:
    """The cells are Markdown themselves."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def as_markdown(header: Sequence[str], rows: Rows) -> str:
    def escaped(line: Sequence[object]) -> list[str]:
        return [re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", r"\\\g<0>", printable(str(cell))) for cell in line]

    return markdown(escaped(header), map(escaped, rows))


def as_latex(header: Sequence[str], rows: Rows) -> str:
    """For the booktabs package."""

    def line(cells: Sequence[object]) -> str:
        return " & ".join(printable(str(cell)).translate(str.maketrans(_IN_LATEX)) for cell in cells) + r" \\"

    opening = rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}"
    return "\n".join(
        [opening, r"\toprule", line(header), r"\midrule", *map(line, rows), r"\bottomrule", r"\end{tabular}"]
    )


def as_csv(header: Sequence[str], rows: Rows) -> str:
    """Numbers keep all their digits, and nan is an empty cell."""
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
        [defused(cell) if isinstance(cell, str) else cell if cell == cell else "" for cell in line]
        for line in (header, *rows)
    )
    return text.getvalue().removesuffix("\n")
