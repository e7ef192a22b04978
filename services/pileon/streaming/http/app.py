"""An ASGI app whose routes change nothing."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, MutableMapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl, unquote

from faststream.asgi import AsgiResponse
from pydantic_core import to_json

Packet = MutableMapping[str, Any]
Response = AsgiResponse


class NoAnswerError(Exception):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True, slots=True)
class Request:
    path: list[str]
    query: dict[str, str]
    headers: dict[str, str]
    """By their names in lower case."""


class ReadOnlyApp(ABC):
    @abstractmethod
    async def get(self, request: Request) -> Response:
        """May raise `NoAnswerError`."""

    async def __call__(
        self,
        scope: Packet,
        receive: Callable[[], Awaitable[Packet]],
        send: Callable[[Packet], Awaitable[None]],
    ) -> None:
        if scope["method"] in ("GET", "HEAD"):
            try:
                response = await self.get(_request(scope))
            except NoAnswerError as error:
                response = as_json({"error": str(error)}, error.status)
        else:
            refusal = {"error": "every route is read-only"}
            response = as_json(refusal, HTTPStatus.METHOD_NOT_ALLOWED, allow="GET, HEAD")
        await response(scope, receive, send)


def as_json(body: object, status: HTTPStatus = HTTPStatus.OK, **headers: str) -> Response:
    headers |= {"content-type": "application/json", "x-content-type-options": "nosniff"}
    return Response(to_json(body) + b"\n", int(status), headers)


def _request(scope: Packet) -> Request:
    return Request(
        # Split before decoding, so that an id may hold a slash.
        path=[unquote(part) for part in scope["raw_path"].decode("latin-1").split("/")[1:]],
        query=dict(parse_qsl(scope["query_string"].decode("latin-1"))),
        headers={k.decode("latin-1"): v.decode("latin-1") for k, v in scope["headers"]},
    )
