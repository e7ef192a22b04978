"""Reading topics in no consumer group: for a restore, a command or a simulation."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Collection, Iterable
from contextlib import aclosing, asynccontextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from pileon.processors.protocol import Record
from pileon.streaming.kafka.clients import open_consumer
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topics import read_shapes
from pileon_contracts import Topic

_SILENCE_SECONDS = 30


def as_records(raws: Iterable[ConsumerRecord], topic: Topic) -> list[Record]:
    return [
        Record(
            topic,
            raw.partition,
            raw.offset,
            -1.0 if raw.timestamp is None else raw.timestamp / 1000,
            raw.key,
            raw.value,
            raw.headers,
        )
        for raw in raws
    ]


class Reader:
    """Committed records of some partitions, from their beginning, in no consumer group."""

    def __init__(
        self, connection: Connection, consumer: AIOKafkaConsumer, partitions: list[TopicPartition]
    ) -> None:
        self._connection, self._consumer, self._partitions = connection, consumer, partitions
        consumer.assign(partitions)

    async def poll(self, seconds: float = 0.2) -> list[Record]:
        """Return the next records as soon as there are any, or none after `seconds`."""
        fetched = await self._consumer.getmany(timeout_ms=seconds * 1000)
        return [
            record
            for partition, raws in fetched.items()
            for record in as_records(raws, self._connection.topic_of(partition.topic))
        ]

    async def to_end(
        self, *, past_open_transactions: bool = False
    ) -> AsyncGenerator[list[Record], None]:
        """Everything committed so far. Transaction markers mean that an empty poll is not the end.

        An open transaction hides what others have committed since it began. With
        `past_open_transactions`, the reader waits for it to end.
        """
        async with asyncio.timeout(_SILENCE_SECONDS):
            if past_open_transactions:
                async with open_consumer(self._connection, isolation_level="read_uncommitted") as c:
                    ends = await c.end_offsets(self._partitions)
            else:
                ends = await self._consumer.end_offsets(self._partitions)
        least, moved = None, time.monotonic()
        while left := await self._distance(ends):
            if left != least:
                least, moved = left, time.monotonic()
            elif time.monotonic() - moved > _SILENCE_SECONDS:
                raise TimeoutError(f"no progress with {left} offsets left to read")
            if records := await self.poll(0.02):
                yield records

    async def first_batch(self) -> list[Record]:
        async with aclosing(self.to_end()) as batches:
            return await anext(batches, [])

    async def skip_to_end(self) -> None:
        await self._consumer.seek_to_end()

    async def _distance(self, ends: dict[TopicPartition, int]) -> int:
        async with asyncio.timeout(_SILENCE_SECONDS):
            return sum([max(0, end - await self._consumer.position(p)) for p, end in ends.items()])


@asynccontextmanager
async def open_reader(connection: Connection, topics: Collection[Topic]) -> AsyncIterator[Reader]:
    partitions = [
        TopicPartition(connection.topic_name(topic), number)
        for topic, shape in (await read_shapes(connection, topics)).items()
        for number in range(shape.partitions)
    ]
    async with open_consumer(connection) as consumer:
        yield Reader(connection, consumer, partitions)
