"""What the processors without state leave in their output, by which they can find their place."""

from pileon.processors.protocol import Record, Step, Trail
from pileon.processors.records import origin_of, read_event
from pileon_contracts import EventError, Topic
from pileon_contracts.base import AboutRevision


def _place(record: Record) -> Step:
    """The timestamp tells this record from one at the same offset of a topic that was replaced."""
    return Step((record.topic, record.partition), (record.offset, round(1000 * record.timestamp)))


def _place_of_origin(entry: Record) -> Step | None:
    try:
        return _place(origin_of(entry))
    except EventError:
        return None


def _revision(record: Record) -> Step | None:
    try:
        data = read_event(record).data
    except EventError:
        return None
    if not isinstance(data, AboutRevision):
        return None
    return Step((data.site_id, data.station_id), (data.assignment_id, data.revision))


OF_INTAKE = Trail(Topic.SITE_LOG, of_input=_place, of_output=_place_of_origin)
OF_SEQUENCER = Trail(Topic.SEQUENCES, of_input=_revision, of_output=_revision)
