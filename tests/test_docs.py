"""The manual's examples run, its links lead somewhere, and it covers the command line."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import click
import pytest

import gpuaco
from gpuaco.cli.group import gpuaco as commands
from tests.support import geocoders, pages
from tests.support.streets import osrm_programs, town_map  # noqa: F401
from tests.support.workbooks import opened

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ON_ADDRESSES = ROOT / "docs" / "tutorials" / "addresses.md"
RUN_ALONE = [page for page in PAGES if page != ON_ADDRESSES]


def text(page):
    return page.read_text(encoding="utf-8")


def name(page):
    return page.relative_to(ROOT).as_posix()


def run_page(page, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        [sys.executable, "-P", pages.__file__, page],
        cwd=folder,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )


@pytest.mark.parametrize("page", [page for page in RUN_ALONE if any(pages.examples(text(page)))], ids=name)
def test_examples_run(page, tmp_path):
    needs_dask = any(re.search("distributed|dask", source) for *_, source in pages.examples(text(page)))
    if needs_dask and importlib.util.find_spec("distributed") is None:
        pytest.skip("needs the cluster extra")
    run = run_page(page, tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr


def test_addresses_become_drivers_sheets_on_roads(town_map, tmp_path, monkeypatch):  # noqa: F811
    """The stand-in puts each house on a corner of the tests' own map, or of a grid over Monaco."""
    monaco = Path(os.environ.get("GPUACO_TEST_DATA") or tmp_path) / "roads" / "monaco.osm.pbf"
    shutil.copy(monaco if monaco.exists() else town_map, tmp_path / "monaco.osm.pbf")
    addresses = re.findall(r'"(\d+) (.*), Monaco"', text(ON_ADDRESSES))
    houses = geocoders.anywhere(addresses, "Monaco", (43.733, 7.417) if monaco.exists() else None)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with geocoders.serving(houses=houses) as server:
        monkeypatch.setenv("NOMINATIM", server.url)
        run = run_page(ON_ADDRESSES, tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr
    assert len(server.questions) == len(addresses) == 5
    assert "distances by road" in run.stderr
    cells = str([list(sheet.values) for sheet in opened(tmp_path / "plan.xlsx")])
    assert all(f"{number} {street}" in cells for number, street in addresses)
    with zipfile.ZipFile(tmp_path / "drivers.zip") as drivers:
        assert sum(name.endswith(".html") for name in drivers.namelist()) == 2
    assert (tmp_path / "orders-located.xlsx").exists()


@pytest.mark.parametrize(
    "broken", ["```python\nassert x == 2\n```", "```console\n$ true\n$ false | cat\n```"]
)
def test_a_broken_example_is_noticed(broken, tmp_path):
    page = tmp_path / "page.md"
    sound = "```python\nx = 1\nopen('made', 'w').close()\n```\n```console\n$ test \\\n  -f made\n```\n"
    page.write_text(sound)
    assert run_page(page, tmp_path).returncode == 0
    page.write_text(sound + broken)
    assert run_page(page, tmp_path).returncode != 0


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", pages.FENCE.sub("", text(page)))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_option_is_documented():
    manual = "".join(map(text, PAGES))
    options = {
        flag
        for command in commands.commands.values()
        for option in command.params
        if isinstance(option, click.Option)
        for flag in option.opts + option.secondary_opts
    }
    assert {flag for flag in options if not re.search(rf"{flag}(?![\w-])", manual)} == set()


def test_every_public_name_is_documented():
    manual = text(ROOT / "docs" / "python.md")
    assert [public for public in gpuaco.__all__ if f"`{public}" not in manual] == []
