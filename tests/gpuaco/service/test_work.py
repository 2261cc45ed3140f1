"""What the workers do with an upload, here without a process of their own."""

import gzip
import io
import json
import zlib

import pytest

import gpuaco
from gpuaco.errors import InputError
from gpuaco.service.failures import Refusal
from gpuaco.service.uploads import File, Upload
from gpuaco.service.work import hardware
from gpuaco.service.work.reading import instance_of
from gpuaco.service.work.results import frozen, thawed
from gpuaco.service.work.vroom_express import asked_in
from tests.support.service import settings_in

FLAT = b"id,x,y\ndepot,0,0\na,3,4\n"
ON_THE_GLOBE = b"id,lat,lon\ndepot,50,8\na,50.1,8\n"
WITH_WINDOWS = b"id,lat,lon,window\ndepot,50,8,\na,50.1,8,09:00-10:00\n"
BY_PROFILE = b"name,profile\nVan,car\nCargo bike,bike\n"


@pytest.fixture
def read(tmp_path):
    def read(content, travel=None, options=None, **files):
        files = {role: File("stops.csv", own) for role, own in {"file": content, **files}.items()}
        return instance_of(Upload(files, options or {}), settings_in(tmp_path, travel=travel or {}))

    return read


def test_the_servers_speed_is_for_files_that_need_one(read):
    def minutes(*given, **files):
        return float(read(*given, **files).duration(0, 1))

    at_30 = {"speed": 30}
    assert minutes(ON_THE_GLOBE, at_30) == minutes(WITH_WINDOWS, at_30) == pytest.approx(22.2, abs=0.1)
    assert minutes(WITH_WINDOWS, at_30, {"speed": 60}) == pytest.approx(11.1, abs=0.1)
    assert minutes(WITH_WINDOWS, at_30, durations=b"0,7\n7,0\n") == 7
    assert minutes(FLAT, at_30) == 5
    with pytest.raises(InputError, match="how fast"):
        read(WITH_WINDOWS)


def test_a_form_may_have_a_matrix_for_each_profile(read):
    matrices = {"matrix.car": b"0,7\n7,0\n", "matrix.bike": b"0,5\n5,0\n"}
    profiles = read(FLAT, fleet=BY_PROFILE, **matrices).profiles
    assert {name: own.distances[0, 1] for name, own in profiles.items()} == {"car": 7, "bike": 5}


def test_what_a_file_unpacks_to_is_bounded(read, tmp_path):
    assert read(gzip.compress(FLAT)).customers == 1
    bomb = FLAT + b"\n" * (1 << 20)
    with pytest.raises(Refusal, match="unpacks to more"):
        read(gzip.compress(bomb))
    with pytest.raises(InputError, match="compressed twice"):
        read(gzip.compress(gzip.compress(bomb)))
    with pytest.raises(InputError, match="cut short"):
        read(gzip.compress(FLAT)[:-9])
    with pytest.raises(Refusal, match="unpacks to more"):
        asked_in(zlib.compress(bomb), settings_in(tmp_path))
    with pytest.raises(Refusal, match="Too many locations"):
        read(FLAT + b"".join(b"s%d,%d,1\n" % (number, number) for number in range(100)))


def test_no_file_can_name_another(read, tmp_path):
    (secret := tmp_path / "secret.csv").write_bytes(b"0,777\n777,0\n")
    stops = [{"id": "depot", "x": 0, "y": 0}, {"id": "a", "x": 3, "y": 4}]
    contents = [str(secret).encode()]
    for key in ("matrix", "distances", "durations", "fleet", "depots", "columns", "roads"):
        contents.append(json.dumps({"stops": stops, key: str(secret)}).encode())
        contents.append(json.dumps({"stops": stops, "settings": {key: str(secret)}}).encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gpuaco.formats.reading.sources.decoding.Path", lambda _: pytest.fail("opened"))
        for content in contents:
            try:
                assert read(content).distance(0, 1) == 5
            except InputError as error:
                assert "777" not in str(error).replace(str(secret), "")  # noqa: PT017


def test_a_result_is_kept_without_its_matrix_and_only_for_the_same_roads():
    plain = gpuaco.generate(200)
    rows = plain.rows
    matrix = plain.distance([[row] for row in range(rows)], range(rows))
    instance = gpuaco.Instance(distances=matrix, demands=plain.demands, capacity=plain.capacity)
    routes = [[row] for row in range(1, rows)]
    facts = {"algorithm": "focused", "device": "cpu", "seed": 0, "colonies": 1, "iterations": 1, "ants": 1}
    plan = {"instance": instance, "routes": routes, "report": gpuaco.check(instance, routes)}
    result = gpuaco.Result(**plan, **facts, seconds=1, stopped_by="iterations")
    content = frozen(result, instance)
    assert len(content) < matrix.nbytes / 4
    assert thawed(content, instance.replace()).to_dict() == result.to_dict()
    with pytest.raises(Refusal, match="have changed"):
        thawed(content, instance.replace(distances=2 * matrix))


@pytest.mark.parametrize("warm", [True, False])
def test_a_worker_rehearses_every_kernel_unless_told_not_to(tmp_path, monkeypatch, warm):
    rehearsed = []
    monkeypatch.setattr(hardware, "rehearse", lambda algorithm, device: rehearsed.append(algorithm))
    monkeypatch.setattr(hardware.gc, "freeze", lambda: None)
    settings = settings_in(tmp_path, warm=warm, hardware={"device": "cpu", "threads": 1, "scheduler": None})
    assert hardware.warm_up(io.BytesIO(), settings) == "cpu (1 thread)"
    assert rehearsed == ["focused"] * warm
