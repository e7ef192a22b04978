"""The HTTP app of the allocation and sequencing services."""

from fastapi import FastAPI, Response

from pileon.streaming.http.app import as_json, make_app
from pileon.streaming.http.local_sites import LocalSites
from pileon.streaming.http.probes import probe_routes
from pileon.streaming.http.sites import site_routes
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.monitoring.site_gauges import set_site_gauges
from pileon.streaming.service import Service


def service_app(service: Service) -> FastAPI:
    sites = LocalSites(service)

    async def measure() -> Metrics:
        set_site_gauges(service.metrics, await sites.summaries())
        return service.metrics

    app = make_app(probe_routes(service, measure), site_routes(sites.ask))

    @app.get("/sites")
    async def site_ids() -> Response:
        return as_json({"sites": await sites.ids()})

    return app
