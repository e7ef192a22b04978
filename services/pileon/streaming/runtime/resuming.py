"""Where to go on reading a partition, so that no record is applied twice and none is skipped.

A consumer group's offset is believed if one of our transactions committed it on this cluster. But
offsets expire, people reset them, and a copy of a topic numbers its records differently. A
processor with state then looks for the record that its checkpoint names. A processor without state
looks for the last input that its output answers. If the place stays in doubt, the partition is not
read until an operator sets the group's offset.
"""

import asyncio
from collections import Counter, defaultdict, deque
from collections.abc import AsyncIterator, Hashable
from dataclasses import dataclass, replace

import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import TopicAuthorizationFailedError

from pileon.processors.protocol import InputId, OffsetRecovery, Record
from pileon.processors.records import as_first_read
from pileon.streaming.kafka.aiokafka_patches import committed_offset
from pileon.streaming.kafka.clients import KafkaUnavailableError, open_consumer
from pileon.streaming.kafka.reader import Reader, open_reader
from pileon.streaming.runtime.checkpoint import Checkpoint, Restored
from pileon.streaming.runtime.role import RoleContext
from pileon.streaming.runtime.transactions import Transactions

_FIRST_RELEASES_NOTE = "pileon"
_RECENT_ANSWERS = 1_000
"""How many of the latest answers in each lane are looked for in the input."""

_log = structlog.get_logger(__name__)


