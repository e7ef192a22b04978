"""The record in the state topic that says how far its partition of the input has been read.

It is written in the same transaction as the state that it describes. Unlike a consumer group's
offset it never expires, and no tool resets it.
"""

import json
from dataclasses import asdict, dataclass
from hashlib import blake2b
from typing import Self

from pileon.processors.protocol import Message, Record
from pileon_contracts import Topic

KEY = b'["","bookmark",""]'
"""Shaped like a ledger's keys, so that a release which has no bookmarks refuses it by version."""
_VERSION = 2


@dataclass(frozen=True, slots=True)
class Bookmark:
    offset: int
    """Of the next record to read."""
    last_record: str
    """A digest, which tells this log from another that has been given its name."""

    @classmethod
    def after(cls, record: Record) -> Self:
        content = b"%.3f %b" % (record.timestamp, record.value or b"")
        return cls(record.offset + 1, blake2b(content, digest_size=8).hexdigest())

    @classmethod
    def read(cls, value: bytes) -> Self:
        stored = json.loads(value)
        if stored["version"] != _VERSION:
            raise ValueError(
                f"the state's bookmark has version {stored['version']!r}, and this release reads "
                f"only {_VERSION}; run the release that wrote it, or a later one"
            )
        return cls(**stored["data"])

    def message(self) -> Message:
        value = json.dumps({"version": _VERSION, "data": asdict(self)}, separators=(",", ":"))
        return Message(Topic.SITE_STATE, KEY, value.encode())
