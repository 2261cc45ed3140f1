"""Putting a benchmark's tables into the manual."""

import contextlib
import platform
import re
from collections.abc import Iterable
from pathlib import Path

from benchmarks.harness.provenance import ROOT, own_code
from gpuaco.devices.cpu import usable_cores
from gpuaco.files import replace_atomically
from gpuaco.study.tables import markdown

DOCS = ROOT / "docs"
table = markdown


def hardware() -> str:
    model = platform.machine()
    with contextlib.suppress(OSError, IndexError):
        model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return f"{usable_cores()} cores of {model}"


def measured_by(codes: Iterable[str], machines: Iterable[str]) -> str:
    digests: dict[str, list[str]] = {}
    for code in dict.fromkeys(codes):
        program, _, digest = code.removesuffix(")").partition(" (code ")
        digests.setdefault(program, []).append(digest)
    programs = (name + f" (code {', '.join(own)})" * any(own) for name, own in digests.items())
    return f"From {', '.join(programs)}, on {' and '.join(dict.fromkeys(machines))}."


def measured_here() -> str:
    return measured_by([own_code("focused")], [hardware()])


def show(*paragraphs: str) -> None:
    print(*paragraphs, sep="\n\n", end="\n\n", flush=True)


def publish(page: str, section: str, *paragraphs: str) -> None:
    """Print the text, and put it between the page's `<!-- section -->` and `<!-- /section -->`."""
    show(text := "\n\n".join(paragraphs))
    opening, closing = f"<!-- {section} -->", f"<!-- /{section} -->"
    before, rest = (DOCS / page).read_text(encoding="utf-8").split(opening)
    _, after = rest.split(closing)
    with replace_atomically(DOCS / page) as file:
        file.write(f"{before}{opening}\n\n{text}\n\n{closing}{after}".encode())
