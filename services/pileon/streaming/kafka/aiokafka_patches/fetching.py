"""Reading batches that a broker accepts and that aiokafka cannot read safely.

aiokafka raises at an empty control batch, which Kafka's cleaner leaves, and at a header name that
is not UTF-8. Either way the partition never advances again. It also inflates a compressed batch
without any limit.
"""

import logging
from collections.abc import Iterator
from typing import Any, Self

from aiokafka import ConsumerRecord
from aiokafka.consumer import fetcher
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import (
    DefaultRecordBase,
    _DefaultRecordBatchPy,
    _DefaultRecordPy,
)
from aiokafka.record.memory_records import MemoryRecords

from pileon.streaming.kafka.inflation import InflationError, inflate

_HEADER = DefaultRecordBase.HEADER_STRUCT
_LENGTH_FIELD = slice(8, 12)
_CODEC_BYTE = DefaultRecordBase.ATTRIBUTES_OFFSET + 1
_MAGIC_BYTE, _CURRENT_MAGIC = 16, 2
_INFLATED_BYTES_PER_FETCH = 4 * 2**20
"""Once this much has been inflated, the remaining batches are left for the next fetch."""

_log = logging.getLogger(__name__)


class RefusedBatch(bytes):
    """The value of the one record that stands for a refused batch: the batch, still compressed."""

    reason: str


class _Fetched:
    """One partition's fetched batches. It stands in for aiokafka's `MemoryRecords`."""

    def __init__(self, data: bytes) -> None:
        self._data, self._start, self._inflated_bytes = data, 0, 0

    def size_in_bytes(self) -> int:
        return len(self._data)

    def has_next(self) -> bool:
        return self._end() <= len(self._data) and self._inflated_bytes < _INFLATED_BYTES_PER_FETCH

    def next_batch(self) -> Any:
        end = self._end()
        data, self._start = self._data[self._start : end], end
        batch = MemoryRecords(data).next_batch()
        if data[_MAGIC_BYTE] != _CURRENT_MAGIC or batch.is_control_batch:
            return batch
        return _DataBatch(batch, self._records_of(batch, data))

    def _end(self) -> int:
        length = self._data[self._start + _LENGTH_FIELD.start : self._start + _LENGTH_FIELD.stop]
        return self._start + _LENGTH_FIELD.stop + int.from_bytes(length)

    def _records_of(self, batch: Any, data: bytes) -> Iterator[Any]:
        """It is lazy, so a batch of an aborted transaction is never inflated."""
        if codec := data[_CODEC_BYTE] & DefaultRecordBase.CODEC_MASK:
            try:
                data = _uncompressed(data, codec)
            except InflationError as error:
                self._inflated_bytes = _INFLATED_BYTES_PER_FETCH
                yield _stand_in(batch, data, str(error))
                return
            self._inflated_bytes += len(data)
            batch = MemoryRecords(data).next_batch()
        try:
            yield from batch
        except UnicodeDecodeError:
            # The caller passes over the records that it has already had.
            yield from _ForgivingBatch(data)


class _DataBatch:
    def __init__(self, batch: Any, records: Iterator[Any]) -> None:
        self._batch, self._records = batch, records

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        return self._records


def _uncompressed(batch: bytes, codec: int) -> bytes:
    records, header = inflate(codec, batch[_HEADER.size :]), bytearray(batch[: _HEADER.size])
    header[_CODEC_BYTE] ^= codec
    header[_LENGTH_FIELD] = (len(header) + len(records) - _LENGTH_FIELD.stop).to_bytes(4)
    return bytes(header) + records


def _stand_in(batch: Any, data: bytes, reason: str) -> _DefaultRecordPy:
    value, last = RefusedBatch(data), batch.next_offset - 1
    value.reason = f"{reason}; offsets {batch.base_offset} to {last} were not read"
    return _DefaultRecordPy(last, batch.max_timestamp, batch.timestamp_type, None, value, [])


class _ForgivingBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _ForgivingBytes(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _ForgivingBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    """An uncompressed batch, read in Python by a parser that takes any header name."""

    _buffer: bytearray

    def __iter__(self) -> Self:
        self._buffer = _ForgivingBytes(self._buffer)
        return self


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    def _contains_abort_marker(self, batch: Any) -> bool:
        """Compaction leaves empty control batches. Java's client passes over them, as we do."""
        record = next(batch, None)
        return record is not None and ControlRecord.parse(record.key) == ABORT_MARKER

    def _unpack_records(self) -> Iterator[ConsumerRecord]:
        """Never raises: a poll that does has already moved past other partitions' records."""
        try:
            yield from super()._unpack_records()
        except Exception:
            _log.exception("cannot read %s at offset %s", self._tp, self.next_fetch_offset)


def install() -> None:
    fetcher.MemoryRecords = _Fetched
    fetcher.PartitionRecords = _PartitionRecords
