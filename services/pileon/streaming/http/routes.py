"""The HTTP routes, as an ASGI app. None of them changes anything."""

from collections.abc import Awaitable, Callable, MutableMapping
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote

from faststream.asgi import AsgiResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic_core import to_json

from pileon.streaming.http.site_queries import NoAnswerError, SiteQueries
from pileon.streaming.service import Service

Packet = MutableMapping[str, Any]


class Routes:
    def __init__(self, service: Service) -> None:
        self._service, self._sites = service, SiteQueries(service)

    async def __call__(
        self,
        scope: Packet,
        receive: Callable[[], Awaitable[Packet]],
        send: Callable[[Packet], Awaitable[None]],
    ) -> None:
        if scope["method"] in ("GET", "HEAD"):
            # Split before decoding, so that an id may hold a slash.
            path = [unquote(part) for part in scope["raw_path"].decode("latin-1").split("/")[1:]]
            try:
                response = await self._get(path)
            except NoAnswerError as error:
                response = _json({"error": str(error)}, error.status)
        else:
            refusal = {"error": "every route is read-only"}
            response = _json(refusal, HTTPStatus.METHOD_NOT_ALLOWED, allow="GET, HEAD")
        await response(scope, receive, send)

    async def _get(self, path: list[str]) -> AsgiResponse:
        match path:
            case ["healthz"]:
                return _probe(self._service.why_unhealthy())
            case ["readyz"]:
                return _probe(self._service.why_unready())
            case ["metrics"]:
                await self._sites.measure()
                headers = {"content-type": CONTENT_TYPE_LATEST}
                return AsgiResponse(self._service.metrics.render(), headers=headers)
            case ["sites"]:
                return _json({"sites": await self._sites.ids()})
            case ["sites", site_id]:
                return _json(await self._sites.summary(site_id))
            case ["sites", site_id, "orders", order_id]:
                return _json(await self._sites.order(site_id, order_id))
        raise NoAnswerError(HTTPStatus.NOT_FOUND, "no such route")


def _probe(problems: list[str]) -> AsgiResponse:
    status = HTTPStatus.SERVICE_UNAVAILABLE if problems else HTTPStatus.OK
    return _json({"ok": not problems, "problems": problems}, status)


def _json(body: object, status: HTTPStatus = HTTPStatus.OK, **headers: str) -> AsgiResponse:
    headers |= {"content-type": "application/json", "x-content-type-options": "nosniff"}
    return AsgiResponse(to_json(body) + b"\n", int(status), headers)
