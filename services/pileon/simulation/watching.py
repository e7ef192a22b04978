"""Serves the floor page from a shift in memory, which it slows to a watchable pace."""

import asyncio
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http import HTTPStatus
from queue import Empty, SimpleQueue
from threading import Thread
from typing import cast

from fastapi import HTTPException
from fastapi.responses import RedirectResponse

from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator
from pileon.simulation.compare import play
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policy import SITE_ID
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand
from pileon.streaming.http.app import make_app
from pileon.streaming.http.server import HttpServer
from pileon.streaming.http.sites import Question, site_routes

_USUAL_PORT = 8800
_HOST, _PATH = "127.0.0.1", f"/sites/{SITE_ID}/floor"
_ANSWER_SECONDS = 4.0
_MOST_BEHIND_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class Viewing:
    speed: float
    """Simulated seconds a second."""
    announce: Callable[[str], None]
    """This is called with the page's address."""
    port: int | None = None
    """By default the page is served on the usual port, or else on any that is free."""
    skip_seconds: float = 0.0
    """So much of the shift first runs as fast as it can, while the page waits."""


def play_watched(
    scenario: Scenario, demand: Demand, settings: PlanningSettings, viewing: Viewing
) -> PolicyResult:
    services = ServicesInMemory(scenario, settings)
    watch = _Watch(services, viewing)
    with watch.serving(viewing.port) as address:
        viewing.announce(address)
        return play(scenario, demand, PileonPolicy(SITE_ID, services), watch.keep_pace)


class _Watch:
    """The shift's thread answers the page between its steps, so nothing needs a lock."""

    def __init__(self, services: ServicesInMemory, viewing: Viewing) -> None:
        self._services, self._speed = services, viewing.speed
        self._questions: SimpleQueue[tuple[Question, Future[object]]] = SimpleQueue()
        self._reached, self._due = viewing.skip_seconds, -float("inf")

    @contextmanager
    def serving(self, port: int | None) -> Iterator[str]:
        with _listen(port) as listener:
            app = make_app(site_routes(self._ask, simulated=True))
            app.add_api_route("/", lambda: RedirectResponse(_PATH, HTTPStatus.FOUND))
            server = HttpServer(app)
            thread = Thread(target=asyncio.run, args=[server.serve([listener])], daemon=True)
            thread.start()
            try:
                yield f"http://{_HOST}:{listener.getsockname()[1]}{_PATH}"
            finally:
                server.should_exit = server.force_exit = True
                thread.join()

    def keep_pace(self, now: float) -> None:
        """Answer the page until that simulated moment is due. Lost time is not made up."""
        if now < self._reached:
            return
        step, before, self._reached = (now - self._reached) / self._speed, self._reached, now
        self._due = max(self._due + step, time.monotonic() - _MOST_BEHIND_SECONDS)
        allocator = cast(Allocator, self._services.runtime.allocator)
        with suppress(Empty):
            while True:
                question, answer = self._questions.get(timeout=max(0, self._due - time.monotonic()))
                if answer.set_running_or_notify_cancel():
                    answer.set_result(question(allocator, self._services.unix_time(before)))

    async def _ask(self, site_id: str, question: Question) -> object:
        answer = Future[object]()
        self._questions.put((question, answer))
        try:
            return await asyncio.wait_for(asyncio.wrap_future(answer), _ANSWER_SECONDS)
        except TimeoutError:
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "the simulation is busy") from None


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(f"cannot listen on port {port}: {error.strerror}") from None
