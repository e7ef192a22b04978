"""Where to go on reading a partition, so that no record is read twice and none is passed over.

A group's offset is believed if one of our transactions committed it. But offsets expire, and
people reset them. Then a processor with state goes by its bookmark, and one without state by the
last input that its output answers.
"""

import asyncio
import time
from collections.abc import Hashable
from dataclasses import dataclass

import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import TopicAuthorizationFailedError

from pileon.processors.protocol import Record, Trail
from pileon.streaming.kafka.aiokafka_patches import committed_offset
from pileon.streaming.kafka.clients import KafkaUnavailableError, open_consumer
from pileon.streaming.kafka.reader import Reader, open_reader
from pileon.streaming.runtime.bookmark import Bookmark
from pileon.streaming.runtime.role import RoleContext
from pileon.streaming.runtime.transactions import OUR_NOTE, Transactions

_CLOCK_SKEW_SECONDS = 600

_log = structlog.get_logger(__name__)


@dataclass(slots=True)
class Restored:
    """What a partition of the state topic held."""

    bookmark: Bookmark | None = None
    has_state: bool = False


@dataclass(frozen=True, slots=True)
class _Offsets:
    committed: int | None
    ours: bool
    earliest: int
    end: int


class Resumption:
    def __init__(
        self, context: RoleContext, consumer: AIOKafkaConsumer, source: TopicPartition
    ) -> None:
        self._context, self._consumer, self._source = context, consumer, source
        self._name = f"{source.topic}[{source.partition}]"
        self._log = _log.bind(
            processor=context.role.name, topic=source.topic, partition=source.partition
        )

    async def first_offset(self, restored: Restored, transactions: Transactions) -> int:
        """Where the group's offset was lost or wrong, it is put right."""
        offsets = await self._ask_broker()
        if self._context.role.stateful:
            known = await self._by_bookmark(offsets, restored)
        else:
            known = None if offsets.ours else await self._by_output(offsets)
        if known not in (None, offsets.committed):
            self._log.warning("the group's offset is put right", was=offsets.committed, now=known)
            await transactions.commit([], known, self._context.layout)
        offset = offsets.committed if known is None else known
        if offset is not None and offset < offsets.earliest:
            self._log.error("input expired unread", first=offset, last=offsets.earliest - 1)
        return max(offset or 0, offsets.earliest)

    async def _ask_broker(self) -> _Offsets:
        consumer, source = self._consumer, self._source
        async with asyncio.timeout(self._context.settings.kafka_commit_timeout):
            offset, note = await committed_offset(consumer, source) or (None, "")
            earliest = (await consumer.beginning_offsets([source]))[source]
            end = (await consumer.end_offsets([source]))[source]
        return _Offsets(offset, note == OUR_NOTE, earliest, end)

    async def _by_bookmark(self, offsets: _Offsets, restored: Restored) -> int | None:
        bookmark, group = restored.bookmark, self._context.group_id
        if offsets.ours and (offsets.committed or 0) > (bookmark.offset if bookmark else 0):
            raise KafkaUnavailableError(
                f"{self._name} was applied up to offset {offsets.committed}, but the state topic "
                "does not hold the result: it has been emptied or cut short. Bring it back, or "
                f"delete the group {group} to apply again whatever the log still holds."
            )
        if bookmark is None:
            if restored.has_state and offsets.committed is None and offsets.earliest < offsets.end:
                raise KafkaUnavailableError(
                    f"the state of {self._name} is from a release that kept no offset with it, "
                    f"and the group {group} has none. Set the group's offset to the first record "
                    "that came after that release stopped."
                )
            return None
        if bookmark.offset == offsets.committed or await self._is_in_this_log(bookmark, offsets):
            return bookmark.offset
        self._log.error("the input topic has been replaced", read_to=bookmark.offset)
        return None

    async def _is_in_this_log(self, bookmark: Bookmark, offsets: _Offsets) -> bool:
        if bookmark.offset <= offsets.earliest:
            return True  # Whatever the log is, all that it holds is unread.
        last = await self._record_at(bookmark.offset - 1, offsets)
        return last is not None and Bookmark.after(last) == bookmark

    async def _by_output(self, offsets: _Offsets) -> int | None:
        """The offset after the last input that has been answered, if the group's is before it."""
        trail, start = self._context.role.trail, max(offsets.committed or 0, offsets.earliest)
        if trail is None or (first := await self._record_at(start, offsets)) is None:
            return None
        try:
            answered = await self._last_answered(trail, since=min(first.timestamp, time.time()))
        except TopicAuthorizationFailedError:
            if offsets.committed is None:
                self._log.warning(
                    "the group has no offset, and without Read on the output topic nothing says "
                    "what has been answered; reading from the beginning",
                    output=self._context.settings.topic_name(trail.topic),
                )
            return None
        found = None
        if answered:
            async with open_consumer(self._context.settings) as consumer:
                async for records in self._reader_from(consumer, start).to_end():
                    for record in records:
                        if trail.of_input(record) in answered:
                            found = record.offset + 1
        return found

    async def _last_answered(self, trail: Trail, since: float) -> set[Hashable]:
        last = {}
        async with open_reader(self._context.settings, [trail.topic]) as reader:
            await reader.skip_to_time(since - _CLOCK_SKEW_SECONDS)
            async for records in reader.to_end(past_open_transactions=True):
                for record in records:
                    if step := trail.of_output(record):
                        last[record.partition, step.lane] = step
        return set(last.values())

    async def _record_at(self, offset: int, offsets: _Offsets) -> Record | None:
        """Or the first after it."""
        if offset >= offsets.end:
            return None
        async with open_consumer(self._context.settings) as consumer:
            return await self._reader_from(consumer, offset).first()

    def _reader_from(self, consumer: AIOKafkaConsumer, offset: int) -> Reader:
        reader = Reader(self._context.settings, consumer, [self._source])
        consumer.seek(self._source, offset)
        return reader
