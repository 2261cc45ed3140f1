"""A real Dask cluster of worker processes, bound to loopback."""

import contextlib
import json
import os
import re
import signal
import socket
import threading
import time

import pytest

import gpuaco
from tests.support import batches
from tests.support.rich_problems import everything

distributed = pytest.importorskip("distributed")

INSTANCE = gpuaco.generate(120)
WORK = {"iterations": 12, "colonies": 5, "seed": 4, "device": "cpu"}


@pytest.fixture(scope="module")
def alone():
    return gpuaco.solve(INSTANCE, **WORK, threads=1)


@pytest.fixture(scope="module")
def cluster(alone):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "threads_per_worker": 1}
    with distributed.LocalCluster(
        n_workers=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    ) as local:
        yield local


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster, set_as_default=False) as connected:
        yield connected
        wait_until(lambda: not cluster.scheduler.tasks, "tasks or data were left on the cluster")
        busy = lambda dask_worker: dask_worker.state.executing_count + len(dask_worker.data)  # noqa: E731
        wait_until(lambda: not any(connected.run(busy).values()), "a worker is still busy")


def wait_until(condition, failure):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, failure
        time.sleep(0.05)


def scale(client, workers):
    client.cluster.scale(workers)
    wait_until(lambda: len(client.nthreads()) == workers, "the workers did not start")
    return sorted(client.nthreads())


