"""The HTTP app of the allocation and sequencing services."""

import asyncio
from http import HTTPStatus

from fastapi import FastAPI, Request, Response

from pileon.streaming.http.app import as_json, make_app
from pileon.streaming.http.local_sites import HeldElsewhereError, LocalSites
from pileon.streaming.http.probes import probe_routes
from pileon.streaming.http.replicas import FORWARDED, Replicas
from pileon.streaming.http.sites import site_routes
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.monitoring.site_gauges import set_site_gauges
from pileon.streaming.service import Service


def service_app(service: Service) -> FastAPI:
    allocation = next((group for group in service.groups if group.context.role.stateful), None)
    sites = LocalSites(allocation)
    replicas = Replicas(allocation.context) if allocation else None

    async def measure() -> Metrics:
        set_site_gauges(service.metrics, await sites.figures())
        return service.metrics

    app = make_app(probe_routes(service, measure), site_routes(sites.ask))

    @app.get("/sites")
    async def site_ids(request: Request) -> Response:
        found = set(await sites.ids())
        if replicas and FORWARDED not in request.headers:
            elsewhere = map(replicas.site_ids, sites.partitions_held_elsewhere())
            found.update(*await asyncio.gather(*elsewhere))
        return as_json({"sites": sorted(found)})

    @app.exception_handler(HeldElsewhereError)
    async def forward(request: Request, error: HeldElsewhereError) -> Response:
        if replicas and FORWARDED not in request.headers:
            return await replicas.forward(request, error.partition)
        return as_json({"error": str(error)}, HTTPStatus.MISDIRECTED_REQUEST)

    return app
