"""A driver's connection to the services, which loses nothing when the broker goes away."""

import asyncio
import math
import time
import uuid
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka.errors import KafkaError

from pileon.processors.protocol import Message
from pileon.processors.records import event_message
from pileon.streaming.kafka.clients import KafkaUnavailableError
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.reader import Reader, open_reader
from pileon_contracts import Data, Topic, parse

Hear = Callable[[Data], Iterable[Data]]
"""Takes a sequence, a status or a task, and returns what is to be sent in answer."""

_OUTPUTS = (Topic.SEQUENCES, Topic.ORDER_STATUS, Topic.TASKS)
_RETRY_SECONDS = 0.5
_SEND_SECONDS = 20


def message_of(data: Data) -> Message:
    return event_message(data, id=uuid.uuid4().hex, source="load", time=time.time())


class Wire:
    def __init__(self, connection: Connection) -> None:
        self.unsent: list[Message] = []
        self.sent = 0
        self.heard_at = time.monotonic()
        self._connection, self._stirred = connection, asyncio.Event()

    def send(self, events: Iterable[Data]) -> None:
        self.send_messages(map(message_of, events))

    def send_messages(self, messages: Iterable[Message]) -> None:
        self.unsent += messages
        self._stirred.set()

    async def keep_sending(self) -> None:
        """What may not have arrived is sent again under the same ids, as any producer must."""
        while True:
            with suppress(KafkaError, KafkaUnavailableError, TimeoutError):
                async with open_publisher(self._connection) as publisher:
                    while True:
                        self._stirred.clear()
                        batch = self.unsent[:]
                        await asyncio.wait_for(publisher.send(batch), _SEND_SECONDS)
                        del self.unsent[: len(batch)]
                        self.sent += len(batch)
                        await self._stirred.wait()
            await asyncio.sleep(_RETRY_SECONDS)

    async def keep_reading(self, reader: Reader, hear: Hear) -> None:
        while True:
            try:
                records = await reader.poll(1)
            except KafkaError:
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            for record in records:
                self.heard_at = time.monotonic()
                if answers := hear(parse(record.value).data):
                    self.send(answers)


@asynccontextmanager
async def open_wire(connection: Connection, hear: Hear) -> AsyncIterator[Wire]:
    wire = Wire(connection)
    async with (
        open_reader(connection, _OUTPUTS) as reader,
        meanwhile(wire.keep_sending(), wire.keep_reading(reader, hear)),
    ):
        yield wire


@asynccontextmanager
async def meanwhile(*loops: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """Run endless loops during a block. If one of them fails, so does the block."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(loop) for loop in loops]
            yield
            for task in tasks:
                task.cancel()
    except ExceptionGroup as failed:
        raise failed.exceptions[0] from None


async def until(condition: Callable[[], object], seconds: float = math.inf) -> bool:
    """Whether it came true in time."""
    deadline = time.monotonic() + seconds
    while not (holds := bool(condition())) and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    return holds
