"""Reads the events that release 0.1.0 wrote to the site log and that intake now refuses.

That release accepted an event and left out any of these fields whose value did not fit.
"""

from functools import cache
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from pileon_contracts import Data, Event, EventError, Position, parse
from pileon_contracts.field_types import ExpiryTime, Moment
from pileon_contracts.inputs import Planning
from pileon_contracts.shapes import Id

_TYPES: dict[str, Any] = {
    "lot": Id,
    "expires_at": ExpiryTime,
    "release_at": Moment,
    "ship_short_at": Moment,
    "position": Position,
    "planning": Planning,
    "trip_seconds": Annotated[float, Field(ge=0, le=3600)],
}
_LISTS = ("lines", "stock", "picks")


def parse_logged(value: bytes | None) -> tuple[Event[Data], list[str]]:
    """The event, and the names of the fields that had to be left out. Raises `EventError`."""
    try:
        return parse(value), []
    except EventError as error:
        if not str(error).startswith("invalid_event: data."):
            raise
    envelope = from_json(value or b"")
    data, left_out = envelope["data"], []
    rows = [row for name in _LISTS if isinstance(data.get(name), list) for row in data[name]]
    for holder in (data, *(row for row in rows if isinstance(row, dict))):
        for name in _TYPES:
            if holder.get(name) is not None and not _fits(name, holder[name]):
                del holder[name]
                left_out.append(name)
    return parse(to_json(envelope)), left_out


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(tuple[_TYPES[name]], config=ConfigDict(strict=True))  # type: ignore[valid-type]


def _fits(name: str, value: Any) -> bool:
    try:
        _adapter(name).validate_json(to_json([value]))
    except ValidationError:
        return False
    return True
