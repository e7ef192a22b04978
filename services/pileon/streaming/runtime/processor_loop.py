"""Runs one processor: restores its state, then feeds it records and commits its output in turns."""

import asyncio
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import structlog
from aiokafka import TopicPartition

from pileon.processors.protocol import Job, Output, Processor, Record
from pileon.processors.records import as_first_read, in_binary_mode, refuse
from pileon.streaming.kafka.aiokafka_patches import RefusedBatch
from pileon.streaming.kafka.batches import partition_of
from pileon.streaming.kafka.clients import describe, open_consumer
from pileon.streaming.kafka.reader import Reader
from pileon.streaming.runtime import checkpoint, oversized
from pileon.streaming.runtime.checkpoint import Checkpoint, Restored
from pileon.streaming.runtime.inbox import Inbox
from pileon.streaming.runtime.quarantine import Quarantine
from pileon.streaming.runtime.role import RoleContext
from pileon.streaming.runtime.transactions import Transactions
from pileon_contracts import Topic

Result = TypeVar("Result")
Answer = tuple[Job[Any], Any]

_STATEFUL_TICK_SECONDS = 0.05
_STATELESS_TICK_SECONDS = 1.0
_PREVIEWED = 128
_RESTORE_FETCH_BYTES = 4 * 2**20

_log = structlog.get_logger(__name__)


class ProcessorError(Exception):
    """The processor raised, or made state that cannot be stored."""

    def __init__(self, cause: Exception, offset: int | None = None) -> None:
        super().__init__(describe(cause))
        self.offset = offset
        """The offset of the record that the processor was handling, if any."""
        self.has_suspects = False
        """Whether the next attempt will differ, with fewer records or without the culprit."""


