"""The latest task of each guided station and the latest status of each order, as read so far."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pydantic_core import to_json

from pileon_contracts import OrderStatusChanged, StationTask

StationKey = tuple[str, str]
"""A site's id and a station's."""
Answered = asyncio.Future[tuple[StationTask, str | None]]
"""The task that answers a report, and the report's refusal if it was refused."""


class Board:
    def __init__(self, keep_seconds: float) -> None:
        """A final status is kept for `keep_seconds`, as long as the ledger remembers its order."""
        self._keep_seconds = keep_seconds
        self._tasks: dict[StationKey, StationTask] = {}
        self._watchers: dict[StationKey, set[asyncio.Event]] = {}
        self._awaited: dict[str, Answered] = {}
        self._live: dict[tuple[str, str], bytes] = {}
        self._ended: OrderedDict[tuple[str, str], tuple[float, bytes]] = OrderedDict()

    def put_task(self, task: StationTask) -> None:
        key = task.site_id, task.station_id
        self._tasks[key] = plain = task.model_copy(update={"answers": ()})
        for answer in task.answers:
            if (awaited := self._awaited.get(answer.id)) and not awaited.done():
                awaited.set_result((plain, answer.refusal))
        for watcher in self._watchers.get(key, ()):
            watcher.set()

    def task(self, key: StationKey) -> StationTask | None:
        return self._tasks.get(key)

    async def wait_for_task(
        self, key: StationKey, is_wanted: Callable[[StationTask], bool], seconds: float
    ) -> StationTask | None:
        """The station's task as soon as it is a wanted one, or whatever it is after `seconds`."""
        watchers, changed = self._watchers.setdefault(key, set()), asyncio.Event()
        watchers.add(changed)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    while not ((task := self._tasks.get(key)) and is_wanted(task)):
                        changed.clear()
                        await changed.wait()
        finally:
            watchers.remove(changed)
            if not watchers:
                del self._watchers[key]
        return self._tasks.get(key)

    @contextmanager
    def awaiting_answer(self, event_id: str) -> Iterator[Answered]:
        self._awaited[event_id] = asyncio.get_running_loop().create_future()
        try:
            yield self._awaited[event_id]
        finally:
            del self._awaited[event_id]

    def put_status(self, status: OrderStatusChanged, at: float) -> None:
        """Statuses are kept as JSON, which takes a fraction of the memory that their objects do."""
        key = status.site_id, status.order_id
        self._live.pop(key, None)
        self._ended.pop(key, None)
        if status.status in ("waiting", "assigned"):
            self._live[key] = to_json(status)
        else:
            self._ended[key] = at + self._keep_seconds, to_json(status)
        while self._ended and next(iter(self._ended.values()))[0] < time.time():
            self._ended.popitem(last=False)

    def status(self, site_id: str, order_id: str) -> bytes | None:
        until, status = self._ended.get((site_id, order_id), (0.0, None))
        return status if until >= time.time() else self._live.get((site_id, order_id))
