"""An event as a ledger takes it, with all that can be worked out without one."""

from collections.abc import Sequence
from dataclasses import dataclass

from pileon.ledger.storage.repeats import checksum, digest
from pileon_contracts import Data, Event, SequenceIssued, SequenceWithdrawn

# Asking for the type is several times quicker than `isinstance` on a pydantic model.
SEQUENCES = (SequenceIssued, SequenceWithdrawn)
"""These are our own, and their revisions tell a repeat."""


@dataclass(slots=True)
class Entry:
    data: Data
    source: str
    event_id: str
    time: float
    """By its sender's clock: the event's time, else its first record's timestamp."""
    ignored_fields: Sequence[str]
    """Empty unless an earlier release logged it: see `storage.log_upgrades`."""
    key: str = ""
    """Stands for its source and id."""
    content: str = ""
    """Stands for its type and data."""


def entry_of(event: Event[Data], timestamp: float, ignored_fields: Sequence[str]) -> Entry:
    data, time = event.data, event.time.timestamp() if event.time else timestamp
    entry = Entry(data, event.source, event.id, time, ignored_fields)
    if type(data) not in SEQUENCES:
        # Defaults are left out, so that a release which adds a field still knows a repeat.
        content = data.__pydantic_serializer__.to_json(data, exclude_defaults=True)
        entry.key = digest("event", entry.source, entry.event_id)
        entry.content = checksum(event.type.encode() + content)
    return entry
