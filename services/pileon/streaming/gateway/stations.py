"""A guided station's requests, as reports to the allocator and waits for its answers.

Each report is answered by a task. So a replica that lags behind the others still never gives a
station a visit or a bin that the station has already dealt with.
"""

import asyncio
import time
import uuid
from dataclasses import dataclass
from http import HTTPStatus

from fastapi import HTTPException

from pileon.processors.records import event_message
from pileon.streaming.gateway.board import StationKey
from pileon.streaming.gateway.link import Link, UnavailableError
from pileon_contracts import StationTask, TaskRequested, VisitStarted
from pileon_contracts.guided import StationReport

SOURCE = "pileon/gateway"


@dataclass(frozen=True, slots=True)
class Waits:
    """The most seconds for which a request waits."""

    for_newer_task: float = 25.0
    for_first_task: float = 2.0
    """A station may have been opened a moment ago."""
    for_answer: float = 10.0


class Stations:
    def __init__(self, link: Link, waits: Waits) -> None:
        self._link, self._waits = link, waits

    async def task(self, key: StationKey, after: int | None) -> StationTask:
        before = self._link.board.task(key)
        if before and before.stalled:
            # Asking shows that the station is alive. With no work, it has nothing else to send.
            await self._request(key)
        if after is None:
            task = await self._known_task(key)
        else:
            seconds = self._waits.for_newer_task
            found = await self._link.board.wait_for_task(key, lambda t: t.version > after, seconds)
            task = _found(key, found)
        if (task.visit or task.clear) and task.version > (after or 0) and not task.stalled:
            # A confirmation that the station sent before it restarted may still be on its way.
            return await self._request(key)
        return task

    async def start(self, started: VisitStarted) -> StationTask:
        key, rack_id = (started.site_id, started.station_id), started.rack_id

        def is_decided(task: StationTask) -> bool:
            return task.in_place != rack_id or bool(task.clear)

        task = await self._known_task(key)
        if task.open or task.visit:
            task = await self.report(started)
        if not is_decided(task):
            # The visit starts as soon as a revision that is under way has been sequenced.
            found = await self._link.board.wait_for_task(key, is_decided, self._waits.for_answer)
            if not is_decided(task := _found(key, found)):
                raise UnavailableError("the station's visits are still being revised")
        if task.visit and task.visit.rack_id == rack_id:
            return task
        if task.clear:
            cause = "clear_first: empty the bins in the task's `clear`, and report each as cleared"
        else:
            cause = f"not_wanted: rack {rack_id!r} is not wanted now"
        raise HTTPException(HTTPStatus.CONFLICT, cause)

    async def report(self, report: StationReport) -> StationTask:
        """Send the report, and return the task that answers it."""
        await self._known_task((report.site_id, report.station_id))
        event_id = uuid.uuid4().hex
        message = event_message(report, id=event_id, source=SOURCE, time=time.time())
        with self._link.board.awaiting_answer(event_id) as answered:
            await self._link.send([message])
            try:
                task, refusal = await asyncio.wait_for(answered, self._waits.for_answer)
            except TimeoutError:
                raise UnavailableError("the allocation service has not answered") from None
        if refusal:
            raise HTTPException(HTTPStatus.CONFLICT, refusal)
        return task

    async def _request(self, key: StationKey) -> StationTask:
        return await self.report(TaskRequested(site_id=key[0], station_id=key[1]))

    async def _known_task(self, key: StationKey) -> StationTask:
        board, seconds = self._link.board, self._waits.for_first_task
        return _found(key, await board.wait_for_task(key, lambda _: True, seconds))


def _found(key: StationKey, task: StationTask | None) -> StationTask:
    if task is None:
        raise HTTPException(
            HTTPStatus.NOT_FOUND,
            f"unknown_station: site {key[0]!r} has no guided station {key[1]!r}. "
            "Send station.opened with the protocol 'guided'.",
        )
    return task
