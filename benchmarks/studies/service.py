"""`gpuaco serve`: its latency, its throughput beside pyvroom's, and a soak. It needs pyvroom and psutil.

python -m benchmarks.studies.service [latency] [throughput] [soak] [--seconds 300]
"""

import argparse
import asyncio
import functools
import importlib
import itertools
import os
import random
import signal
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import Any

import httpx

from benchmarks.harness.manual import measured_here, publish, table
from benchmarks.harness.server import Server
from benchmarks.peers.vroom_requests import Record, request, vroom_reply
from gpuaco.devices.cpu import usable_cores

CLIENTS, TARGET_SECONDS = 50, 0.3
_SECONDS_BETWEEN_KILLS, _KILLS_FOR_A_SERVERS = 15, 4
_MOST_GROWTH = 0.1  # of the memory, once it has settled
_IDS = 1000  # that a request of the soak has for itself


def deliveries(jobs: int, seed: int) -> Record:
    """With capacities, skills and one window for a job. Such requests can share a launch."""
    asked = request(round(jobs / 0.7) + 2, seed, tasks_a_vehicle=14)
    for vehicle in asked["vehicles"]:
        del vehicle["breaks"]
    for job in asked["jobs"]:
        del job.get("time_windows", [])[1:]
    return asked | {"jobs": asked["jobs"][:jobs], "shipments": []}


KINDS: dict[str, Callable[[int, int], Record]] = {
    "deliveries": deliveries,
    "with shipments and breaks": request,
}


def _client(server: Server) -> httpx.AsyncClient:
    return httpx.AsyncClient(base_url=server.url, timeout=600, trust_env=False)


async def _answered(client: httpx.AsyncClient, method: str, path: str, **content: Any) -> httpx.Response:
    """As a patient client asks: again while the server is away or busy."""
    while True:
        try:
            answer = await client.request(method, path, **content)
        except httpx.TransportError:
            await asyncio.sleep(1)
            continue
        if answer.status_code not in (429, 503):
            return answer
        await asyncio.sleep(float(answer.headers["Retry-After"]))


async def _timed(
    server: Server, requests: list[Record], clients: int
) -> tuple[list[Record], list[float], float]:
    """The replies, the seconds of each, and those of all."""
    turns = asyncio.Semaphore(clients)

    async def ask(asked: Record) -> tuple[Record, float]:
        async with turns:
            began = time.perf_counter()
            answer = await _answered(client, "POST", "/", json=asked)
            return answer.raise_for_status().json(), time.perf_counter() - began

    async with _client(server) as client:
        began = time.perf_counter()
        replies, seconds = zip(*await asyncio.gather(*map(ask, requests)), strict=True)
        return list(replies), list(seconds), time.perf_counter() - began


def _by_pyvroom(requests: list[Record], processes: int) -> tuple[list[Record], float]:
    with ProcessPoolExecutor(processes) as pool:
        list(pool.map(vroom_reply, requests[:processes]))  # loads it
        began = time.perf_counter()
        return list(pool.map(vroom_reply, requests)), time.perf_counter() - began


def _beside(ours: list[Record], theirs: list[Record]) -> list[str]:
    """The cost counts only where both serve as many tasks."""
    pairs = [(one["summary"], other["summary"]) for one, other in zip(ours, theirs, strict=True)]
    gaps = [
        one["cost"] / other["cost"] - 1 for one, other in pairs if one["unassigned"] == other["unassigned"]
    ]
    unassigned = (sum(pair[side]["unassigned"] for pair in pairs) for side in (0, 1))
    return [f"{statistics.mean(gaps):+.2%}", "{} and {}".format(*unassigned)]


_BESIDE = "Cost against pyvroom's", "Unassigned, ours and its"


def latency(server: Server) -> bool:
    rows, is_met = [], True
    for name, kind in KINDS.items():
        requests = [kind(20, seed) for seed in range(40)]
        replies, seconds, _ = asyncio.run(_timed(server, requests, 1))
        theirs, their_seconds = _by_pyvroom(requests, 1)
        times = statistics.median(seconds), max(seconds), their_seconds / len(requests)
        rows.append([name, *(f"{own:.3f} s" for own in times), *_beside(replies, theirs)])
        is_met &= statistics.median(seconds) < TARGET_SECONDS
    publish(
        "benchmarks.md",
        "latency",
        table(["20 tasks, one client", "Median", "Slowest", "pyvroom, one thread", *_BESIDE], rows),
    )
    return is_met


def throughput(server: Server) -> bool:
    rows = []
    for (name, kind), (tasks, count) in itertools.product(KINDS.items(), ((20, 200), (100, 20))):
        requests = [kind(tasks, seed) for seed in range(count)]
        replies, _, seconds = asyncio.run(_timed(server, requests, CLIENTS))
        theirs, their_seconds = _by_pyvroom(requests, usable_cores())
        paces = (f"{count / own:.1f}" for own in (seconds, their_seconds))
        rows.append([f"{tasks} tasks, {name}", *paces, *_beside(replies, theirs)])
    publish(
        "benchmarks.md",
        "throughput",
        table([f"Up to {CLIENTS} clients", "Requests a second", "pyvroom, on all cores", *_BESIDE], rows),
        measured_here(),
    )
    return True


