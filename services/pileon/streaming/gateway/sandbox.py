"""Allocation, sequencing and the gateway in one process, in memory, on the wall clock."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, cast

from fastapi import APIRouter, FastAPI

from pileon.generator import generate
from pileon.model.events import order_placed, rack_stocked
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, MemoryRuntime
from pileon.processors.protocol import Message
from pileon.processors.records import REASON, event_message
from pileon.streaming.gateway.access import Access
from pileon.streaming.gateway.app import gateway_app
from pileon.streaming.gateway.board import Board
from pileon.streaming.gateway.stations import Waits
from pileon.streaming.http.server import HttpServer
from pileon.streaming.http.sites import Question, site_routes
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.settings import Settings
from pileon.streaming.wiring import allocator_role, sequencer_role
from pileon_contracts import (
    Data,
    NoticeRaised,
    OrderStatusChanged,
    StationOpened,
    StationTask,
    Topic,
    parse,
)

Result = TypeVar("Result")

DEMO_SITE, DEMO_STATIONS = "demo", ("s1", "s2")
_TICK_SECONDS = 0.1
_SHOWN_TOPICS = (Topic.TASKS, Topic.ORDER_STATUS, Topic.NOTICES)


class Sandbox:
    """A `Link` to processors that run on one thread of their own."""

    def __init__(
        self, settings: Settings, planning: PlanningSettings, say: Callable[[str], None]
    ) -> None:
        """`say` is given each notice and each dead letter, which have no topic to go to here."""
        self._access, self._say = Access(settings), say
        self.board = Board(planning.repeat_window_seconds)
        self._runtime = MemoryRuntime(
            allocator_role(planning).make, sequencer_role(settings).make()
        )
        self._thread = ThreadPoolExecutor(max_workers=1)

    def app(self, waits: Waits | None = None) -> FastAPI:
        sites = APIRouter(include_in_schema=False)
        sites.include_router(site_routes(self._ask))
        return gateway_app(self, self._access, Metrics(), sites, waits=waits)

    async def serve(self, listener: socket.socket, first_events: Sequence[Data] = ()) -> None:
        """Serve until cancelled."""
        await self.send(
            [
                event_message(data, id=str(number), source="pileon/sandbox", time=time.time())
                for number, data in enumerate(first_events)
            ]
        )
        try:
            await asyncio.gather(HttpServer(self.app()).serve([listener]), self.keep_time())
        finally:
            # Each screen has a request open, and cancelling it would print a traceback.
            logging.getLogger("uvicorn.error").disabled = True

    async def keep_time(self) -> None:
        while True:
            await self.send([])
            await asyncio.sleep(_TICK_SECONDS)

    def why_unready(self) -> list[str]:
        return []

    async def send(self, messages: Sequence[Message]) -> None:
        """Return once the messages have been processed, so that the next request sees them."""
        # A client that hangs up must not cost the board what was written for it.
        await asyncio.shield(self._process(messages))

    async def read_statuses(self) -> None:
        """The board is never behind."""

    async def _process(self, messages: Sequence[Message]) -> None:
        def step() -> list[Message]:
            now = time.time()
            for message in messages:
                self._runtime.send(message, now)
            return self._runtime.run(now)

        for message in await self._on_thread(step):
            if message.topic == Topic.DEAD_LETTERS:
                self._say(f"dead letter: {(dict(message.headers)[REASON] or b'').decode()}")
            elif message.topic in _SHOWN_TOPICS:
                self._show(parse(message.value).data)

    def _show(self, data: Data) -> None:
        if isinstance(data, StationTask):
            self.board.put_task(data)
        elif isinstance(data, OrderStatusChanged):
            self.board.put_status(data, time.time())
        elif isinstance(data, NoticeRaised):
            self._say(f"notice {data.kind}: {data.detail}")

    async def _ask(self, _: str, question: Question) -> object:
        allocator = cast(Allocator, self._runtime.allocator)
        return await self._on_thread(lambda: question(allocator, time.time()))

    async def _on_thread(self, work: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)


def demo_events() -> list[Data]:
    """A small site with stock, orders and two guided stations."""
    problem = generate(orders=60, skus=60, racks=20)
    return [
        *(rack_stocked(DEMO_SITE, rack) for rack in problem.racks),
        *(order_placed(DEMO_SITE, order) for order in problem.orders),
        *(
            StationOpened(site_id=DEMO_SITE, station_id=name, bins=4, protocol="guided")
            for name in DEMO_STATIONS
        ),
    ]
