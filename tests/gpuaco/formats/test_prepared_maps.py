"""A map is prepared once, only a whole one is trusted, and nothing piles up."""

import hashlib
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from gpuaco.errors import RoutingError
from gpuaco.formats.roads import MapFile, map_file, programs, shelf
from gpuaco.formats.roads.modes import CAR, MODES
from gpuaco.formats.roads.routers import watching
from tests.support.streets import corner, osrm_programs, street_map  # noqa: F401

MAP, MAPS = Path("town.osm"), Path("maps")
ALONG = np.array([corner(4, 2), corner(1, 2)])[:, ::-1]  # the third street from the south, westward


@pytest.fixture(autouse=True)
def _town(osrm_programs, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    MAP.write_text(street_map())


@pytest.fixture
def prepared(osrm_programs, monkeypatch):  # noqa: F811
    """The contents that a stand-in for OSRM's programs was given."""
    contents = []

    def prepare(file, mode, programs, folder):
        contents.append(file.read_text())
        (folder / "graph").write_text(contents[-1])

    monkeypatch.setattr(shelf, "prepare", prepare)
    monkeypatch.setattr(shelf, "COARSEST_CLOCK", 0)
    return contents


def fetch(file=MAP, mode=CAR, version="1"):
    own, file = shelf.Shelf(MAPS.absolute()), file.absolute()
    return own.prepared(file, own.content_of(file), mode, programs.installed()._replace(version=version))


def folders():
    return set(MAPS.absolute().glob("*/"))


def metres(router):
    return router.table(ALONG, "", str, may_skip=False).metres[0, 1]


def test_a_changed_file_is_prepared_anew_and_replaces_the_old(monkeypatch):
    monkeypatch.setattr(shelf, "COARSEST_CLOCK", 0)
    MAP.write_text(street_map(oneway="no", name="Long"))
    shares, before, earlier = [], MAP.stat(), MapFile(MAP, MAPS)
    with watching(lambda share, words: "Preparing" in words and shares.append(share)):
        assert metres(earlier) == pytest.approx(600, abs=10)
    assert shares == sorted(shares)
    assert {0, 0.02, 0.35, 0.45, 0.52, 0.6, 0.65, 0.98, 1} < set(shares)
    MAP.write_text(street_map(oneway="yes", name="Low"))
    os.utime(MAP, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert MAP.stat().st_size == before.st_size
    assert metres(MapFile(MAP, MAPS)) == pytest.approx(1000, abs=10)
    assert len(folders()) == 1
    assert len(earlier.shape(ALONG, "")) == 4  # an engine that is open keeps its map
    with pytest.raises(RoutingError, match="changed while it was in use"):
        pickle.loads(pickle.dumps(earlier)).shape(ALONG, "")


def test_a_file_is_read_again_only_if_it_may_have_changed(prepared, monkeypatch):
    read, digest = [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda *own: read.append(own) or digest(*own))
    assert fetch() == fetch()
    assert len(read) == 1
    assert fetch(MAP.rename("copy.osm")) == fetch(Path("copy.osm"))
    assert (len(read), len(prepared)) == (2, 1)
    monkeypatch.setattr(shelf, "COARSEST_CLOCK", 60)
    MAP.write_text(street_map())
    assert fetch() == fetch()
    assert (len(read), len(prepared)) == (4, 1)


def test_another_version_of_the_engine_replaces_a_map(prepared):
    old, van = fetch(), fetch(mode=MODES[1])
    new = fetch(version="2")
    assert new != old
    assert folders() == {new, van}


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("[")])
@pytest.mark.parametrize("name", ["graph", "sizes.json"])
def test_a_damaged_map_is_prepared_anew(prepared, damage, name):
    damage(fetch() / name)
    assert (fetch() / "graph").read_text() == street_map()
    assert (len(prepared), len(folders())) == (2, 1)


@pytest.mark.parametrize(
    ("days", "is_there", "is_kept"),
    [(80, True, True), (100, True, False), (0.5, False, True), (2, False, False)],
)
def test_a_map_that_nobody_uses_is_deleted_and_nothing_else(prepared, days, is_there, is_kept):
    (other := Path("other.osm")).write_text("other")
    used, unused = fetch(), fetch(other)
    (mine := MAPS.absolute() / "my.unfinished").mkdir()
    for label in MAPS.glob("*.label"):
        os.utime(label, (then := time.time() - days * shelf.DAY, then))
    if not is_there:
        other.unlink()
    fetch()
    assert folders() == {used, mine, *[unused] * is_kept}
    assert len(list(MAPS.glob("*.label"))) == 1 + is_kept


