"""The owner of one input partition, which takes it again after every failure."""

import asyncio
import gc
import time

import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import BrokerResponseError, KafkaConnectionError, KafkaError, ProducerFenced

from pileon.streaming.kafka.clients import KafkaUnavailableError, describe
from pileon.streaming.runtime.checkpoint import Restored
from pileon.streaming.runtime.inbox import Inbox
from pileon.streaming.runtime.processor_loop import ProcessorError, ProcessorLoop
from pileon.streaming.runtime.quarantine import Quarantine
from pileon.streaming.runtime.resuming import Resumption
from pileon.streaming.runtime.role import RoleContext
from pileon.streaming.runtime.transactions import ProducerSpentError, take_over

_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 5.0
_LAST_COMMIT_SECONDS = 8.0
_CLOSING_SECONDS = 4.0

_log = structlog.get_logger(__name__)


class PartitionOwner:
    def __init__(
        self, context: RoleContext, consumer: AIOKafkaConsumer, source: TopicPartition
    ) -> None:
        self.inbox = Inbox(consumer, source)
        self.loop: ProcessorLoop | None = None
        """It is set only while the processor is restored and running."""
        self.obstacle: str | None = None
        """Why the partition was last dropped, until it has been taken again."""
        self._context, self._consumer, self._source = context, consumer, source
        self._quarantine = Quarantine()
        self._log = _log.bind(
            processor=context.role.name, topic=source.topic, partition=source.partition
        )
        self._stopping = False
        self._task = asyncio.create_task(self._keep_running())

    @property
    def has_died(self) -> bool:
        return self._task.done()

    async def stop(self) -> None:
        """Let a commit that is under way finish. The next owner redoes any uncommitted work."""
        self._stopping = True
        if self.loop is not None:
            self.loop.stop()
            await asyncio.wait([self._task], timeout=_LAST_COMMIT_SECONDS)
        self._task.cancel()
        await asyncio.wait([self._task], timeout=_CLOSING_SECONDS)

    async def _keep_running(self) -> None:
        pause, failed = _FIRST_PAUSE_SECONDS, False
        while not self._stopping:
            await self._context.in_group.wait()
            began = time.monotonic()
            try:
                if failed:
                    await self._context.refresh_layout()
                await self._run_loop()
            except Exception as error:
                failed, cause = True, self._report(error)
                is_narrowing = isinstance(error, ProcessorError) and error.has_suspects
                if is_narrowing or time.monotonic() - began > 2 * _LONGEST_PAUSE_SECONDS:
                    pause = _FIRST_PAUSE_SECONDS
                # If the partition has gone, the next heartbeat says so before we fence its owner.
                least = 2 * self._context.settings.heartbeat_seconds if cause == "fenced" else 0
                await asyncio.sleep(0 if self._stopping else max(pause, least))
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    async def _run_loop(self) -> None:
        context, began = self._context, time.monotonic()
        loop = ProcessorLoop(context, self._source, self.inbox, self._quarantine)
        try:
            async with take_over(context, self._source) as transactions:
                restored = Restored()
                if context.role.stateful:
                    gc.collect()  # A dropped ledger must not stay in memory beside the new one.
                    restored = await loop.restore()
                    context.metrics.restore_seconds.observe(time.monotonic() - began)
                resumption = Resumption(context, self._consumer, self._source)
                place = await resumption.find_place(restored, transactions)
                self.inbox.open(place.offset)
                seconds = round(time.monotonic() - began, 3)
                self._log.info("partition taken", offset=place.offset, seconds=seconds)
                self.loop, self.obstacle = loop, None
                try:
                    await loop.run(transactions, place)
                finally:
                    self.loop = None
        finally:
            loop.close()
            self.inbox.close()

    def _report(self, error: Exception) -> str:
        cause = _cause_of(error)
        self.obstacle = (
            "no answer in time" if cause == "timeout" else describe(error.__cause__ or error)
        )
        self._context.metrics.commit_failures.labels(self._context.role.name, cause).inc()
        self._log.error(
            "partition dropped; it will be taken again",
            cause=cause,
            error=self.obstacle,
            exc_info=cause in ("processor", "other"),
        )
        return cause


def _cause_of(error: BaseException) -> str:
    match error:
        case ProcessorError():
            return "processor"
        case TimeoutError():
            return "timeout"
        case ProducerSpentError():
            return "resent"
        case ProducerFenced():
            return "fenced"
        case BrokerResponseError(retriable=False):
            return "refused"
        case KafkaConnectionError() | OSError():
            return "unavailable"
        case KafkaError() if error.__cause__ is not None:
            return _cause_of(error.__cause__)
        case KafkaError() | KafkaUnavailableError():
            return "unavailable"
    return "other"