class ProcessorLoop:
    def __init__(
        self, context: RoleContext, source: TopicPartition, inbox: Inbox, quarantine: Quarantine
    ) -> None:
        self.uncommitted: list[int] = []
        """Offsets handed to the processor since the last commit."""
        self._context, self._source = context, source
        self._inbox, self._quarantine = inbox, quarantine
        self._processor = context.role.make()
        self._thread = ThreadPoolExecutor(1, f"pileon-{context.role.name}")
        self._solves: set[asyncio.Task[None]] = set()
        self._answers: list[Answer] = []
        self._refusals = Output()
        self._settled = True
        self._proved_sound = False
        self._stopping = False
        self._rest = 0.0
        self._checkpoint = Checkpoint()

    async def restore(self) -> Restored:
        settings, restored = self._context.settings, Restored()
        state = TopicPartition(settings.topic_name(Topic.SITE_STATE), self._source.partition)
        async with open_consumer(
            settings, max_partition_fetch_bytes=_RESTORE_FETCH_BYTES
        ) as consumer:
            async for records in Reader(settings, consumer, [state]).to_end():
                await self._call(partial(self._restore, records, restored))
        await self._call(self._finish_restore)
        return restored

    async def run(self, transactions: Transactions, place: Checkpoint) -> None:
        self._checkpoint = place
        idle = _STATEFUL_TICK_SECONDS if self._context.role.stateful else _STATELESS_TICK_SECONDS
        while not self._stopping:
            self._inbox.wake_up.clear()
            await self._turn(transactions)
            transactions.check_usable()
            rest, self._rest = self._rest, 0.0
            if rest and len(self._inbox) < self._room(has_answers=False):
                await asyncio.sleep(rest)
            if not (self._inbox and self._settled):
                with suppress(TimeoutError):
                    async with asyncio.timeout(idle):
                        await self._inbox.wake_up.wait()

    async def ask(self, question: Callable[[Processor], Result]) -> Result:
        return await self._call(partial(question, self._processor))

    def stop(self) -> None:
        """Make `run` return after the turn that is under way."""
        self._stopping = True
        self._inbox.wake_up.set()

    def close(self) -> None:
        for solve in self._solves:
            solve.cancel()
        self._thread.shutdown(wait=False)
        if self._context.role.stateful:
            self._context.metrics.set_totals(self._source.partition, None)

    async def _turn(self, transactions: Transactions) -> None:
        answers, self._answers = self._answers, []
        records = self._inbox.take(self._room(bool(answers)))
        self.uncommitted += [record.offset for record in records]
        if records and self._context.role.stateful:
            self._checkpoint = self._checkpoint.after(records[-1])
        try:
            jobs, output = await self._call(partial(self._step, answers, records))
            self._settled = output is not None
            for job in jobs:
                self._solves.add(task := asyncio.create_task(self._solve(job)))
                task.add_done_callback(self._solves.discard)
            if output is not None:
                self._proved_sound = not self.uncommitted
                await self._commit(transactions, output)
        except ProcessorError as error:
            reason, error.has_suspects = f"processing_failed: {error}", bool(self.uncommitted)
            if error.offset is not None:
                self._quarantine.refuse(error.offset, reason)
            else:
                sites = {job.site_id for job, _ in answers}
                self._quarantine.blame(self.uncommitted, sites, reason)
            raise

    def _room(self, has_answers: bool) -> int:
        """How many records to take. An unsettled processor gets none, or it might never commit."""
        if not self._settled:
            return 0
        if self._quarantine.one_by_one and (has_answers or not self._proved_sound):
            return 0
        return self._quarantine.batch_limit(self._context.role.batch_limit)

    async def _solve(self, job: Job[Any]) -> None:
        result = await self._context.jobs.answer(job, self._quarantine.pause_of(job.site_id))
        self._answers.append((job, result))
        self._inbox.wake_up.set()

    async def _commit(self, transactions: Transactions, output: Output) -> None:
        context = self._context
        if output.messages or self.uncommitted:
            await self._divert_oversized(output)
            offset = self.uncommitted[-1] + 1 if self.uncommitted else None
            if context.role.stateful:
                output.messages.append(self._checkpoint.message())
            began = time.monotonic()
            await transactions.commit(output.messages, offset)
            seconds = time.monotonic() - began
            context.metrics.commit_seconds.labels(context.role.name).observe(seconds)
            self._rest = context.gathering.rest_after(len(self.uncommitted), time.monotonic())
            self.uncommitted = []
            if offset is not None:
                self._quarantine.committed(offset)
        context.metrics.observe(context.role.name, self._source.partition, output.observations)

    async def _divert_oversized(self, output: Output) -> None:
        context = self._context
        if oversized.all_fit(output.messages, context.layout):
            return
        await context.refresh_layout()  # The limit may have been raised.
        for index, message in enumerate(output.messages):
            if not oversized.fits(message, context.layout):
                context.metrics.count_oversized(context.role.name, message.topic)
                _log.error("message too large for its topic", topic=message.topic)
                try:
                    output.messages[index] = oversized.dead_letter_for(message, context.layout)
                except oversized.StateTooLargeError as error:
                    raise ProcessorError(error) from error

    async def _call(self, work: Callable[[], Result]) -> Result:
        name = f"{self._context.role.name} on {self._source.topic}[{self._source.partition}]"
        return await self._context.watchdog.call(self._thread, name, work)

    # What follows runs on the processor's thread.

    def _restore(self, records: list[Record], restored: Restored) -> None:
        with _as_processor_error():
            for record in records:
                if type(record.value) is RefusedBatch:
                    raise ValueError(f"the state cannot be read: {record.value.reason}")
                if record.key == checkpoint.KEY:
                    restored.take_checkpoint(record)
                else:
                    restored.take_state()
                    self._processor.restore(record.key or b"", record.value)

    def _finish_restore(self) -> None:
        partitions = self._context.layout[Topic.SITE_STATE].partitions
        with _as_processor_error():
            for site_id in self._context.role.sites_of(self._processor):
                if partition_of(site_id.encode(), partitions) != self._source.partition:
                    raise ValueError(
                        f"partitions were added to {self._source.topic}, so the events of site "
                        f"{site_id!r} no longer reach its state; start afresh under a new prefix"
                    )

    def _step(
        self, answers: list[Answer], records: list[Record]
    ) -> tuple[list[Job[Any]], Output | None]:
        processor, refused_offsets, offset = self._processor, self._quarantine.refused_offsets, None
        try:
            now = time.time()
            for job, result in answers:
                job.finish(result, now)
            for position, record in enumerate(records):
                if not position % _PREVIEWED:
                    processor.preview(records[position : position + _PREVIEWED])
                if (offset := record.offset) in refused_offsets:
                    refuse(self._refusals, as_first_read(record), refused_offsets[offset])
                elif type(record.value) is RefusedBatch:
                    refuse(self._refusals, record, record.value.reason)
                else:
                    processor.handle(record, now)
            offset = None
            jobs = processor.tick(time.time())
            return jobs, self._drain() if processor.settled() else None
        except Exception as error:
            raise ProcessorError(error, offset) from error

    def _drain(self) -> Output:
        output, refusals, self._refusals = self._processor.drain(), self._refusals, Output()
        output.messages += refusals.messages
        output.observations += refusals.observations
        if self._context.settings.output_mode == "binary":
            output.messages = list(map(in_binary_mode, output.messages))
        return output


@contextmanager
def _as_processor_error() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ProcessorError(error) from error
