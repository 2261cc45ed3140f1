"""Workers that crash or hang. They are real processes, which follow a script in place of searching."""

import asyncio
import contextlib

import pytest

from gpuaco.service import dispatch, settings
from gpuaco.service.core import Service
from gpuaco.service.failures import Refusal
from tests.support.service import settings_in


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(dispatch, "_WARM_UP", "tests.support.scripted_workers:warm_up")
    monkeypatch.setattr(dispatch, "_SEARCH", "tests.support.scripted_workers:search")

    async def beside_a_service(story):
        with contextlib.closing(Service(settings_in(tmp_path))) as service:
            working = asyncio.create_task(service.run())
            try:
                return await asyncio.wait_for(story(service), 100)
            finally:
                working.cancel()
                await asyncio.wait([working])

    return lambda story: asyncio.run(beside_a_service(story))


def test_a_request_that_always_crashes_fails_alone(run, monkeypatch):
    monkeypatch.setattr(dispatch, "MOST_CRASHES", 2)

    async def story(service):
        return await asyncio.gather(*map(service.reply_to, (b"a", b"crash", b"b")), return_exceptions=True)

    first, refusal, last = run(story)
    assert (first, last) == (b"a among 1", b"b among 1")
    assert (refusal.status, "crashed 2 times" in refusal.message) == (500, True)


def test_a_silent_worker_is_replaced(run, monkeypatch):
    async def story(service):
        monkeypatch.setattr(settings.Settings, "patience", 0.1)
        with pytest.raises(Refusal, match="limit on time"):
            await service.reply_to(b"hang")
        monkeypatch.setattr(settings.Settings, "patience", 100)
        return await asyncio.gather(service.reply_to(b"a"), service.reply_to(b"b"))

    assert run(story) == [b"a among 2", b"b among 2"]


def test_so_is_one_that_does_not_hear_its_client_hang_up(run, monkeypatch):
    monkeypatch.setattr(dispatch, "SECONDS_TO_GIVE_UP", 0.01)

    async def story(service):
        hanging = asyncio.create_task(service.reply_to(b"hang"))
        while not service.metrics.registry.get_sample_value("gpuaco_searches_running"):
            await asyncio.sleep(0.01)
        hanging.cancel()
        return await service.reply_to(b"a")

    assert run(story) == b"a among 1"