def tasks_run(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def assert_same(client, alone, **options):
    messages = options.pop("messages", [])
    result = gpuaco.solve(INSTANCE, **{"client": client, "log": messages.append} | WORK | options)
    assert (result.routes, result.ants, result.device) == (alone.routes, alone.ants, "cluster")
    assert not [message for message in messages if "cluster failed" in message]


def test_one_worker_by_address(client, alone, capfd):
    scale(client, 1)
    assert_same(None, alone, scheduler=client.scheduler.address)
    assert capfd.readouterr().out == ""


def test_a_scheduler_file_gives_the_address(client, alone, tmp_path):
    (tmp_path / "cluster.json").write_text(json.dumps({"address": client.scheduler.address}))
    assert_same(None, alone, scheduler=tmp_path / "cluster.json")


def test_a_workers_address_is_not_a_schedulers(client):
    with pytest.raises(gpuaco.InputError, match="that is a Worker"):
        gpuaco.solve(INSTANCE, scheduler=scale(client, 1)[0])


def test_the_problem_is_sent_again_when_its_only_copy_dies(client, alone):
    scale(client, 1)
    [process] = client.run(os.getpid).values()

    def kill(progress):
        if progress.iteration == 3:
            os.kill(process, signal.SIGKILL)  # its nanny starts another

    assert_same(client, alone, callback=kill)


def test_a_worker_that_joins_is_used(client, alone):
    [first] = scale(client, 1)
    messages = []

    def grow(progress):
        if progress.iteration == 1:
            scale(client, 2)
        if not any("has joined" in message for message in messages):
            time.sleep(0.2)  # for the scheduler to hear of the last iteration's tasks
            wait_until(lambda: not any(client.processing().values()), "the newcomer did not get ready")

    assert_same(client, alone, callback=grow, messages=messages)
    [newcomer] = [count for worker, count in tasks_run(client).items() if worker != first]
    assert newcomer >= 3 + 5  # its introduction, station and rehearsal, and then real shares


def test_two_workers_each_get_the_problem_once_and_a_share_of_every_iteration(client, alone):
    workers, before = scale(client, 2), tasks_run(client)
    fetched = lambda dask_worker: dask_worker.state.transfer_incoming_count_total  # noqa: E731
    transfers = sum(client.run(fetched).values())
    assert_same(client, alone)
    assert all(tasks_run(client)[worker] - before[worker] >= 12 for worker in workers)
    assert sum(client.run(fetched).values()) - transfers == 1


def test_a_worker_killed_inside_a_task_costs_only_time(client, alone):
    victim = scale(client, 2)[0]

    def die_in_next_share():
        from gpuaco.devices.group import Resident

        Resident.run = lambda *_: os.kill(os.getpid(), signal.SIGKILL)

    def doom(progress):
        if progress.iteration == 4:
            client.run(die_in_next_share, workers=[victim])

    messages = []
    assert_same(client, alone, callback=doom, messages=messages)
    assert f"The worker at {victim} has left." in messages


@contextlib.contextmanager
def breakable(client):
    """Gives a function that makes these workers raise in every share."""

    def set_broken(broken):
        from gpuaco.devices.group import Resident

        def fail(*_):
            raise RuntimeError("the card fell off the bus")

        Resident.sound = getattr(Resident, "sound", Resident.run)
        Resident.run = fail if broken else Resident.sound

    try:
        yield lambda workers: client.run(set_broken, True, workers=workers)
    finally:
        client.run(set_broken, False)


@pytest.mark.parametrize("iteration", [0, 4])
def test_a_worker_that_raises_is_left_out(client, alone, iteration):
    victim, messages = scale(client, 2)[0], []
    with breakable(client) as spoil:
        if not iteration:
            spoil([victim])
        doom = lambda progress: progress.iteration == iteration and not spoil([victim])  # noqa: E731
        assert_same(client, alone, callback=doom, messages=messages)
    assert [message for message in messages if victim in message] == [
        f"The worker at {victim} failed (RuntimeError: the card fell off the bus), and is no longer used."
    ]


def test_the_search_goes_on_alone_when_every_worker_raises(client, alone):
    workers, messages = scale(client, 2), []
    with breakable(client) as spoil:
        doom = lambda progress: progress.iteration == 4 and not spoil(workers)  # noqa: E731
        result = gpuaco.solve(INSTANCE, **WORK, client=client, callback=doom, log=messages.append)
    assert result.routes == alone.routes
    assert re.search("no worker is left.*The search goes on", messages[-1])


def test_a_checkpoint_moves_onto_the_cluster(client, alone, tmp_path):
    path = tmp_path / "run.npz"
    gpuaco.solve(INSTANCE, **WORK, checkpoint=path, callback=lambda progress: progress.iteration == 5)
    assert_same(client, alone, resume=path)


def test_a_time_limit_ends_the_search(client):
    result = gpuaco.solve(INSTANCE, client=client, time_limit=1, device="cpu")
    assert (result.stopped_by, result.feasible) == ("time_limit", True)


def test_ctrl_c_stops_shares_that_are_running(client):
    scale(client, 2)

    stalled = threading.Event()

    def run_until_stopped():
        from gpuaco.devices.group import Resident

        def wait(resident, share, stop):
            while not stop():
                time.sleep(0.01)
            Resident.run = run

        run, Resident.run = Resident.run, wait

    def interrupt():
        busy = lambda dask_worker: dask_worker.state.executing_count  # noqa: E731
        try:
            wait_until(lambda: all(client.run(busy).values()), "the shares did not start")
            stalled.set()
        finally:
            os.kill(os.getpid(), signal.SIGINT)

    def stall(progress):
        client.run(run_until_stopped)
        threading.Thread(target=interrupt).start()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = gpuaco.solve(INSTANCE, **WORK, client=client, callback=stall)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (result.stopped_by, result.iterations, result.feasible) == ("interrupt", 1, True)
    assert stalled.is_set()


@pytest.mark.parametrize(
    ("module", "name", "message"),
    [
        ("gpuaco", "__version__", "it has gpuaco 0.0"),
        ("gpuaco.devices.cluster.tasks", "_STAMP", "another version"),
    ],
)
def test_a_worker_with_another_version_is_named(client, module, name, message):
    worker = scale(client, 2)[0]

    def swap(value):
        import importlib

        loaded = importlib.import_module(module)
        old = getattr(loaded, name)
        setattr(loaded, name, value)
        return old

    [real] = client.run(swap, "0.0", workers=[worker]).values()
    try:
        with pytest.raises(gpuaco.InputError, match=f"worker at {worker}: .*{message}"):
            gpuaco.solve(INSTANCE, **WORK, client=client)
    finally:
        client.run(swap, real, workers=[worker])


def test_the_search_outlives_its_connection(client, alone):
    messages = []
    with distributed.Client(client.scheduler.address, set_as_default=False) as own:
        lose = lambda progress: own.close() if progress.iteration == 3 else None  # noqa: E731
        result = gpuaco.solve(INSTANCE, **WORK, client=own, callback=lose, log=messages.append)
    assert result.routes == alone.routes
    assert "The search goes on" in messages[-1]


def test_a_cluster_without_workers_is_refused(client, monkeypatch):
    monkeypatch.setattr("gpuaco.devices.cluster.roster.FIRST_WORKER_SECONDS", 0.2)
    scale(client, 0)
    with pytest.raises(gpuaco.InputError, match="has no free worker"):
        gpuaco.solve(INSTANCE, **WORK, client=client)


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_named(monkeypatch, listening):
    monkeypatch.setattr("gpuaco.devices.cluster.connection.REPLY_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(gpuaco.InputError, match=f"cannot reach a Dask scheduler at {address}"):
            gpuaco.solve(INSTANCE, scheduler=address)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": " "}, "must be an address"),
        ({"scheduler": "missing.json"}, "does not exist"),
        ({"client": object()}, "client must be"),
        ({"scheduler": " ", "client": object()}, "not both"),
        ({"client": object(), "algorithm": "haco"}, "only focused spreads"),
    ],
)
def test_bad_cluster_options_are_refused(options, message):
    with pytest.raises(gpuaco.InputError, match=message):
        gpuaco.solve(INSTANCE, **options)


def test_a_rich_problem_gets_the_same_plan_on_a_cluster(client):
    scale(client, 2)
    instance, work = everything(40), WORK | {"iterations": 3, "set": {"rounds": 20}}
    here, there = gpuaco.solve(instance, **work), gpuaco.solve(instance, **work, client=client)
    assert (there.routes, there.route_vehicles, there.device != "cpu") == (
        here.routes,
        here.route_vehicles,
        True,
    )


def test_a_batch_is_shared_among_the_workers_and_equals_one_machines(client):
    scale(client, 2)
    before, expected = tasks_run(client), gpuaco.solve_many(batches.mixed_bag(), **batches.WORK)
    found = gpuaco.solve_many(batches.mixed_bag(), **batches.WORK, client=client)
    assert [(each.routes, each.device) for each in found] == [(each.routes, "cluster") for each in expected]
    assert all(count > before[worker] + 4 for worker, count in tasks_run(client).items())
