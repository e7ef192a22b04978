"""What aiokafka's clients know and do not tell, or cannot be told."""

import asyncio
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import NewTopic
from faststream.kafka import KafkaBroker


def has_died(consumer: AIOKafkaConsumer) -> bool:
    """Whether an unexpected error ended a background task, which aiokafka never starts again."""
    coordination = getattr(consumer._coordinator, "_coordination_task", None)  # Only in a group.
    return any(task and task.done() for task in (consumer._fetcher.error_future, coordination))


async def abandon(producer: AIOKafkaProducer) -> None:
    """End a producer without flushing. Its own `stop` retries for as long as the broker is away."""
    producer._closed = True
    sender = producer._sender.sender_task
    # The first cancellation only makes the sender wait for its requests.
    while sender is not None and not sender.done():
        sender.cancel()
        await asyncio.wait([sender], timeout=0.05)
    await producer.client.close()


async def abandon_publishers(broker: KafkaBroker) -> None:
    """The same for a FastStream broker's producer, if that has been started."""
    if state := broker.config.producer._producer:  # type: ignore[attr-defined]
        await abandon(state.producer)


@contextmanager
def logged_causes() -> Iterator[list[BaseException]]:
    """aiokafka logs why it could not connect, and raises only that it could not."""
    causes: list[BaseException] = []

    def note(record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Unable connect") and isinstance(record.args, tuple):
            causes.extend(each for each in record.args if isinstance(each, BaseException))
        return True

    logger = logging.getLogger("aiokafka")
    logger.addFilter(note)
    try:
        yield causes
    finally:
        logger.removeFilter(note)


def new_topic(
    name: str, partitions: int, replicas: int | None, configuration: Mapping[str, str]
) -> NewTopic:
    """The constructor refuses -1, which asks for the broker's default replication."""
    new = NewTopic(name, partitions, 1, topic_configs=dict(configuration))
    new.replication_factor = replicas or -1
    return new
