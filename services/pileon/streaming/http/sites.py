"""The routes under `/sites/SITE`, which a service and a simulation serve alike."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import HTMLResponse

from pileon.pages.floor import floor_page
from pileon.processors import Allocator
from pileon.streaming.http.app import NO_SNIFFING, as_json

Question = Callable[[Allocator, float], object]
"""Takes the allocator and the time, and returns `None` if the allocator has no such thing."""
Ask = Callable[[str, Question], Awaitable[object]]
"""Puts a question to the allocator that holds a site."""

_MOST_STATIONS = 100_000
_LEAST_CACHE_SECONDS = 0.8
_CACHED_BYTES_A_SECOND = 8_000
"""A larger answer costs more to make, so it is cached for longer."""


def site_routes(
    ask: Ask, clock: Callable[[], float] = time.monotonic, *, simulated: bool = False
) -> APIRouter:
    router, cache = APIRouter(prefix="/sites/{site_id:id}"), _AnswerCache(clock)

    async def answer(site_id: str, question: Question, missing: str = "no such site") -> Response:
        if (found := await ask(site_id, question)) is None:
            raise HTTPException(HTTPStatus.NOT_FOUND, missing)
        return as_json(found)

    @router.get("")
    async def summary(site_id: str) -> Response:
        return await answer(site_id, lambda it, now: it.summary(site_id, now))

    @router.get("/orders/{order_id:id}")
    async def order(site_id: str, order_id: str) -> Response:
        missing = "no such order at this site, or it ended too long ago"
        return await answer(site_id, lambda it, now: it.explain(site_id, order_id, now), missing)

    @router.get("/stock")
    async def stock(
        site_id: str, sku: str | None = None, rack: str | None = None, after: str = ""
    ) -> Response:
        return await answer(site_id, lambda it, _: it.stock(site_id, sku, rack, after))

    @router.get("/forecast")
    async def forecast(
        site_id: str, stations: Annotated[int | None, Query(ge=0, le=_MOST_STATIONS)] = None
    ) -> Response:
        return await cache.get(
            (site_id, "forecast", stations),
            lambda: answer(site_id, lambda it, _: it.forecast(site_id, stations)),
        )

    @router.get("/floor")
    async def floor() -> Response:
        return HTMLResponse(floor_page(simulated), headers=NO_SNIFFING)

    @router.get("/floor/live")
    async def live_floor(site_id: str, page: int = 1) -> Response:
        return await cache.get(
            (site_id, page), lambda: answer(site_id, lambda it, now: it.floor(site_id, page, now))
        )

    @router.get("/floor/notices")
    async def floor_notices(site_id: str) -> Response:
        return await cache.get(
            (site_id, "notices"), lambda: answer(site_id, lambda it, _: it.floor_notices(site_id))
        )

    @router.get("/floor/find")
    async def floor_search(site_id: str, id: str) -> Response:
        return await answer(site_id, lambda it, _: it.floor_search(site_id, id), "no such id")

    @router.get("/floor/map")
    async def floor_map(site_id: str) -> Response:
        return await cache.get(
            (site_id, "map"), lambda: answer(site_id, lambda it, _: it.floor_map(site_id))
        )

    return router


@dataclass(frozen=True, slots=True)
class _CachedAnswer:
    asked_at: float
    response: asyncio.Future[Response]

    def is_fresh(self, now: float) -> bool:
        if not self.response.done():
            return True
        if self.response.cancelled() or self.response.exception():
            return False
        size = len(self.response.result().body)
        return now < self.asked_at + max(_LEAST_CACHE_SECONDS, size / _CACHED_BYTES_A_SECOND)


class _AnswerCache:
    """Viewers share each answer for a moment, so that more viewers cost the allocator no more."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._answers: dict[Hashable, _CachedAnswer] = {}

    async def get(self, key: Hashable, make: Callable[[], Awaitable[Response]]) -> Response:
        now = self._clock()
        self._answers = {k: each for k, each in self._answers.items() if each.is_fresh(now)}
        if key not in self._answers:
            self._answers[key] = _CachedAnswer(now, asyncio.ensure_future(make()))
        return await asyncio.shield(self._answers[key].response)
