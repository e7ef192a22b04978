"""The routes that every service has: `/healthz`, `/readyz` and `/metrics`."""

from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import Annotated, Protocol

from fastapi import APIRouter, Header, Response
from prometheus_client.exposition import choose_encoder
from prometheus_client.registry import Collector

from pileon.streaming.http.app import as_json


class Probed(Protocol):
    async def refresh(self) -> None:
        """Bring up to date whatever the two answers below are made from."""

    def why_unhealthy(self) -> list[str]:
        """The problems that a restart would cure."""

    def why_unready(self) -> list[str]:
        """The reasons why the service cannot do its work now."""


def probe_routes(service: Probed, measure: Callable[[], Awaitable[Collector]]) -> APIRouter:
    """`measure` sets any gauges that are computed on demand, and returns all the metrics."""
    router = APIRouter(include_in_schema=False)

    @router.get("/healthz")
    async def health() -> Response:
        await service.refresh()
        return _verdict(service.why_unhealthy())

    @router.get("/readyz")
    async def readiness() -> Response:
        await service.refresh()
        return _verdict(service.why_unready())

    @router.get("/metrics")
    async def metrics(accept: Annotated[str, Header()] = "") -> Response:
        await service.refresh()
        encode, content_type = choose_encoder(accept)
        headers = {"content-type": content_type, "vary": "accept"}
        return Response(encode(await measure()), headers=headers)

    return router


def _verdict(problems: list[str]) -> Response:
    status = HTTPStatus.SERVICE_UNAVAILABLE if problems else HTTPStatus.OK
    return as_json({"ok": not problems, "problems": problems}, status)