def test_a_file_that_changes_meanwhile_is_not_kept(monkeypatch):
    monkeypatch.setattr(shelf, "prepare", lambda file, *_: file.write_text("the rest of the download"))
    with pytest.raises(RoutingError, match="changed while it was in use"):
        fetch()
    assert not folders()


def test_a_second_run_waits_for_the_first_and_a_third_need_not(prepared, monkeypatch):
    van, prepare, has_begun, is_waiting = (
        fetch(mode=MODES[1]),
        shelf.prepare,
        threading.Event(),
        threading.Event(),
    )
    monkeypatch.setattr(shelf, "prepare", lambda *own: (has_begun.set(), is_waiting.wait(20), prepare(*own)))
    with ThreadPoolExecutor() as threads:
        first = threads.submit(fetch)
        has_begun.wait(20)
        assert fetch(mode=MODES[1]) == van
        with watching(lambda _, words: "Waiting" in words and is_waiting.set()):
            assert fetch() == first.result()
    assert (is_waiting.is_set(), len(prepared)) == (True, 2)


def test_a_full_disk_leaves_nothing(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=0))
    popen = subprocess.Popen

    def limited(*arguments, **options):
        program = popen(*arguments, **options)
        resource.prlimit(program.pid, resource.RLIMIT_FSIZE, (4096, 4096))
        resource.prlimit(program.pid, resource.RLIMIT_CORE, (0, 0))
        return program

    monkeypatch.setattr(subprocess, "Popen", limited)
    with pytest.raises(RoutingError, match="is too full to prepare"):
        fetch()
    assert not folders()


@pytest.mark.parametrize("kept", [slice(0), slice(-512), slice(-2048)])
def test_a_file_that_osrm_left_unfinished_without_a_word_is_noticed(kept):
    def cut(share, words):
        for graph in MAPS.glob("*/map.osrm.geometry") if share == 0.98 else ():
            graph.write_bytes(graph.read_bytes()[kept])

    with watching(cut), pytest.raises(RoutingError, match="is too full to prepare"):
        fetch()
    assert not folders()


def test_an_interrupt_leaves_nothing():
    def interrupt(share, words):
        if share > 0.3:
            raise KeyboardInterrupt

    with watching(interrupt), pytest.raises(KeyboardInterrupt):
        fetch()
    assert not folders()


def test_a_killed_run_leaves_nothing_that_is_trusted_or_runs_on():
    killed = f"""
import os, numpy
from gpuaco.formats.roads import MapFile, engines, routers
router, points = MapFile({str(MAP.absolute())!r}, {str(MAPS.absolute())!r}), numpy.array({ALONG.tolist()})
router.shape(points, "van")
print(*(getattr(own, "_address", "") for own in engines._OPEN.values()), flush=True)
with routers.watching(lambda share, words: share > 0.62 and os.kill(os.getpid(), 9)):
    router.shape(points, "car")
"""
    root = Path(shelf.__file__).parents[3]
    run = subprocess.run([sys.executable, "-c", killed], cwd=root, capture_output=True, text=True)
    assert run.returncode == -signal.SIGKILL, run.stderr
    assert len(list(MAPS.glob("*.unfinished/map.osrm.geometry"))) == 1
    assert metres(MapFile(MAP, MAPS)) == pytest.approx(600, abs=10)
    assert sorted(path.name.split("-")[1] for path in folders()) == ["car", "van"]
    if not programs.HAS_MODULE:
        with pytest.raises(ConnectionError):
            knock_until_refused(int(run.stdout.rpartition(":")[2]))


def knock_until_refused(port):
    for _ in range(200):
        socket.create_connection(("127.0.0.1", port)).close()
        time.sleep(0.05)


def test_preparing_counts_as_waiting_and_routers_share_an_engine(monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(map_file, "time", clock)
    first, second = MapFile(MAP, MAPS), MapFile(MAP, MAPS)
    with watching(lambda _, words: "Preparing" in words and setattr(clock, "now", 50)):
        assert metres(first) == metres(second)
    assert (first.seconds, second.seconds) == (50, 0)
    assert first._source("").engine is second._source("car").engine
