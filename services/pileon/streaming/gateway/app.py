"""The gateway's app: its routes behind their guards, counted and logged, and its OpenAPI file."""

import time
from functools import cache, partial, reduce
from http import HTTPStatus
from operator import or_
from typing import Any

import structlog
from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pileon.streaming.gateway.access import Access
from pileon.streaming.gateway.bodies import INPUT_TOPICS, Cleared, Confirm, Start
from pileon.streaming.gateway.link import Link, UnavailableError
from pileon.streaming.gateway.routes import gateway_routes
from pileon.streaming.gateway.stations import Waits
from pileon.streaming.http.app import as_json, make_app
from pileon.streaming.http.probes import probe_routes
from pileon.streaming.monitoring.metrics import Metrics
from pileon_contracts.codec import ENVELOPES

_BINARY_MODE = (
    "In binary mode the body is the event's `data` alone, and the headers `ce-specversion`, "
    "`ce-id`, `ce-source`, `ce-type` and perhaps `ce-time` give its attributes."
)

_log = structlog.get_logger(__name__)


def gateway_app(
    link: Link, access: Access, metrics: Metrics, *further: APIRouter, waits: Waits | None = None
) -> FastAPI:
    async def measure() -> Metrics:
        return metrics

    metrics.ready.set_function(lambda: not link.why_unready())
    app = make_app(
        gateway_routes(link, access, waits or Waits()),
        probe_routes(_Probed(link), measure),
        *further,
        openapi_url="/openapi.json",
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(_note_route), Depends(access.refuse_other_sites)],
        generate_unique_id_function=lambda route: route.name,
    )
    app.openapi = cache(partial(_openapi, app))  # type: ignore[method-assign]
    app.exception_handler(UnavailableError)(_unavailable)
    app.add_middleware(_Observed, metrics)
    return app


class _Probed:
    def __init__(self, link: Link) -> None:
        self.why_unready = link.why_unready

    async def refresh(self) -> None:
        """The link is always up to date."""

    def why_unhealthy(self) -> list[str]:
        """The gateway has no state that a restart would cure. If it answers, it is healthy."""
        return []


async def _unavailable(_: Request, error: UnavailableError) -> Response:
    body = {"error": f"unavailable: {str(error).rstrip('.')}. Repeat the request."}
    return as_json(body, HTTPStatus.SERVICE_UNAVAILABLE, **{"retry-after": "1"})


async def _note_route(request: Request) -> None:
    if request.scope["path"].startswith("/v1/"):
        request.state.route = request.scope["route"].name


class _Observed:
    """Counts requests and logs refusals, by the route's name alone: a path could hold a token."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()
        state = scope.setdefault("state", {})  # Unlike the scope, it is not copied further in.

        async def observe(message: Message) -> None:
            if message["type"] == "http.response.start" and (route := state.get("route")):
                status = message["status"]
                self._metrics.gateway_requests.labels(route, status).inc()
                self._metrics.gateway_seconds.labels(route).observe(time.monotonic() - began)
                if status >= HTTPStatus.BAD_REQUEST:
                    client = scope["client"][0] if scope.get("client") else None
                    _log.info("request refused", route=route, status=status, client=client)
            await send(message)

        await self._app(scope, receive, observe)


def _openapi(app: FastAPI) -> dict[str, Any]:
    """FastAPI's document, with the bodies that the routes read for themselves."""
    document = get_openapi(
        title="Pileon gateway", version="1", routes=app.routes, separate_input_output_schemas=False
    )
    event: Any = reduce(or_, (it for kind, it in ENVELOPES.items() if kind.topic in INPUT_TOPICS))
    bodies = {
        "send_events": {
            "application/cloudevents+json": event,
            "application/cloudevents-batch+json": list[event],
        },
        "start_visit": {"application/json": Start},
        "confirm_visit": {"application/json": Confirm},
        "report_cleared": {"application/json": Cleared},
    }
    schemas, shared = TypeAdapter.json_schemas(
        [
            ((name, media_type), "validation", TypeAdapter(model))
            for name, models in bodies.items()
            for media_type, model in models.items()
        ],
        ref_template="#/components/schemas/{model}",
    )
    document["components"]["schemas"] |= shared["$defs"]
    for path in document["paths"].values():
        if (operation := path.get("post")) is not None:
            name = operation["operationId"]
            content = {
                each: {"schema": schemas[(name, each), "validation"]} for each in bodies[name]
            }
            operation["requestBody"] = {"required": True, "content": content}
    document["paths"]["/v1/events"]["post"]["requestBody"]["description"] = _BINARY_MODE
    return document
