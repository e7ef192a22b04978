"""The records that processors write: events, site-log entries and dead letters."""

import math
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

from pydantic_core import to_json

from pileon.ledger.admission import Entry, entry_of
from pileon.ledger.storage.log_upgrades import parse_logged
from pileon.processors.observations import EventSeen
from pileon.processors.protocol import Headers, Message, Output, Record
from pileon.text import printable
from pileon_contracts import MAX_EVENT_BYTES, Data, Event, EventError, Topic, parse, serialise
from pileon_contracts.binding import ATTRIBUTES, CONTENT_TYPE, STRUCTURED, binary
from pileon_contracts.field_types import LATEST

REASON = "pileon-reason"
TOPIC = "pileon-topic"
PARTITION = "pileon-partition"
OFFSET = "pileon-offset"
TRUNCATED = "pileon-truncated"
TIME = "pileon-time"

# Every event passes through the site log, so its origin is one header: each costs time.
_ENTRY = "pileon-entry.v1"
_TOPICS = {topic.encode(): topic for topic in Topic}
_AS_STRUCTURED = (STRUCTURED,)
_RECORD_LIMIT = 1024 * 1024
_FRAMING = 360  # Kafka's own batch and record headers, and ours but for the reason.
_MAX_REASON = 500
_MAX_KEY = 2_000
_MAX_HEADER = 2_004  # An attribute that was too long is still too long when cut to this.
_HEADER_FRAMING = 6
_LATEST = LATEST.timestamp()


def event_message(
    data: Data, *, id: str, source: str, time: float | None, headers: Headers = ()
) -> Message:
    """An event on its own topic, with its own key."""
    value = serialise(data, id=id, source=source, time=time)
    return Message(data.topic, data.key, value, (STRUCTURED, *headers))


def own_event_message(data: Data, id: str, source: str, time: float, headers: Headers) -> Message:
    """Like `event_message`, but twice as fast, because our own envelope needs no validation."""
    value = b'{"specversion":"1.0","id":%b,%b,"data":%b}' % (
        to_json(id),
        _attributes(source, data.event_type, time),
        data.__pydantic_serializer__.to_json(data),
    )
    return Message(data.topic, data.key, value, (STRUCTURED, *headers))


@lru_cache(maxsize=64)
def _attributes(source: str, event_type: str, time: float) -> bytes:
    moment = datetime.fromtimestamp(time, UTC)
    return to_json({"source": source, "type": event_type, "time": moment})[1:-1]


def in_binary_mode(message: Message) -> Message:
    """Convert a structured-mode event to binary mode. Any other message is left as it is."""
    if message.topic is Topic.DEAD_LETTERS or STRUCTURED not in message.headers:
        return message
    value, headers = binary(message.value or b"")
    others = (header for header in message.headers if header != STRUCTURED)
    return Message(message.topic, message.key, value, (*headers, *others))


def read_event(record: Record) -> Event[Data]:
    """The record's event, which must belong on the record's topic. Raises `EventError`."""
    return on_its_topic(parse(record.value, record.headers), record)


def on_its_topic(event: Event[Data], record: Record) -> Event[Data]:
    """Raises `EventError` unless the event belongs on the record's topic."""
    if event.data.topic != record.topic:
        raise EventError(
            f"wrong_topic: {event.type} belongs on {event.data.topic}, not {record.topic}"
        )
    return event


def entry_message(record: Record, value: bytes, site_id: str, timestamp: float) -> Message:
    """The site-log record of an event: its bytes in structured mode, and where they came from."""
    origin = b"%b %d %d %.6f" % (record.topic.encode(), record.partition, record.offset, timestamp)
    return Message(Topic.SITE_LOG, site_id.encode(), value, ((_ENTRY, origin),))


def read_entry(record: Record) -> Entry:
    """Read a site-log record. Raises `EventError` for a record that intake did not write."""
    origin = origin_of(record)
    event, ignored = parse_logged(record.value)
    return entry_of(on_its_topic(event, origin), origin.timestamp, ignored)


def origin_of(entry: Record | Message) -> Record:
    """The record that intake read. Raises `EventError` for an entry that intake did not write."""
    try:
        topic, partition, offset, time = (dict(entry.headers)[_ENTRY] or b"").split()
        if math.isfinite(timestamp := float(time)):
            return Record(
                _TOPICS[topic],
                int(partition),
                int(offset),
                timestamp,
                None,
                entry.value,
                _AS_STRUCTURED,
            )
    except (KeyError, ValueError):
        pass
    raise EventError(f"wrong_topic: only intake may write to {Topic.SITE_LOG}")


def as_first_read(record: Record) -> Record:
    """The record as it stood on its public topic, where a dead letter can be replayed."""
    if record.topic is Topic.SITE_LOG:
        with suppress(EventError):
            return origin_of(record)
    return record


def sent_at(record: Record) -> float:
    """When the record was first sent, or -1 if that is unknown. A replay says so in a header."""
    time = record.timestamp
    for name, text in record.headers:
        if name == TIME:
            with suppress(ValueError):
                time = float(text or b"")
    return time if 0 <= time < _LATEST else -1.0


def time_header(record: Record) -> tuple[str, bytes]:
    """Unlike a record's timestamp, a header is not overwritten by a `LogAppendTime` topic."""
    return TIME, b"%.3f" % sent_at(record)


def dead_letter(record: Record, reason: str) -> Message:
    """The record's bytes with the reason. Only what no broker would take is cut off."""
    reason_bytes = _shown(reason).encode()
    key = record.key if len(record.key or b"") <= _MAX_KEY else None
    form = form_of(record.headers)
    headers = [(REASON, reason_bytes), *_origin(record), *form]
    taken = sum(_HEADER_FRAMING + len(name) + len(text or b"") for name, text in form)
    value = record.value
    room = _RECORD_LIMIT - _FRAMING - len(reason_bytes) - len(key or b"") - taken
    if value is not None and len(value) > room:
        headers.append((TRUNCATED, b"%d" % len(value)))
        value = value[: MAX_EVENT_BYTES + 1]  # Still too large, so a replay cannot be misread.
    return Message(Topic.DEAD_LETTERS, key, value, headers)


def form_of(headers: Headers) -> list[tuple[str, bytes | None]]:
    """The headers that say how to read a value, which go with it into a dead letter and back."""
    kept = {name: text for name, text in headers if name in ATTRIBUTES or name == CONTENT_TYPE}
    kept = {CONTENT_TYPE: b"application/octet-stream"} | kept
    return [(name, text and text[:_MAX_HEADER]) for name, text in kept.items()]


def refuse(output: Output, record: Record, reason: str, event_type: str = "unknown") -> None:
    """Add the record's dead letter to `output`, with an observation for metrics and logs."""
    output.messages.append(dead_letter(record, reason))
    where = f"{record.topic}[{record.partition}]@{record.offset}"
    output.observations.append(EventSeen(event_type, "dead_letter", f"{where} {_shown(reason)}"))


def _shown(reason: str) -> str:
    """A reason may quote a record, so it is kept short and on one line."""
    return printable(reason[:_MAX_REASON])


def _origin(record: Record) -> tuple[tuple[str, bytes], ...]:
    return (
        (TOPIC, record.topic.encode()),
        (PARTITION, b"%d" % record.partition),
        (OFFSET, b"%d" % record.offset),
        time_header(record),
    )
