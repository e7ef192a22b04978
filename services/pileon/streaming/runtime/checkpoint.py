"""The record in the state topic that says which input the state includes.

It is the last record of every transaction that writes state. Unlike a consumer group's offset, it
never expires, no tool resets it, and it is copied together with the state.
"""

import json
from dataclasses import asdict, dataclass, replace
from hashlib import blake2b
from typing import Self

from pileon.processors.protocol import Message, Record
from pileon.processors.records import as_first_read
from pileon_contracts import Topic

KEY = b'["","bookmark",""]'
"""It is shaped like a ledger's keys, so that any older release refuses it by its version."""
VERSION = 3


@dataclass(frozen=True, slots=True)
class Checkpoint:
    offset: int = 0
    """The offset of the next record to read."""
    last_record: str = ""
    """A digest of the last record applied. It finds that record in a copy, where offsets differ."""
    last_time: float = 0.0
    """When that record's event was sent."""
    digest_version: int = VERSION

    def after(self, record: Record) -> Self:
        return replace(
            self,
            offset=record.offset + 1,
            last_record=_digest(record, VERSION),
            last_time=as_first_read(record).timestamp,
            digest_version=VERSION,
        )

    def follows(self, record: Record) -> bool:
        return _digest(record, self.digest_version) == self.last_record

    def message(self) -> Message:
        value = json.dumps({"version": VERSION, "data": asdict(self)}, separators=(",", ":"))
        return Message(Topic.SITE_STATE, KEY, value.encode())


@dataclass(slots=True)
class Restored:
    """What a partition of the state topic held, apart from the processor's own state."""

    checkpoint: Checkpoint | None = None
    has_state: bool = False
    is_torn: bool = False
    """The partition ends inside a transaction, which only an unfinished copy does."""
    _must_end_with_checkpoint: bool = False

    def take_state(self) -> None:
        self.has_state, self.is_torn = True, self._must_end_with_checkpoint

    def take_checkpoint(self, record: Record) -> None:
        self.checkpoint, self.is_torn, self._must_end_with_checkpoint = None, False, False
        if record.value is None:
            return
        stored = json.loads(record.value)
        if stored["version"] == VERSION:
            self.checkpoint, self._must_end_with_checkpoint = Checkpoint(**stored["data"]), True
        elif stored["version"] == 2:
            self.checkpoint = Checkpoint(
                **stored["data"], last_time=record.timestamp, digest_version=2
            )
        else:
            raise ValueError(
                f"the state's checkpoint has version {stored['version']!r}, and this release reads "
                f"2 and {VERSION}; run the release that wrote it, or a later one"
            )


def _digest(record: Record, version: int) -> str:
    """The origin tells apart two site-log records of the same event."""
    if version == 2:
        place = b"%.3f" % record.timestamp
    else:
        origin = as_first_read(record)
        place = b"%d %d %.3f" % (origin.partition, origin.offset, origin.timestamp)
    return blake2b(b"%b %b" % (place, record.value or b""), digest_size=8).hexdigest()
