"""The CloudEvents envelope, and the way between events and bytes."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import reduce
from operator import or_
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field, TypeAdapter, ValidationError, create_model
from pydantic_core import ErrorDetails

from pileon_contracts import guided, inputs, notices, outputs
from pileon_contracts.base import STRICT, Data
from pileon_contracts.binding import EventError as EventError
from pileon_contracts.binding import Headers, structured
from pileon_contracts.field_types import Moment

# Leaves room for a key and headers within the 1 MiB that a broker takes by default.
MAX_EVENT_BYTES = 1_000_000
MAX_ATTRIBUTE_LENGTH = 500

KINDS: tuple[type[Data], ...] = (
    inputs.OrderPlaced,
    inputs.OrderAmended,
    inputs.OrderHeld,
    inputs.OrderReleased,
    inputs.OrderCancelled,
    inputs.RackStocked,
    inputs.StockAdjusted,
    inputs.StockCounted,
    inputs.StockMoved,
    inputs.LotBlocked,
    inputs.LotUnblocked,
    inputs.RackBlocked,
    inputs.RackUnblocked,
    inputs.RackMoved,
    inputs.RackRemoved,
    inputs.VisitCompleted,
    inputs.StationOpened,
    inputs.StationClosed,
    inputs.SequenceAccepted,
    guided.VisitStarted,
    guided.BinCleared,
    guided.TaskRequested,
    guided.StationTask,
    outputs.AssignmentIssued,
    outputs.AssignmentWithdrawn,
    outputs.SequenceIssued,
    outputs.SequenceWithdrawn,
    outputs.OrderStatusChanged,
    notices.NoticeRaised,
    notices.NoticeCleared,
)

Attribute = Annotated[str, Field(min_length=1, max_length=MAX_ATTRIBUTE_LENGTH)]
Kind = TypeVar("Kind", bound=Data, covariant=True)


class Event(BaseModel, Generic[Kind]):
    """A CloudEvents 1.0 event in structured JSON."""

    model_config = STRICT

    specversion: Literal["1.0"]
    id: Attribute
    """With `source`, what tells a repeat from a new event."""
    source: Attribute
    type: str
    time: Moment | None = None
    """When it happened. By default, the record's timestamp."""
    data: Kind


def _envelope(kind: type[Data]) -> type[Event[Data]]:
    fields: dict[str, Any] = {"type": Literal[kind.event_type], "data": kind}
    return create_model(
        f"{kind.__name__}Event",
        __base__=Event,
        __doc__=kind.__doc__,
        # It has no source, and searching for that would cost every start a third of a second.
        __cls_kwargs__={"use_attribute_docstrings": False},
        **fields,
    )


_FORMS: tuple[type[Data], ...] = (*KINDS, guided.GuidedVisitCompleted)
ENVELOPES = {kind: _envelope(kind) for kind in _FORMS}
_UNION: Any = Annotated[reduce(or_, map(ENVELOPES.__getitem__, KINDS)), Field(discriminator="type")]
_NO_ASSIGNMENT = ("missing", (inputs.VisitCompleted.event_type, "data", "assignment_id"))
"""The validation error that marks a confirmation as a guided station's."""
_read_any_event: Callable[[bytes], Event[Data]] = TypeAdapter(_UNION).validator.validate_json
"""The adapter's own method would add a call with six options to each event."""


def serialise(data: Data, *, id: str, source: str, time: float | None = None) -> bytes:
    """The bytes of an event with this data. `time` is in Unix seconds."""
    event = ENVELOPES[type(data)](
        specversion="1.0",
        id=id,
        source=source,
        type=data.event_type,
        time=None if time is None else datetime.fromtimestamp(time, UTC),
        data=data,
    )
    return event.__pydantic_serializer__.to_json(event, exclude=None if event.time else {"time"})


def parse(value: bytes | None, headers: Headers = ()) -> Event[Data]:
    """The event in a record; its `data` is one of `KINDS`. Raises only `EventError`.

    Without the record's headers it reads structured mode only.
    """
    value = in_structured_mode(value, headers)
    try:
        return _read_any_event(value)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
    if (first["type"], first["loc"]) != _NO_ASSIGNMENT:
        raise EventError(_explain(first, first["loc"][1:], value))
    try:
        return ENVELOPES[guided.GuidedVisitCompleted].model_validate_json(value)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        raise EventError(_explain(first, first["loc"], value)) from None


def in_structured_mode(value: bytes | None, headers: Headers) -> bytes:
    if value is None:
        raise EventError("tombstone: the record has no value")
    if len(value) <= MAX_EVENT_BYTES:
        value = structured(value, headers)
    if len(value) > MAX_EVENT_BYTES:
        raise EventError(f"too_large: {len(value):,} bytes; the limit is {MAX_EVENT_BYTES:,}")
    return value


def _explain(error: ErrorDetails, path: tuple[int | str, ...], value: bytes) -> str:
    match error["type"]:
        case "json_invalid":
            return _explain_json(error["ctx"]["error"], value)
        case "union_tag_invalid":
            return _explain_type(error["ctx"]["tag"])
        case "union_tag_not_found":
            return "invalid_event: type: Field required"
    where = ".".join(str(part) for part in path) or "the record"
    return f"invalid_event: {where}: {error['msg'].removeprefix('Value error, ')}"


def _explain_json(cause: str, value: bytes) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError as error:
        return f"invalid_encoding: not UTF-8 at byte {error.start}"
    if text.startswith("\N{BYTE ORDER MARK}"):
        return "invalid_encoding: it begins with a byte order mark; send plain UTF-8"
    if "\0" in text[:2]:
        return "invalid_encoding: it looks like UTF-16 or a binary format; send JSON in UTF-8"
    return f"invalid_json: {cause}"


def _explain_type(given: str) -> str:
    shown = ascii(given[:100])
    for kind in KINDS:
        if given.rpartition(".")[0] == kind.event_type.rpartition(".")[0]:
            return f"unknown_version: {shown}; this release reads {kind.event_type}"
    return f"unknown_type: {shown}"
