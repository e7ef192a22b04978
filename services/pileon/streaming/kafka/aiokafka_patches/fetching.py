"""Reading batches that are valid and that aiokafka cannot read.

It raises at an empty control batch, which Kafka's cleaner leaves, and at a header name that is not
UTF-8. Either way the partition never advances again.
"""

import logging
from collections.abc import Iterator
from typing import Any, Self

from aiokafka import ConsumerRecord
from aiokafka.consumer import fetcher
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

_LOG_OVERHEAD = 12  # A batch begins with its offset (8 bytes) and its length (4).
_log = logging.getLogger(__name__)


class _Fetched:
    """One partition's fetched batches, which keep their bytes so that they can be read again."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        batches = MemoryRecords(data)
        self.has_next, self.next_batch = batches.has_next, batches.next_batch
        self.size_in_bytes = batches.size_in_bytes


class _ForgivingBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _ForgivingBytes(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _ForgivingBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def __iter__(self) -> Self:
        self._maybe_uncompress()
        self._buffer = _ForgivingBytes(self._buffer)
        return self


class _ForgivingBatches:
    """The batches from `offset` on, read in Python by a parser that takes any header name."""

    def __init__(self, data: bytes, offset: int) -> None:
        self._batches: list[_ForgivingBatch] = []
        start = 0
        while start + _LOG_OVERHEAD <= len(data):
            end = start + _LOG_OVERHEAD + int.from_bytes(data[start + 8 : start + _LOG_OVERHEAD])
            if (
                end <= len(data)
                and (batch := _ForgivingBatch(data[start:end])).next_offset > offset
            ):
                self._batches.append(batch)
            start = end
        self._batches.reverse()

    def has_next(self) -> bool:
        return bool(self._batches)

    def next_batch(self) -> _ForgivingBatch:
        return self._batches.pop()


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    _records: Any

    def _contains_abort_marker(self, batch: Any) -> bool:
        """Compaction leaves empty control batches. Java's client passes over them, as we do."""
        record = next(batch, None)
        return record is not None and ControlRecord.parse(record.key) == ABORT_MARKER

    def _unpack_records(self) -> Iterator[ConsumerRecord]:
        """Never raises: a poll that does has already moved past other partitions' records."""
        try:
            try:
                yield from super()._unpack_records()
            except UnicodeDecodeError:
                # Brokers accept header names that are not UTF-8.
                self._records = _ForgivingBatches(self._records.data, self.next_fetch_offset)
                yield from super()._unpack_records()
        except Exception:
            _log.exception("cannot read %s at offset %s", self._tp, self.next_fetch_offset)


def install() -> None:
    fetcher.MemoryRecords = _Fetched
    fetcher.PartitionRecords = _PartitionRecords
