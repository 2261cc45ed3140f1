"""Running the server, from its socket to its end."""

import asyncio
import contextlib
import socket

import uvicorn

from gpuaco.errors import InputError
from gpuaco.formats.hosts import is_loopback
from gpuaco.service.app import app_for
from gpuaco.service.core import Service
from gpuaco.service.failures import LOG, Refusal, start_log
from gpuaco.service.settings import Settings

_SECONDS_TO_FINISH = 3  # for the requests under way, after Ctrl-C or SIGTERM
_IDLE_SECONDS = 65  # longer than a proxy or a client keeps an idle connection


def serve(settings: Settings, host: str, port: int, token: str | None) -> None:
    """Until Ctrl-C or SIGTERM. The jobs that have not ended go on at the next start."""
    if token is None and not is_loopback(host):
        raise InputError(
            f"other machines could reach {host!r}, so it needs a token: give --token, or set GPUACO_TOKEN"
        )
    start_log()
    with contextlib.closing(Service(settings)) as service, _listening(host, port) as listener:
        config = uvicorn.Config(
            app_for(service, token),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,  # it has the clients' addresses
            server_header=False,
            timeout_keep_alive=_IDLE_SECONDS,
            timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        )
        LOG.info("Listening on http://%s:%d", f"[{host}]" if ":" in host else host, listener.getsockname()[1])
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(_run(service, uvicorn.Server(config), listener))


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    listener.setsockopt(
        socket.IPPROTO_TCP, socket.TCP_NODELAY, True
    )  # or each answer waits 40 ms for its body
    return listener


async def _run(service: Service, server: uvicorn.Server, listener: socket.socket) -> None:
    working = asyncio.create_task(service.run())
    working.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        await server.serve([listener])
    finally:
        working.cancel()
        try:
            with contextlib.suppress(asyncio.CancelledError):
                await working
        except Refusal as refusal:
            raise InputError(refusal.message) from None
