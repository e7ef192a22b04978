"""Guided stations, over Kafka and through the gateway. They remember nothing but their task."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from random import Random
from typing import Any

import httpx2

from load.floor import Floor
from pileon_contracts import (
    BinCleared,
    GuidedVisitCompleted,
    IssuedVisit,
    Pick,
    StationTask,
    VisitStarted,
)
from pileon_contracts.guided import StationReport

_ROUTES = {VisitStarted: "start", GuidedVisitCompleted: "confirm", BinCleared: "cleared"}
_REPEATED, _KILLED = 0.05, 0.03
"""The chances, at each request, that it is sent twice and that its station dies afterwards."""
_PAUSE_SECONDS = 0.1
_ANSWER_SECONDS = 40

_Send = Callable[..., Awaitable[httpx2.Response]]


class Picker:
    """The person at a guided station, who knows which visits' units are already in the bins."""

    def __init__(self, floor: Floor, station_id: str) -> None:
        self.floor, self.station_id = floor, station_id
        self._made: dict[str, tuple[Pick, ...] | None] = {}

    def next_report(self, task: StationTask) -> StationReport | None:
        names: dict[str, Any] = {"site_id": task.site_id, "station_id": task.station_id}
        if visit := task.visit:
            if visit.visit_id not in self._made:
                self._made[visit.visit_id] = self._pick(visit)
            picks = self._made[visit.visit_id]
            return GuidedVisitCompleted(**names, visit_id=visit.visit_id, picks=picks)
        if task.clear:
            return BinCleared(**names, bin=task.clear[0].bin, order_id=task.clear[0].order_id)
        if task.fetch and not task.in_place:
            return VisitStarted(**names, rack_id=task.fetch[0])
        return None

    def _pick(self, visit: IssuedVisit) -> tuple[Pick, ...] | None:
        """The picks up to the first short one, or `None` if all went as instructed."""
        self.floor.counts["guided visits"] += 1
        picks = []
        for step in visit.instructions:
            for line in step.picks:
                got = self.floor.take(visit, line.sku, line.quantity)
                picks.append(Pick(step.order_id, step.bin, line.sku, got, line.quantity - got))
                if got < line.quantity:
                    return tuple(picks)
        return None


class KafkaStation:
    def __init__(self, picker: Picker) -> None:
        self.task: StationTask | None = None
        self._picker, self._has_acted = picker, False

    def hear(self, task: StationTask) -> None:
        if self.task is None or task.version >= self.task.version:
            self.task, self._has_acted = task, False

    def restart(self) -> None:
        """It reads its latest task again, and so repeats its last report under a new id."""
        self._has_acted = False

    def work(self) -> list[StationReport]:
        report = self._picker.next_report(self.task) if self.task and not self._has_acted else None
        self._has_acted = True
        return [report] if report else []


class HttpStation:
    """It sends each request to a gateway chosen at random, as a load balancer would."""

    def __init__(self, picker: Picker) -> None:
        self._picker, self._counts = picker, picker.floor.counts
        self._path = f"/v1/sites/{picker.floor.site_id}/stations/{picker.station_id}"
        self._random = Random(self._path)
        self._confirmed: set[str] = set()
        self._life: asyncio.Task[None] | None = None

    def restart(self) -> None:
        """Kill it wherever it is, even in the middle of a request."""
        if self._life:
            self._life.cancel()

    async def keep_working(self, gateway_ports: Callable[[], Sequence[int]]) -> None:
        async with httpx2.AsyncClient(timeout=_ANSWER_SECONDS, trust_env=False) as client:

            def send(route: str, **options: Any) -> Any:
                url = f"http://127.0.0.1:{self._random.choice(gateway_ports())}{self._path}{route}"
                return client.request("POST" if route else "GET", url, **options)

            while True:
                self._life = asyncio.create_task(self._live(send))
                try:
                    await asyncio.wait([self._life])
                finally:
                    self._life.cancel()
                if self._life.done() and not self._life.cancelled():
                    self._life.result()
                self._counts["deaths of stations behind the gateway"] += 1

    async def _live(self, send: _Send) -> None:
        task: StationTask | None = None
        while self._random.random() >= _KILLED:
            try:
                answer = await self._next_request(send, task)
            except (httpx2.TransportError, IndexError):
                answer = None
            if answer is not None and answer.status_code not in (200, 404, 409, 503):
                raise RuntimeError(f"the gateway answered {answer.status_code}: {answer.text}")
            is_task = answer is not None and answer.is_success
            task = StationTask.model_validate_json(answer.content) if answer and is_task else None
            if task and task.visit and task.visit.visit_id in self._confirmed:
                raise RuntimeError(f"{self._path} was given visit {task.visit.visit_id} again")
            await asyncio.sleep(_PAUSE_SECONDS * (1 if task else 5))

    async def _next_request(self, send: _Send, task: StationTask | None) -> httpx2.Response:
        if task is None or (report := self._picker.next_report(task)) is None:
            return await send("", params={"after": task.version} if task else {})
        route = f"/{_ROUTES[type(report)]}"
        body = report.model_dump(mode="json", exclude={"site_id", "station_id"})
        if self._random.random() < _REPEATED:
            self._counts["requests to the gateway that were sent twice"] += 1
            await send(route, json=body)
        answer = await send(route, json=body)
        if isinstance(report, GuidedVisitCompleted) and answer.is_success:
            self._confirmed.add(report.visit_id)
            self._counts["confirmations through the gateway"] += 1
        return answer
