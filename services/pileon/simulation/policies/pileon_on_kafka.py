"""A simulated warehouse whose services are real: its events go through Kafka, on the wall clock."""

import asyncio
import math
import time
import uuid
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager, suppress

from pileon.processors.protocol import Message
from pileon.processors.records import event_message
from pileon.settings import load
from pileon.simulation.agenda import Agenda
from pileon.simulation.warehouse.senders import Senders
from pileon.simulation.warehouse.shift import Shift
from pileon.streaming.admin.publish_problem import publish_in_order
from pileon.streaming.kafka.clients import KafkaUnavailableError, close, open_admin
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.publisher import Publisher, open_publisher
from pileon.streaming.kafka.reader import Reader, open_reader
from pileon.streaming.kafka.topics import create_topics
from pileon.streaming.monitoring.logs import configure_logging
from pileon.streaming.settings import Settings
from pileon.streaming.wiring import SERVICES
from pileon_contracts import Data, EventError, SequenceIssued, StationOpened, Topic, parse

_LISTEN_SECONDS, _MOST_UNHEARD_SECONDS = 0.02, 1.0
"""How often the floor takes in what has come: in real time, and at least in simulated time."""
_PATIENCE_SECONDS = 120.0
"""Enough for services that have yet to compile their solvers."""


class ServicesOnKafka:
    """One site, at `speed` simulated seconds a second. `delay` adds to what Kafka takes."""

    def __init__(
        self,
        connection: Connection,
        site_id: str,
        speed: float,
        delay: float,
        senders: Senders | None = None,
    ) -> None:
        self._senders = senders or Senders()
        self._connection, self._site_id = connection, site_id
        self._speed, self._delay = speed, delay
        self._started, self._now = time.time(), 0.0
        self._unsent = Agenda[Message]()
        self._received: list[Data] = []
        self._to_stations = Agenda[Data]()

    def unix_time(self, now: float) -> float:
        return self._started + now / self._speed

    def send(self, data: Data, now: float) -> None:
        if isinstance(data, StationOpened) and data.trip_seconds:
            data = data.model_copy(update={"trip_seconds": data.trip_seconds / self._speed})
        source, skew = self._senders.of(data)
        dated = self.unix_time(now) + skew
        message = event_message(data, id=uuid.uuid4().hex, source=source, time=dated)
        self._unsent.add(now + self._delay, message)

    def receive(self, now: float) -> Iterable[Data]:
        self._now = now
        for data in self._received:
            self._to_stations.add(now + self._delay, data)
        self._received = []
        return self._to_stations.take_due(now)

    def next_moment(self, now: float) -> float:
        listen = now + min(_LISTEN_SECONDS * self._speed, _MOST_UNHEARD_SECONDS)
        return min(listen, self._unsent.next_moment, self._to_stations.next_moment)

    async def play(self, shift: Shift, on_progress: Callable[[float], object]) -> None:
        """However it ends, the site's stations are closed and its orders cancelled."""
        async with (
            open_reader(self._connection, [Topic.SEQUENCES, Topic.TASKS, Topic.NOTICES]) as reader,
            open_publisher(self._connection) as publisher,
        ):
            await reader.skip_to_end()
            try:
                for step, moment in enumerate(shift.steps()):
                    if not step:
                        await self._begin(reader)
                    await self._flush(publisher, self._now)
                    await self._listen(reader, until=self.unix_time(moment))
                    on_progress(moment)
            finally:
                shift.close()
                await close(self._flush(publisher, math.inf))

    async def _begin(self, reader: Reader) -> None:
        """The clock starts with the first sequence, so that start-up is not counted as idling."""
        topics = (Topic.INVENTORY, Topic.ORDERS, Topic.STATIONS)
        unsent = list(self._unsent.take_due(math.inf))
        parts = [[message for message in unsent if message.topic == t] for t in topics]
        give_up = time.time() + _PATIENCE_SECONDS
        await publish_in_order(self._connection, parts, _PATIENCE_SECONDS / 4)
        while all(parts) and not any(isinstance(data, SequenceIssued) for data in self._received):
            if time.time() > give_up:
                raise KafkaUnavailableError(
                    f"no sequence came in {_PATIENCE_SECONDS:g} s. Are both services running, "
                    f"with the topic prefix {self._connection.topic_prefix}?"
                )
            await self._listen(reader, until=time.time() + 0.1)
        self._started = time.time()

    async def _flush(self, publisher: Publisher, now: float) -> None:
        if due := list(self._unsent.take_due(now)):
            async with asyncio.timeout(_PATIENCE_SECONDS):
                await publisher.send(due)

    async def _listen(self, reader: Reader, until: float) -> None:
        while True:
            for record in await reader.poll(max(0.001, until - time.time())):
                with suppress(EventError):  # Intake dead-letters it, as it reads this topic too.
                    if (data := parse(record.value, record.headers).data).site_id == self._site_id:
                        self._received.append(data)
            if time.time() >= until:
                return


@asynccontextmanager
async def own_services(connection: Connection) -> AsyncIterator[Connection]:
    """Both services in this process, on topics of their own that are deleted afterwards."""
    settings = load(
        Settings,
        kafka_bootstrap_servers=connection.kafka_bootstrap_servers,
        topic_prefix=f"{connection.topic_prefix}-demo-{uuid.uuid4().hex[:8]}",
    )
    configure_logging("error", "demo")
    services = [make(settings) for make in SERVICES.values()]
    await create_topics(settings, partitions=1)
    running = [asyncio.create_task(service.run()) for service in services]
    try:
        yield settings
    finally:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=_PATIENCE_SECONDS)
        async with open_admin(settings) as admin:
            await admin.delete_topics([settings.topic_name(topic) for topic in Topic])
