"""A service's HTTP routes."""

from http import HTTPStatus

from prometheus_client.exposition import choose_encoder

from pileon.streaming.http.app import ReadOnlyApp, Request, Response, as_json
from pileon.streaming.http.floor import FloorRoutes
from pileon.streaming.http.site_queries import SiteQueries
from pileon.streaming.service import Service


class Routes(ReadOnlyApp):
    def __init__(self, service: Service) -> None:
        self._service, self._sites = service, SiteQueries(service)
        self._floor = FloorRoutes(self._sites.ask)

    async def get(self, request: Request) -> Response:
        if request.path in (["healthz"], ["readyz"], ["metrics"]):
            await self._service.refresh()
        match request.path:
            case ["healthz"]:
                return _probe(self._service.why_unhealthy())
            case ["readyz"]:
                return _probe(self._service.why_unready())
            case ["metrics"]:
                await self._sites.measure()
                encode, content_type = choose_encoder(request.headers.get("accept", ""))
                headers = {"content-type": content_type, "vary": "accept"}
                return Response(self._service.metrics.render(encode), headers=headers)
            case ["sites"]:
                return as_json({"sites": await self._sites.ids()})
            case ["sites", site_id]:
                return as_json(await self._sites.summary(site_id))
            case ["sites", site_id, "orders", order_id]:
                return as_json(await self._sites.order(site_id, order_id))
        return await self._floor.get(request)


def _probe(problems: list[str]) -> Response:
    status = HTTPStatus.SERVICE_UNAVAILABLE if problems else HTTPStatus.OK
    return as_json({"ok": not problems, "problems": problems}, status)
