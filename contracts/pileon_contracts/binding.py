"""The forms that a CloudEvent takes in a Kafka record, and the way between them.

In structured mode the value is the whole event, with its data as JSON or as `data_base64`. In
binary mode the value is the data alone, and each attribute is a header.
"""

from base64 import b64decode
from collections.abc import Sequence
from typing import Any

from pydantic_core import from_json, to_json

Headers = Sequence[tuple[str, bytes | None]]

CONTENT_TYPE = "content-type"
STRUCTURED = (CONTENT_TYPE, b"application/cloudevents+json; charset=UTF-8")
ATTRIBUTES = {f"ce_{name}": name for name in ("specversion", "id", "source", "type", "time")}
"""The headers of binary mode that Pileon reads."""


class EventError(ValueError):
    """Bytes that are not a valid event. The message begins with a code and names the cause."""


def structured(value: bytes, headers: Headers) -> bytes:
    """The event in structured mode, with its data as JSON.

    What is that already, or is no event in any mode, comes back as it is.
    """
    attributes = {}
    for name, text in headers:
        if name in ATTRIBUTES:
            attributes[ATTRIBUTES[name]] = text
    if not attributes and value.find(b'"data_base64"') < 0:
        return value
    try:
        content = from_json(value)
    except ValueError:
        return value
    # The value decides, not `content-type`: a whole event has always been read under any headers.
    if isinstance(content, dict) and "specversion" in content:
        if content.get("data") is not None:
            return value
        if "data_base64" in content:
            return _decoded(content)
    return _joined(_texts(attributes), value) if attributes else value


def binary(value: bytes) -> tuple[bytes, Headers]:
    """The value and headers, in binary mode, of a structured event that Pileon wrote."""
    event = from_json(value)
    data = to_json(event.pop("data"))
    headers = [(f"ce_{name}", text.encode()) for name, text in event.items()]
    return data, [*headers, (CONTENT_TYPE, b"application/json")]


def _texts(attributes: dict[str, bytes | None]) -> dict[str, str]:
    try:
        return {name: text.decode() for name, text in attributes.items() if text is not None}
    except UnicodeDecodeError:
        raise EventError("invalid_encoding: a ce_ header is not UTF-8") from None


def _decoded(event: dict[str, Any]) -> bytes:
    try:
        from_json(data := b64decode(event.pop("data_base64"), validate=True))
    except (TypeError, ValueError) as error:
        raise EventError(f"invalid_event: data_base64: not JSON in Base64: {error}") from None
    return _joined({name: event[name] for name in ATTRIBUTES.values() if name in event}, data)


def _joined(attributes: dict[str, Any], data: bytes) -> bytes:
    """`data` has been seen to be one JSON value, so it cannot add attributes of its own."""
    return b"%b%b}" % (to_json(attributes | {"data": 0})[: -len(b"0}")], data)
