"""The gateway's HTTP routes."""

from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel

from pileon.pages.screen import screen_page
from pileon.processors.protocol import Message
from pileon.streaming.gateway.access import Access, Scope
from pileon.streaming.gateway.board import StationKey
from pileon.streaming.gateway.bodies import (
    MAX_BODY_BYTES,
    Cleared,
    Confirm,
    Start,
    read_events,
    read_model,
)
from pileon.streaming.gateway.link import Link, UnavailableError
from pileon.streaming.gateway.stations import Stations, Waits
from pileon.streaming.http.app import NO_SNIFFING, as_json
from pileon_contracts import (
    BinCleared,
    GuidedVisitCompleted,
    OrderStatusChanged,
    StationTask,
    VisitStarted,
)
from pileon_contracts.base import AboutStation
from pileon_contracts.binding import STRUCTURED
from pileon_contracts.shapes import MAX_ID_LENGTH

PathId = Annotated[str, Path(min_length=1, max_length=MAX_ID_LENGTH)]

_STATION = "/sites/{site_id:id}/stations/{station_id:id}"
_NO_STORE = {"cache-control": "no-store"}
_REFUSALS = {
    401: "The token is missing or wrong.",
    403: "The request is outside the token's scope, or another site's page made it.",
    404: "There is no such guided station or order.",
    409: "The request does not fit the station's task. Read the task again.",
    413: f"The body is larger than {MAX_BODY_BYTES:,} bytes.",
    422: "The request is invalid. Nothing was sent.",
    503: "Kafka or the allocation service is away. Repeat the request.",
}


class Refusal(BaseModel):
    error: str


class Accepted(BaseModel):
    accepted: int


def gateway_routes(link: Link, access: Access, waits: Waits) -> APIRouter:
    router, stations = APIRouter(prefix="/v1"), Stations(link, waits)

    async def admit(scope: Annotated[Scope, Depends(access.scope)]) -> Scope:
        if causes := link.why_unready():
            raise UnavailableError("; ".join(causes))
        return scope

    Admitted = Annotated[Scope, Depends(admit)]

    async def own_station(site_id: PathId, station_id: PathId, scope: Admitted) -> StationKey:
        scope.require(site_id, station_id)
        return site_id, station_id

    Station = Annotated[StationKey, Depends(own_station)]

    @router.post("/events", status_code=202, **_answers(Accepted, 413))
    async def send_events(request: Request, scope: Admitted) -> Response:
        """Send input events, in structured, binary or batch mode. 202 means that Kafka has them."""
        events = await read_events(request)
        for data, _ in events:
            scope.require(data.site_id, data.station_id if isinstance(data, AboutStation) else None)
        await link.send([Message(it.topic, it.key, value, (STRUCTURED,)) for it, value in events])
        return as_json(Accepted(accepted=len(events)), HTTPStatus.ACCEPTED)

    @router.get(_STATION, **_answers(StationTask, 404))
    async def read_task(key: Station, after: Annotated[int | None, Query(ge=0)] = None) -> Response:
        """Read a station's task. With `after`, wait up to 25 seconds for a higher version."""
        return as_json(await stations.task(key, after), HTTPStatus.OK, **_NO_STORE)

    @router.post(f"{_STATION}/start", **_answers(StationTask, 404, 409, 413))
    async def start_visit(key: Station, request: Request) -> Response:
        """Start the visit of the rack that is in place. The answer's `visit` says what to pick."""
        body = await read_model(request, Start)
        return as_json(await stations.start(VisitStarted(**_fields(key, body))))

    @router.post(f"{_STATION}/confirm", **_answers(StationTask, 404, 409, 413))
    async def confirm_visit(key: Station, request: Request) -> Response:
        """Confirm the started visit. Without `picks`, it went as instructed."""
        body = await read_model(request, Confirm)
        return as_json(await stations.report(GuidedVisitCompleted(**_fields(key, body))))

    @router.post(f"{_STATION}/cleared", **_answers(StationTask, 404, 413))
    async def report_cleared(key: Station, request: Request) -> Response:
        """Report that a bin in the task's `clear` has been emptied."""
        body = await read_model(request, Cleared)
        return as_json(await stations.report(BinCleared(**_fields(key, body))))

    @router.get("/sites/{site_id:id}/orders/{order_id:id}", **_answers(OrderStatusChanged, 404))
    async def read_order(site_id: PathId, order_id: PathId, scope: Admitted) -> Response:
        """Read an order's last status."""
        scope.require(site_id)
        await link.read_statuses()
        if (status := link.board.status(site_id, order_id)) is None:
            cause = "unknown_order: the order has no status yet, or it ended too long ago"
            raise HTTPException(HTTPStatus.NOT_FOUND, cause)
        return Response(status + b"\n", 200, NO_SNIFFING | _NO_STORE, "application/json")

    @router.get(
        f"{_STATION}/screen", response_class=HTMLResponse, responses=_refusals(403, 404, 422)
    )
    async def show_screen(site_id: PathId, station_id: PathId) -> Response:
        """The picker's screen. The page itself holds no data and needs no token."""
        return HTMLResponse(screen_page(), headers=NO_SNIFFING | {"x-frame-options": "DENY"})

    return router


def _fields(key: StationKey, body: BaseModel) -> dict[str, Any]:
    return {"site_id": key[0], "station_id": key[1], **dict(body)}


def _answers(model: type[BaseModel], *refusals: int) -> dict[str, Any]:
    """A route's answers, for the OpenAPI document."""
    return {"response_model": model, "responses": _refusals(401, 403, 422, 503, *refusals)}


def _refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {"application/json": {"schema": Refusal.model_json_schema()}}
    return {n: {"description": _REFUSALS[n], "content": content} for n in sorted(statuses)}
