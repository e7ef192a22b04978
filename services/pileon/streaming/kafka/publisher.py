"""Writing events from outside the services: commands, simulations and tests."""

import asyncio
import time
import uuid
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaProducer, TopicPartition

from pileon.processors.protocol import Message
from pileon.processors.records import event_message
from pileon.streaming.kafka.batches import partition_of, send_batches
from pileon.streaming.kafka.clients import open_producer
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topics import read_shapes
from pileon_contracts import Data, Topic


class Publisher:
    def __init__(self, connection: Connection, producer: AIOKafkaProducer, source: str) -> None:
        self._connection, self._producer, self._source = connection, producer, source
        self._partitions: dict[Topic, int] = {}

    async def publish(self, events: Iterable[Data]) -> None:
        """Send each as a new event with the current time, and wait until the broker has all."""
        await self.send(
            event_message(data, id=uuid.uuid4().hex, source=self._source, time=time.time())
            for data in events
        )

    async def send(self, messages: Iterable[Message]) -> dict[TopicPartition, int]:
        """Returns, for each partition written to, the offset after our last record."""
        placed: defaultdict[TopicPartition, list[Message]] = defaultdict(list)
        for message in messages:
            if message.topic not in self._partitions:
                shapes = await read_shapes(self._connection, [message.topic])
                self._partitions[message.topic] = shapes[message.topic].partitions
            number = partition_of(message.key, self._partitions[message.topic])
            placed[TopicPartition(self._connection.topic_name(message.topic), number)].append(
                message
            )
        sends = (
            send_batches(self._producer, partition, each) for partition, each in placed.items()
        )
        return dict(zip(placed, await asyncio.gather(*sends), strict=True))


@asynccontextmanager
async def open_publisher(
    connection: Connection, source: str = "pileon"
) -> AsyncIterator[Publisher]:
    async with open_producer(connection) as producer:
        yield Publisher(connection, producer, source)
