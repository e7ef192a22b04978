"""The floor page's routes, for a service or a simulation."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from http import HTTPStatus

from pileon.pages.floor import floor_page
from pileon.processors import Allocator
from pileon.streaming.http.app import NoAnswerError, Request, Response, as_json

Question = Callable[[Allocator, float], object]
"""Is given the allocator and its time, and gives `None` for what the allocator does not have."""
Ask = Callable[[str, Question], Awaitable[object]]
"""Puts a question to the allocator that holds a site."""

_LEAST_SECONDS = 0.8
_BYTES_A_SECOND = 8_000
"""A larger answer costs more to make, and is shared for longer."""
_PAGE_HEADERS = {"content-type": "text/html; charset=utf-8", "x-content-type-options": "nosniff"}


@dataclass(frozen=True, slots=True)
class _Shared:
    asked_at: float
    answer: asyncio.Task[Response]

    def serves(self, now: float) -> bool:
        if not self.answer.done():
            return True
        if self.answer.cancelled() or self.answer.exception():
            return False
        seconds = max(_LEAST_SECONDS, len(self.answer.result().body) / _BYTES_A_SECOND)
        return now < self.asked_at + seconds


class FloorRoutes:
    """Viewers share each answer for a while, so that planning does not pay for their number."""

    def __init__(self, ask: Ask, clock: Callable[[], float] = time.monotonic) -> None:
        self._ask, self._clock = ask, clock
        self._shared: dict[tuple[str, int | None], _Shared] = {}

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
        key, now = (site_id, page), self._clock()
        self._shared = {k: shared for k, shared in self._shared.items() if shared.serves(now)}
        if key not in self._shared:
            self._shared[key] = _Shared(now, asyncio.create_task(self._answer(site_id, question)))
        return await asyncio.shield(self._shared[key].answer)

    async def _answer(self, site_id: str, question: Question) -> Response:
        if (found := await self._ask(site_id, question)) is None:
            raise NoAnswerError(HTTPStatus.NOT_FOUND, "no such site")
        return as_json(found)


def _page(request: Request) -> int:
    try:
        return int(request.query.get("page", "1"))
    except ValueError:
        raise NoAnswerError(HTTPStatus.BAD_REQUEST, "page must be a whole number") from None
