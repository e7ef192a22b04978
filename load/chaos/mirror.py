"""Copying a deployment's topics as a mirror does: committed records only, under new offsets."""

from collections.abc import Callable, Iterable

from pileon.processors.protocol import Record
from pileon.streaming.kafka.clients import open_producer
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.reader import open_reader
from pileon_contracts import Topic


async def copy_topics(
    source: Connection,
    target: Connection,
    topics: Iterable[Topic] = Topic,
    alter: Callable[[list[Record]], list[Record]] = list,
) -> int:
    """Return the number of records copied. `alter` may spoil a topic's records on the way."""
    count = 0
    async with open_producer(target, linger_ms=20) as producer:
        for topic in topics:
            async with open_reader(source, [topic]) as reader:
                records = alter([record async for batch in reader.to_end() for record in batch])
            sends = [
                await producer.send(
                    target.topic_name(topic),
                    record.value,
                    record.key,
                    record.partition,
                    round(1000 * record.timestamp),
                    list(record.headers),
                )
                for record in records
            ]
            for sent in sends:
                await sent
            count += len(sends)
    return count
