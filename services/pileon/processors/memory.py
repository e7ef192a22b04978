"""Runs the services' processors in one thread, on a clock that the caller turns."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Mapping
from threading import Event
from typing import Any

from pileon.processors.intake import Intake
from pileon.processors.observations import Observation, Stage
from pileon.processors.protocol import Job, Message, Processor, Record
from pileon.processors.records import event_message
from pileon_contracts import Data, Topic


class MemoryRuntime:
    """Every topic has one partition, and keeps only what has not been read.

    Unlike the Kafka runtime it lets a solver's exception through, so that a test sees it.
    """

    def __init__(
        self,
        new_allocator: Callable[[], Processor],
        sequencer: Processor,
        *,
        solve_seconds: float | Mapping[Stage, float] = 0.0,
        delay_seconds: float = 0.0,
        observe: Callable[[Observation], object] | None = None,
    ) -> None:
        """Each solve takes `solve_seconds` of the caller's time, during which events flow on.

        A record for intake, be it from the floor or a sequence, is read after `delay_seconds`.
        """
        self.state: dict[bytes, bytes] = {}
        """The state topic, compacted."""
        self.allocator = new_allocator()
        self._new_allocator, self._intake, self._sequencer = new_allocator, Intake(), sequencer
        self._solve_seconds, self._observe = solve_seconds, observe
        self._delay_seconds = delay_seconds
        self._on_the_way: deque[tuple[float, Record]] = deque()
        self._unread: deque[Record] = deque()
        self._solving: list[tuple[float, int, Job[Any], object]] = []
        self._numbers = itertools.count()

    @property
    def next_moment(self) -> float:
        """When a record is next to be read, or a solve ends."""
        if self._unread:
            return -math.inf
        arrives = self._on_the_way[0][0] if self._on_the_way else math.inf
        return min(arrives, self._solving[0][0]) if self._solving else arrives

    def publish(self, data: Data, now: float, source: str = "memory", skew: float = 0.0) -> None:
        """Send an event that happened at `now`, under a new id, by a clock that is `skew` ahead."""
        event_id = str(next(self._numbers))
        self.send(event_message(data, id=event_id, source=source, time=now + skew), now)

    def send(self, message: Message, now: float) -> None:
        """Put any record on a topic. Nothing reads it before `run`."""
        offset = next(self._numbers)
        record = Record(message.topic, 0, offset, now, message.key, message.value, message.headers)
        if self._delay_seconds and message.topic in Intake.topics:
            self._on_the_way.append((now + self._delay_seconds, record))
        else:
            self._unread.append(record)

    def run(self, now: float) -> list[Message]:
        """Do all that is due by `now`; return the new messages, but for the site log and state."""
        written: list[Message] = []
        while self._on_the_way and self._on_the_way[0][0] <= now:
            self._unread.append(self._on_the_way.popleft()[1])
        while True:
            while self._unread:
                record = self._unread.popleft()
                self._reader_of(record.topic).handle(record, now)
            while self._solving and self._solving[0][0] <= now:
                _, _, job, result = heapq.heappop(self._solving)
                job.finish(result, now)
            self._commit(self._intake, now, written)
            if self._unread:
                continue  # As on Kafka, a batch is read to its end before anything is planned.
            for processor in (self.allocator, self._sequencer):
                self._start(processor.tick(now), now)
                self._commit(processor, now, written)
            if not self._unread and not (self._solving and self._solving[0][0] <= now):
                return written

    def restart(self) -> None:
        """Replace the allocator by one restored from the state topic; its solves are lost."""
        self._solving = sorted(entry for entry in self._solving if entry[2].stage != "allocation")
        self.allocator = self._new_allocator()
        for key, value in self.state.items():
            self.allocator.restore(key, value)

    def _reader_of(self, topic: Topic) -> Processor:
        if topic == Topic.SITE_LOG:
            return self.allocator
        return self._sequencer if topic == Topic.ASSIGNMENTS else self._intake

    def _start(self, jobs: list[Job[Any]], now: float) -> None:
        given = self._solve_seconds
        for job in jobs:
            seconds = given[job.stage] if isinstance(given, Mapping) else given
            entry = (now + seconds, next(self._numbers), job, job.solve(Event()))
            heapq.heappush(self._solving, entry)

    def _commit(self, processor: Processor, now: float, written: list[Message]) -> None:
        if not processor.settled():
            return
        output = processor.drain()
        for message in output.messages:
            if message.topic == Topic.SITE_STATE:
                self._compact(message.key or b"", message.value)
                continue
            if message.topic != Topic.SITE_LOG:
                written.append(message)
            if message.topic in (Topic.SITE_LOG, Topic.ASSIGNMENTS, Topic.SEQUENCES):
                self.send(message, now)
        if self._observe:
            for observation in output.observations:
                self._observe(observation)

    def _compact(self, key: bytes, value: bytes | None) -> None:
        if value is None:
            self.state.pop(key, None)
        else:
            self.state[key] = value
