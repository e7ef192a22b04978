"""The bodies of requests: their size limit, their models, and the CloudEvents HTTP binding.

Bodies are validated as JSON text, exactly as intake validates records. FastAPI's own validation
would read a body of any size before it checks the token, and would coerce `"2"` into a number.
"""

from collections.abc import Mapping
from http import HTTPStatus
from typing import TypeVar
from urllib.parse import unquote_to_bytes

from fastapi import HTTPException, Request
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json, to_json
from starlette.requests import ClientDisconnect

from pileon_contracts import Data, EventError, Pick, Topic, parse
from pileon_contracts.base import STRICT
from pileon_contracts.binding import Headers
from pileon_contracts.codec import in_structured_mode
from pileon_contracts.field_types import Many
from pileon_contracts.shapes import BinNumber, Id, VisitId

MAX_BODY_BYTES = 2_000_000
INPUT_TOPICS = (Topic.ORDERS, Topic.INVENTORY, Topic.STATIONS)

Body = TypeVar("Body", bound=BaseModel)


class Start(BaseModel):
    model_config = STRICT

    rack_id: Id
    """The first rack in the task's `fetch`, which is now in place."""


class Confirm(BaseModel):
    model_config = STRICT

    visit_id: VisitId
    picks: Many[Pick] | None = None
    """The picks that were made. Without this field, the visit went exactly as instructed."""


class Cleared(BaseModel):
    model_config = STRICT

    bin: BinNumber
    order_id: Id


async def read_model(request: Request, model: type[Body]) -> Body:
    try:
        return model.model_validate_json(await _read(request))
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        where = ".".join(map(str, first["loc"])) or "the body"
        raise _invalid(f"invalid_request: {where}: {first['msg']}") from None


async def read_events(request: Request) -> list[tuple[Data, bytes]]:
    """Each event's data, and the event in structured mode. One bad event refuses them all."""
    body = await _read(request)
    if not body.lstrip().startswith(b"["):
        return [_event(body, _attributes(request.headers))]
    try:
        batch = from_json(body)
    except ValueError as error:
        raise _invalid(f"invalid_json: {error}") from None
    return [_event(to_json(each), (), f" (at index {n})") for n, each in enumerate(batch)]


def _event(value: bytes, headers: Headers, where: str = "") -> tuple[Data, bytes]:
    try:
        value = in_structured_mode(value, headers)
        data = parse(value).data
    except EventError as error:
        raise _invalid(f"{error}{where}") from None
    if data.topic not in INPUT_TOPICS:
        raise _invalid(f"wrong_topic: only Pileon writes {data.event_type}{where}")
    return data, value


def _attributes(headers: Mapping[str, str]) -> Headers:
    """HTTP's binary mode has percent-encoded `ce-` headers where Kafka's has `ce_` headers."""
    return [
        (f"ce_{name[3:]}", unquote_to_bytes(text.encode("latin-1")))
        for name, text in headers.items()
        if name.startswith("ce-")
    ]


async def _read(request: Request) -> bytes:
    too_large = HTTPException(
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        f"too_large: the limit for a request's body is {MAX_BODY_BYTES:,} bytes",
    )
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BODY_BYTES:
                raise too_large
    except ClientDisconnect:
        raise _invalid("invalid_request: the body was cut off") from None
    return bytes(body)


def _invalid(cause: str) -> HTTPException:
    return HTTPException(HTTPStatus.UNPROCESSABLE_ENTITY, cause)
