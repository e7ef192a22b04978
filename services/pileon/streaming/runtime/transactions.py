"""One input partition's transactions. This is the only place that writes a processor's output.

Taking a partition:
1. Start its producer. That fences the last owner and ends any transaction which it left open.
2. Restore the state topic's partition of the same number, to its end.
3. Find the input offset that belongs to that state (`resuming.py`), and go on from there.

Committing:
1. Begin, and send outputs and state changes.
2. Wait for the broker to acknowledge every batch: aiokafka would commit without a refused one.
3. Add the input offset, and commit. Only then count and log what happened.

After any failure, or when the commit's outcome is unknown, the processor and the producer are
thrown away and the partition is taken again. Kafka then holds all of the transaction or none.

The same happens after a commit that succeeded only when one of its requests was sent again. The
first copy may still be on its way, and only a new producer makes the broker refuse it.
"""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from itertools import groupby
from operator import attrgetter

from aiokafka import AIOKafkaProducer, TopicPartition

from pileon.processors.protocol import Message
from pileon.streaming.kafka.aiokafka_patches import ResendWatch
from pileon.streaming.kafka.batches import BATCH_BYTES, partition_of, send_batches
from pileon.streaming.kafka.clients import close, open_producer
from pileon.streaming.kafka.topics import Layout
from pileon.streaming.monitoring.logs import traced
from pileon.streaming.runtime.role import RoleContext
from pileon_contracts import Topic

_ABORT_SECONDS = 1

_Placed = dict[tuple[Topic, int], list[Message]]


class ProducerSpentError(Exception):
    """A request was sent twice, and its first copy could still reach the next transaction."""


class Transactions:
    def __init__(
        self, context: RoleContext, producer: AIOKafkaProducer, source: TopicPartition
    ) -> None:
        self._context, self._settings = context, context.settings
        self._producer, self._source = producer, source
        self._watch = ResendWatch(producer)

    def check_usable(self) -> None:
        if self._watch.has_resent:
            raise ProducerSpentError("a request of the last transaction had to be sent again")

    async def commit(self, messages: Sequence[Message], offset: int | None) -> None:
        """Write the messages and, if given, the next input offset: all or nothing."""
        self.check_usable()
        with traced("commit", topic=self._source.topic, partition=self._source.partition):
            async with asyncio.timeout(self._settings.kafka_commit_timeout):
                await self._producer.begin_transaction()
                try:
                    await self._send(messages, offset, self._context.layout)
                except Exception:
                    # Until the transaction ends, readers see nothing that others write after it.
                    await close(self._producer.abort_transaction(), _ABORT_SECONDS)
                    raise
                await self._producer.commit_transaction()

    async def _send(self, messages: Sequence[Message], offset: int | None, layout: Layout) -> None:
        await self._write(self._place(messages, layout), layout)
        # The offset comes last, because the broker refuses batches while the coordinator adds it.
        if offset is not None:
            offsets = {self._source: (offset, self._context.offset_note)}
            await self._producer.send_offsets_to_transaction(offsets, self._context.group_id)

    async def _write(self, placed: _Placed, layout: Layout) -> None:
        steps = [
            send_batches(
                self._producer,
                TopicPartition(self._settings.topic_name(topic), number),
                messages,
                batch_bytes=min(BATCH_BYTES, layout[topic].max_batch_bytes),
            )
            for (topic, number), messages in placed.items()
        ]
        tasks = [asyncio.ensure_future(step) for step in steps]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    def _place(self, messages: Sequence[Message], layout: Layout) -> _Placed:
        placed: _Placed = defaultdict(list)
        for topic, run in groupby(messages, attrgetter("topic")):
            if topic is Topic.SITE_STATE:
                placed[topic, self._source.partition] += run
                continue
            partitions = layout[topic].partitions
            for message in run:
                placed[topic, partition_of(message.key, partitions)].append(message)
        return placed


@asynccontextmanager
async def take_over(context: RoleContext, source: TopicPartition) -> AsyncIterator[Transactions]:
    """Fence the partition's last owner. With aiokafka, that takes one id for each partition."""
    settings, group_id = context.settings, context.group_id
    async with open_producer(
        settings,
        transactional_id=f"{group_id}.{settings.topic_of(source.topic)}.{source.partition}",
        transaction_timeout_ms=round(2000 * settings.kafka_commit_timeout),
        retry_backoff_ms=50,
    ) as producer:
        yield Transactions(context, producer, source)
