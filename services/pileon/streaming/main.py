"""A service as a process: logging, the HTTP server, signals and the exit."""

import asyncio
import gc
import logging
import os
import signal
import socket
import sys
from collections.abc import Coroutine
from importlib.metadata import version
from ipaddress import ip_address
from typing import Any, NoReturn

import structlog
from fastapi import FastAPI
from prometheus_client import disable_created_metrics

from pileon.model import InputError
from pileon.settings import load, variable
from pileon.solvers.engines.threads import available_cpus
from pileon.streaming.gateway.service import Gateway
from pileon.streaming.http.routes import service_app
from pileon.streaming.http.server import HttpServer
from pileon.streaming.monitoring.logs import configure_logging
from pileon.streaming.settings import Settings, unknown_variables
from pileon.streaming.wiring import SERVICES

DEFAULT_PORTS = {"allocation": 8080, "sequencing": 8081, "gateway": 8082}
_GRACE_SECONDS = 20

_log = structlog.get_logger(__name__)


def serve(name: str) -> NoReturn:
    """Run until SIGTERM or SIGINT. Raises `InputError` for a bad setting."""
    settings = load(Settings)
    service = Gateway(settings) if name == "gateway" else SERVICES[name](settings)
    port = settings.http_port or DEFAULT_PORTS[name]
    listener = listen(settings.http_host, port)
    configure_logging(settings.log_level, name)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    _tune_interpreter()
    _log.info(
        "starting",
        version=version("pileon"),
        kafka=settings.kafka_bootstrap_servers,
        topic_prefix=settings.topic_prefix,
        http=f"{settings.http_host}:{port}",
    )
    if unknown := unknown_variables():
        _log.warning("these variables are not settings", variables=unknown)
    if isinstance(service, Gateway):
        running = _run(service.link.run(), service.app, listener)
    else:
        service.advertise(settings.http_advertised_host or _own_host(listener), port)
        if sys.platform == "linux" and available_cpus() > 1:
            os.register_at_fork(after_in_child=listener.close)
            service.start_child_processes()
        running = _run(service.run(), service_app(service), listener)
    status = asyncio.new_event_loop().run_until_complete(running)
    logging.shutdown()
    # An ordinary exit would wait for threads that cannot be stopped, such as a compiler's.
    os._exit(status)


async def _run(work: Coroutine[Any, Any, None], app: FastAPI, listener: socket.socket) -> int:
    signalled = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)
    running = asyncio.create_task(work)
    serving = asyncio.create_task(HttpServer(app).serve([listener]))
    waiting = asyncio.create_task(signalled.wait())
    ended, _ = await asyncio.wait([running, serving, waiting], return_when=asyncio.FIRST_COMPLETED)
    for task in ended - {waiting}:
        _log.error("failed", exc_info=task.exception())
    _log.info("stopping")
    running.cancel()
    await asyncio.wait([running], timeout=_GRACE_SECONDS)
    _log.info("stopped", in_time=running.done())
    return 0 if ended == {waiting} and running.done() else 1


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
        # asyncio does not set this for such a socket, and each answer's body would wait 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}:{port}: {error.strerror}. "
            f"Set {variable('http_host')} or {variable('http_port')}."
        ) from None


def _own_host(listener: socket.socket) -> str:
    """In a container, the host's name resolves to the container's own address."""
    host = listener.getsockname()[0]
    if not ip_address(host).is_unspecified:
        return str(host)
    try:
        return str(socket.getaddrinfo(socket.gethostname(), None, listener.family)[0][4][0])
    except OSError:
        return socket.gethostname()


def _tune_interpreter() -> None:
    # A ledger is millions of long-lived objects, which the default thresholds scan over and over.
    # A batch's objects are mostly freed before there are this many of them, and never scanned.
    gc.freeze()
    gc.set_threshold(300_000, 10, 10)
