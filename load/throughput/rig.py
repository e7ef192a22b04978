"""Both services on fresh topics, and a record of what they answer."""

import asyncio
import signal
import tempfile
import time
import uuid
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path

from load.floor import Floor
from load.services import ServiceProcess
from load.wire import Wire, open_wire, until
from pileon.streaming.kafka.clients import open_admin
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topics import create_topics
from pileon_contracts import Data, OrderStatusChanged, SequenceIssued, SequenceWithdrawn, Topic

_PATIENCE_SECONDS = 240


@dataclass(frozen=True, slots=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        return self.at_most is not None and self.value > self.at_most


@dataclass(slots=True)
class Heard:
    floors: dict[str, Floor] = field(default_factory=dict)
    status_at: dict[str, float] = field(default_factory=dict)
    """When each order's first status was read. Order ids are unique across sites."""
    sequence_at: dict[str, float] = field(default_factory=dict)
    """When each site's latest sequence was read."""
    rejected: int = 0

    def __call__(self, data: Data) -> list[Data]:
        if isinstance(data, OrderStatusChanged):
            self.status_at.setdefault(data.order_id, time.monotonic())
            self.rejected += data.status == "rejected"
        elif isinstance(data, SequenceIssued | SequenceWithdrawn):
            self.sequence_at[data.site_id] = time.monotonic()
            if floor := self.floors.get(data.site_id):  # Guided stations have none.
                return floor.receive(data)
        return []


Start = Callable[..., ServiceProcess]
"""Starts the service of this name, with these settings besides the rig's."""


class Rig:
    def __init__(self, start: Start, wire: Wire, heard: Heard) -> None:
        self.allocation, self.sequencing = start("allocation"), start("sequencing")
        self.wire, self.heard = wire, heard
        self.expected_letters = 0
        self.start, self._taken_before = start, 0

    async def wait_for(self, condition: Callable[[], object], what: str) -> None:
        if not await until(condition, _PATIENCE_SECONDS):
            log = self.allocation.log.read_text()[-2000:]
            raise RuntimeError(f"waited {_PATIENCE_SECONDS} s for {what}. The log ends:\n{log}")

    async def metric(self, name: str, **labels: str) -> float:
        """Of the allocation service."""
        return await asyncio.to_thread(self.allocation.metric, name, **labels)

    async def taken(self) -> int:
        """How many events the ledgers have committed."""
        counted = await self.metric("pileon_events_total", processor="allocator")
        return self._taken_before + round(counted)

    async def absorb(self, events: Iterable[Data] = ()) -> None:
        """Send these, and wait until the ledgers have taken all that was ever sent."""
        self.wire.send(events)
        await self.wait_for(lambda: not self.wire.unsent, "the broker")
        async with asyncio.timeout(_PATIENCE_SECONDS):
            while await self.taken() < self.wire.sent + self._sequences():  # noqa: ASYNC110
                await asyncio.sleep(0.25)

    async def stock(self, floor: Floor, orders: Iterable[Data] = ()) -> None:
        self.heard.floors[floor.site_id] = floor
        await self.absorb(floor.racks)
        await self.absorb(orders)

    async def keep_working(self, seconds_per_visit: float) -> None:
        while True:
            await asyncio.sleep(seconds_per_visit)
            self.wire.send(made for floor in self.heard.floors.values() for made in floor.work())

    async def replace_allocation(self, **settings: object) -> None:
        """By SIGKILL. The new process is started, and not waited for."""
        self._taken_before = await self.taken()
        self.allocation.stop(signal.SIGKILL)
        self.allocation = self.start("allocation", **settings)

    def _sequences(self) -> int:
        return sum(floor.counts["sequences"] for floor in self.heard.floors.values())


@asynccontextmanager
async def fresh_topics(address: str) -> AsyncIterator[Connection]:
    prefix = f"load-{uuid.uuid4().hex[:8]}"
    connection = Connection(kafka_bootstrap_servers=address, topic_prefix=prefix)
    await create_topics(connection)
    try:
        yield connection
    finally:
        async with open_admin(connection) as admin:
            await admin.delete_topics([connection.topic_name(topic) for topic in Topic])


@asynccontextmanager
async def open_rig(address: str, **settings: object) -> AsyncIterator[Rig]:
    """One replica of each service, with default settings but for those given."""
    async with AsyncExitStack() as stack:
        connection = await stack.enter_async_context(fresh_topics(address))
        settings |= {"kafka_bootstrap_servers": address, "topic_prefix": connection.topic_prefix}
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pileon-load-")))

        def start(name: str, **more: object) -> ServiceProcess:
            log = logs / f"{name}-{uuid.uuid4().hex}.log"
            return stack.enter_context(ServiceProcess(name, log, settings | more))

        heard = Heard()
        rig = Rig(start, await stack.enter_async_context(open_wire(connection, heard)), heard)
        for service in (rig.allocation, rig.sequencing):
            await asyncio.to_thread(service.wait_until_ready)
        yield rig
        letters = await rig.metric("pileon_dead_letters_total")
        if letters != rig.expected_letters or heard.rejected:
            raise RuntimeError(f"{letters:g} dead letters, and {heard.rejected} orders rejected")
