"""The floor page's routes, for a service or a simulation."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from http import HTTPStatus

from pileon.pages.floor import floor_page
from pileon.processors import Allocator
from pileon.streaming.http.app import NoAnswerError, Request, Response, as_json

Question = Callable[[Allocator, float], object]
"""Is given the allocator and its time, and gives `None` for what the allocator does not have."""
Ask = Callable[[str, Question], Awaitable[object]]
"""Puts a question to the allocator that holds a site."""

_LIVE_SECONDS, _MAP_SECONDS = 0.8, 10.0
_PAGE_HEADERS = {"content-type": "text/html; charset=utf-8", "x-content-type-options": "nosniff"}


class FloorRoutes:
    """Viewers share each answer for a while, so that planning does not pay for their number."""

    def __init__(self, ask: Ask) -> None:
        self._ask = ask
        self._shared: dict[tuple[str, int | None], tuple[float, asyncio.Task[Response]]] = {}

    async def get(self, request: Request) -> Response:
        match request.path:
            case ["sites", _, "floor"]:
                return Response(floor_page(), headers=_PAGE_HEADERS)
            case ["sites", site, "floor", "live"]:
                page = _page(request)
                return await self._share(site, page, lambda it, now: it.floor(site, page, now))
            case ["sites", site, "floor", "map"]:
                return await self._share(site, None, lambda it, _: it.floor_map(site))
        raise NoAnswerError(HTTPStatus.NOT_FOUND, "no such route")

    async def _share(self, site_id: str, page: int | None, question: Question) -> Response:
        key, now = (site_id, page), time.monotonic()
        self._shared = {k: kept for k, kept in self._shared.items() if now < kept[0]}
        if key not in self._shared:
            until = now + (_MAP_SECONDS if page is None else _LIVE_SECONDS)
            self._shared[key] = until, asyncio.create_task(self._answer(site_id, question))
        try:
            return await asyncio.shield(self._shared[key][1])
        except NoAnswerError:
            self._shared.pop(key, None)
            raise

    async def _answer(self, site_id: str, question: Question) -> Response:
        if (found := await self._ask(site_id, question)) is None:
            raise NoAnswerError(HTTPStatus.NOT_FOUND, "no such site")
        return as_json(found)


def _page(request: Request) -> int:
    try:
        return int(request.query.get("page", "1"))
    except ValueError:
        raise NoAnswerError(HTTPStatus.BAD_REQUEST, "page must be a whole number") from None
