"""Decompressing a batch of records within a limit, whatever its codec.

A broker limits only a batch's compressed size, and 40 KB of zstd can hold a gigabyte.
"""

import mmap
import struct
from collections.abc import Callable
from typing import Any

import cramjam
from aiokafka.record.util import decode_varint

MAX_INFLATED_BYTES = 16 * 2**20
MAX_PARTS = 500_000
"""The most records and headers in a batch. Each takes far more memory than its few bytes."""

_XERIAL_MAGIC, _XERIAL_HEADER_BYTES = b"\x82SNAPPY\x00", 16
_LEAST_PART_BYTES = 2


class InflationError(Exception):
    """The message is the reason of a dead letter."""


def inflate(codec: int, compressed: bytes) -> bytes:
    """The records of a batch. `codec` is the number in the batch's attributes."""
    name, inflate_into = _CODECS[codec]
    # Only the pages that are written to take memory.
    with mmap.mmap(-1, MAX_INFLATED_BYTES) as room:
        try:
            records = room[: inflate_into(compressed, room)]
        except cramjam.DecompressionError:
            records = None
    if records is None:
        cause = f"does not inflate to {MAX_INFLATED_BYTES // 2**20} MiB or less"
    elif len(records) > _LEAST_PART_BYTES * MAX_PARTS and _has_too_many_parts(records):
        cause = f"holds over {MAX_PARTS:,} records and headers"
    else:
        return records
    raise InflationError(f"batch_too_large: a {name} batch of {len(compressed):,} bytes {cause}")


def _snappy_into(compressed: bytes, room: Any) -> int:
    """librdkafka writes one raw block. Java's client writes a header and a list of blocks."""
    if not compressed.startswith(_XERIAL_MAGIC):
        return cramjam.snappy.decompress_raw_into(compressed, room)
    position, written = _XERIAL_HEADER_BYTES, 0
    while position < len(compressed):
        (length,) = struct.unpack_from(">I", compressed, position)
        block = compressed[position + 4 : (position := position + 4 + length)]
        with memoryview(room)[written:] as rest:
            written += cramjam.snappy.decompress_raw_into(block, rest)
    return written


def _has_too_many_parts(records: bytes) -> bool:
    data, start, parts = bytearray(records), 0, 0
    while start < len(data) and parts <= MAX_PARTS:
        length, position = decode_varint(data, start)
        start = position + length
        for _ in ("attributes", "timestamp", "offset"):
            _, position = decode_varint(data, position)
        for _ in ("key", "value"):
            length, position = decode_varint(data, position)
            position += max(0, length)
        parts += 1 + decode_varint(data, position)[0]
    return parts > MAX_PARTS


_CODECS: dict[int, tuple[str, Callable[[bytes, Any], int]]] = {
    1: ("gzip", cramjam.gzip.decompress_into),
    2: ("snappy", _snappy_into),
    3: ("lz4", cramjam.lz4.decompress_into),
    4: ("zstd", cramjam.zstd.decompress_into),
}