@dataclass(frozen=True, slots=True)
class _Offsets:
    committed: int | None
    ours: bool
    """Whether one of our transactions committed that offset, for this very topic."""
    set_by_hand: bool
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

    async def find_place(self, restored: Restored, transactions: Transactions) -> Checkpoint:
        """Return where to go on, and commit that place if the group's offset does not say it."""
        context = self._context
        offsets, note = await self._ask_broker()
        if context.role.stateful:
            offset = await self._by_checkpoint(offsets, restored)
        else:
            offset = offsets.committed if offsets.ours else await self._by_output(offsets)
        place = replace(restored.checkpoint or Checkpoint(), offset=offset or 0)
        if offset is not None and (offset, context.offset_note) != (offsets.committed, note):
            if offset != offsets.committed:
                self._log.warning(
                    "the group's offset is put right", was=offsets.committed, now=offset
                )
            messages = [place.message()] if context.role.stateful else []
            await transactions.commit(messages, offset)
        if offset is not None and offset < offsets.earliest:
            self._log.error("input expired unread", first=offset, last=offsets.earliest - 1)
        return replace(place, offset=max(place.offset, offsets.earliest))

    async def _ask_broker(self) -> tuple[_Offsets, str]:
        consumer, source = self._consumer, self._source
        async with asyncio.timeout(self._context.settings.kafka_commit_timeout):
            offset, note = await committed_offset(consumer, source) or (None, "")
            earliest = (await consumer.beginning_offsets([source]))[source]
            end = (await consumer.end_offsets([source]))[source]
        ours = note in (self._context.offset_note, _FIRST_RELEASES_NOTE)
        return _Offsets(offset, ours, offset is not None and not note, earliest, end), note

    async def _by_checkpoint(self, offsets: _Offsets, restored: Restored) -> int | None:
        checkpoint = restored.checkpoint or Checkpoint()
        if restored.is_torn:
            raise KafkaUnavailableError(
                f"the state of {self._name} ends in the middle of a transaction, so the state "
                "topic is an unfinished copy. Let the copy finish, or restore a whole backup."
            )
        if offsets.ours and offsets.committed == checkpoint.offset:
            return checkpoint.offset
        was_emptied = restored.checkpoint or not restored.has_state
        if offsets.ours and was_emptied and (offsets.committed or 0) > checkpoint.offset:
            raise KafkaUnavailableError(
                f"{self._name} was applied up to offset {offsets.committed}, but the state topic "
                "does not hold the result: it has been emptied or cut short. Bring it back, or "
                f"delete the group {self._context.group_id} to apply again whatever the log holds."
            )
        if checkpoint.last_record:
            return await self._after_last_applied(checkpoint, offsets)
        if restored.has_state and not (offsets.ours or offsets.set_by_hand):
            raise self._in_doubt("the state has no checkpoint that names a record")
        return offsets.committed

    async def _after_last_applied(self, checkpoint: Checkpoint, offsets: _Offsets) -> int | None:
        before = await self._first_records(checkpoint.offset - 1, offsets)
        if before and before[0].offset == checkpoint.offset - 1 and checkpoint.follows(before[0]):
            return checkpoint.offset
        matches, holds_older_input = [], False
        async for record in self._whole_input():
            holds_older_input |= as_first_read(record).timestamp <= checkpoint.last_time
            if checkpoint.follows(record):
                matches.append(record.offset)
        if len(matches) == 1:
            return matches[0] + 1
        if not (matches or holds_older_input):
            # The log is new, or what was applied has expired. Either way all of it is unread.
            return min(checkpoint.offset, offsets.earliest)
        if offsets.set_by_hand:
            return offsets.committed
        raise self._in_doubt(
            "it holds input that the state may include, but the last record applied cannot be "
            "identified in it"
        )

    async def _by_output(self, offsets: _Offsets) -> int | None:
        """The offset after the last input that has been answered."""
        recovery = self._context.role.offset_recovery
        by_hand = offsets.committed if offsets.set_by_hand else None
        if recovery is None:
            return offsets.committed
        if not (head := await self._first_records(offsets.earliest, offsets)):
            return None if offsets.committed is None else offsets.earliest
        try:
            recent, head_is_answered = await self._recent_answers(recovery, head)
        except TopicAuthorizationFailedError:
            self._log.warning(
                "without Read on the output topic, nothing says which input has been answered",
                output=self._context.settings.topic_name(recovery.topic),
                reading_from=offsets.committed or offsets.earliest,
            )
            return offsets.committed
        found, looks_answered = None, head_is_answered
        if recent:
            names = {each.name for each in recent}
            async for record in self._whole_input():
                if identity := recovery.of_input(record):
                    looks_answered |= identity.name in names
                    if recent[identity]:  # An event that was sent twice is answered twice.
                        recent[identity] -= 1
                        found = record.offset + 1
        if found is not None:
            return max(found, by_hand or 0)
        if looks_answered and by_hand is None:
            raise self._in_doubt(
                "it holds input that has been answered, but the last answered record cannot be "
                "identified in it"
            )
        return by_hand if offsets.committed == by_hand else offsets.earliest

    async def _recent_answers(
        self, recovery: OffsetRecovery, head: list[Record]
    ) -> tuple[Counter[InputId], bool]:
        """The inputs last answered, and whether any of the input's first records was answered."""
        head_names = {each.name for record in head if (each := recovery.of_input(record))}
        head_is_answered = False
        lanes: dict[Hashable, deque[InputId]] = defaultdict(lambda: deque(maxlen=_RECENT_ANSWERS))
        async with open_reader(self._context.settings, [recovery.topic]) as reader:
            async for records in reader.to_end(past_open_transactions=True):
                for record in records:
                    if answered := recovery.of_output(record):
                        lanes[record.partition, answered.lane].append(answered)
                        head_is_answered |= answered.name in head_names
        return Counter(each for lane in lanes.values() for each in lane), head_is_answered

    def _in_doubt(self, cause: str) -> KafkaUnavailableError:
        return KafkaUnavailableError(
            f"cannot tell where to go on in {self._name}: {cause}. If the topics were copied, copy "
            "all of them to their ends, with their headers and timestamps. Otherwise stop the "
            f"service and set the offset of the group {self._context.group_id} to the first record "
            "that has not been processed."
        )

    async def _first_records(self, offset: int, offsets: _Offsets) -> list[Record]:
        if not offsets.earliest <= offset < offsets.end:
            return []
        async with open_consumer(self._context.settings) as consumer:
            reader = Reader(self._context.settings, consumer, [self._source])
            consumer.seek(self._source, offset)
            return await reader.first_batch()

    async def _whole_input(self) -> AsyncIterator[Record]:
        async with open_consumer(self._context.settings) as consumer:
            async for records in Reader(self._context.settings, consumer, [self._source]).to_end():
                for record in records:
                    yield record