def _numbered(asked: Record, number: int) -> Record:
    """With ids that no other request has."""
    for task in asked["jobs"] + [own[end] for own in asked["shipments"] for end in ("pickup", "delivery")]:
        task["id"] += _IDS * number
    return asked


def _is_reply_to(reply: Record, asked: Record, number: int) -> bool:
    steps = [step for route in reply["routes"] for step in route["steps"] if "job" in step]
    ids = [task["id"] for task in steps + reply["unassigned"]]
    tasks = len(asked["jobs"]) + 2 * len(asked["shipments"])
    return len(ids) == len(set(ids)) == tasks and all(own // _IDS == number for own in ids)


async def _as_a_job(client: httpx.AsyncClient, asked: Record, options: Record) -> httpx.Response:
    path = (await _answered(client, "POST", "/jobs", json=asked, params=options)).headers["Location"]
    while (await _answered(client, "GET", path)).json().get("state") in ("queued", "running"):
        await asyncio.sleep(1)
    answer = await _answered(client, "GET", f"{path}/plan.vroom")
    await _answered(client, "DELETE", path)
    return answer


def _megabytes(server: Server) -> list[float]:
    """Of the server, and of all its workers."""
    process = importlib.import_module("psutil").Process(server.process.pid)
    return [sum(own.memory_info().rss for own in group) / 1e6 for group in ([process], process.children())]


async def _soaked(server: Server, seconds: float) -> tuple[Counter[str], list[list[float]]]:
    """Kills reset the memory, so it is measured in a calm as long again: after a third, and at the end."""
    counts, numbers, chance, is_over = Counter[str](), itertools.count(1), random.Random(0), False

    async def keep_asking(sends_jobs: bool) -> None:
        while not is_over:
            number = next(numbers)
            is_long = sends_jobs and number % 20 == 0  # enough for a checkpoint
            asked = _numbered((deliveries if number % 4 else request)(80 if is_long else 20, number), number)
            if sends_jobs:
                answer = await _as_a_job(client, asked, {"time_limit": 4} if is_long else {})
            else:
                answer = await _answered(client, "POST", "/", json=asked)
            counts["Jobs" if sends_jobs else "Direct requests"] += 1
            counts["Lost or failed"] += not answer.is_success
            counts["Another's reply"] += answer.is_success and not _is_reply_to(answer.json(), asked, number)

    async with _client(server) as client, asyncio.TaskGroup() as group:
        for number in range(CLIENTS):
            group.create_task(keep_asking(sends_jobs=number % 2 == 0))
        end, pause = (
            time.monotonic() + seconds,
            min(_SECONDS_BETWEEN_KILLS, seconds / (_KILLS_FOR_A_SERVERS + 1)),
        )
        for turn in itertools.count(1):
            await asyncio.sleep(pause)
            if turn % _KILLS_FOR_A_SERVERS == 0:
                server.kill()
                await asyncio.to_thread(server.start)
                counts["Servers killed"] += 1
            elif workers := server.workers():
                with suppress(ProcessLookupError):
                    os.kill(chance.choice(workers), signal.SIGKILL)
                    counts["Workers killed"] += 1
            if time.monotonic() >= end and turn >= _KILLS_FOR_A_SERVERS:
                break
        memory = []
        for share in (1 / 3, 2 / 3):
            await asyncio.sleep(share * seconds)
            memory.append(_megabytes(server))
        is_over = True
    return counts, memory


def soak(server: Server, seconds: float) -> bool:
    counts, (first, last) = asyncio.run(_soaked(server, seconds))
    sizes = (
        f"{name} {before:.0f} MB, then {after:.0f} MB"
        for name, before, after in zip(("Server", "workers"), first, last, strict=True)
    )
    figures = ". ".join(f"{name}: {count:,}" for name, count in sorted(counts.items()))
    method = f"{CLIENTS} clients, for {seconds:g} s with kills and as long without."
    publish("benchmarks.md", "soak", f"{method} {figures}. {'; '.join(sizes)}. {measured_here()}")
    is_flat = all(after <= (1 + _MOST_GROWTH) * before for before, after in zip(first, last, strict=True))
    return is_flat and not counts["Lost or failed"] and not counts["Another's reply"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="latency|throughput|soak", help="Default: all.")
    parser.add_argument("--seconds", type=float, default=300, help="Of the soak's kills.")
    parser.add_argument("--device", default="auto")
    given = parser.parse_args()
    parts: dict[str, Callable[[Server], bool]] = {"latency": latency, "throughput": throughput}
    parts["soak"] = functools.partial(soak, seconds=given.seconds)
    if strangers := set(given.parts) - parts.keys():
        parser.error(f"there is no part {min(strangers)}")
    with tempfile.TemporaryDirectory() as folder, Server(folder, "--device", given.device) as server:
        missed = [name for name in given.parts or parts if not parts[name](server)]
    if missed:
        raise SystemExit(f"The target is missed: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
