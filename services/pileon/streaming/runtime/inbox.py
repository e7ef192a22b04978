"""The records of one partition between the subscriber and the processor, with back-pressure."""

import asyncio
from collections import deque

from aiokafka import AIOKafkaConsumer, TopicPartition

from pileon.processors.protocol import Record

_FULL_BYTES = 8 * 2**20
_RECORD_OVERHEAD = 300


class RewoundError(Exception):
    """The consumer went back to records that were already delivered."""


class Inbox:
    """The inbox pauses its partition whenever it is closed or full."""

    def __init__(self, consumer: AIOKafkaConsumer, partition: TopicPartition) -> None:
        self.wake_up = asyncio.Event()
        self._consumer, self._partition = consumer, partition
        self._records: deque[Record] = deque()
        self._bytes = 0
        self._next_offset: int | None = None
        self._rewound = False
        self._detached = False

    def __len__(self) -> int:
        return len(self._records)

    def open(self, offset: int) -> None:
        self._next_offset, self._rewound = offset, False
        self.attach()

    def close(self) -> None:
        self._records.clear()
        self._bytes, self._next_offset = 0, None
        self._regulate()

    def attach(self) -> None:
        """Set the consumer's position and pause, which every rebalance forgets."""
        if self._next_offset is not None and self._assigned():
            self._consumer.seek(self._partition, self._next_offset)
        self._regulate()

    def detach(self) -> None:
        """Leave the consumer alone from now on: the partition may come back to another inbox."""
        self._detached = True

    def put(self, records: list[Record]) -> None:
        if self._next_offset is None:
            return
        self._rewound |= records[0].offset < self._next_offset
        self._next_offset = records[-1].offset + 1
        self._records += records
        self._bytes += _weight(records)
        self._regulate()
        self.wake_up.set()

    def take(self, most: int) -> list[Record]:
        if self._rewound:
            raise RewoundError(
                f"{self._partition.topic}[{self._partition.partition}] ends before the offset that "
                "was read to. If the topic was made anew, delete the consumer group."
            )
        records = [self._records.popleft() for _ in range(min(most, len(self._records)))]
        if records:
            self._bytes = self._bytes - _weight(records) if self._records else 0
            self._regulate()
        return records

    def _assigned(self) -> bool:
        return not self._detached and self._partition in self._consumer.assignment()

    def _regulate(self) -> None:
        if not self._assigned():
            return
        if self._next_offset is None or self._bytes >= _FULL_BYTES:
            self._consumer.pause(self._partition)
        else:
            self._consumer.resume(self._partition)


def _weight(records: list[Record]) -> int:
    return sum([_RECORD_OVERHEAD + len(r.value or b"") + len(r.key or b"") for r in records])
