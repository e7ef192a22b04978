"""How intake and the sequencer match their output to their input, when their offsets are lost."""

from pileon.processors.protocol import InputId, OffsetRecovery, Record
from pileon.processors.records import origin_of, read_event, sent_at
from pileon_contracts import EventError, Topic
from pileon_contracts.base import AboutRevision
from pileon_contracts.codec import in_structured_mode


def _event(record: Record) -> InputId | None:
    """Offsets play no part, because a copy of the topic has other offsets."""
    lane = (record.topic, record.partition)
    try:
        value = in_structured_mode(record.value, record.headers)
    except EventError:
        return None
    return InputId(lane, hash((lane, value)), round(sent_at(record), 3))


def _forwarded_event(entry: Record) -> InputId | None:
    try:
        return _event(origin_of(entry))
    except EventError:
        return None


def _revision(record: Record) -> InputId | None:
    try:
        data = read_event(record).data
    except EventError:
        return None
    if not isinstance(data, AboutRevision):
        return None
    lane = (data.site_id, data.station_id)
    return InputId(lane, hash((lane, data.assignment_id, data.revision)))


OF_INTAKE = OffsetRecovery(Topic.SITE_LOG, of_input=_event, of_output=_forwarded_event)
OF_SEQUENCER = OffsetRecovery(Topic.SEQUENCES, of_input=_revision, of_output=_revision)
