"""Pileon's policy: stations that follow the sequences which the services issue."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from typing import Protocol

from pileon.model import Budget, InvalidPlanError
from pileon.processors import Allocator, MemoryRuntime, Sequencer
from pileon.processors.records import REASON
from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.policy import SHIFT_START, TakeFromFace
from pileon_contracts import (
    Data,
    SequenceIssued,
    SequenceWithdrawn,
    StationOpened,
    Topic,
    VisitCompleted,
    parse,
)
from pileon_contracts.station import PickingStation

_ITERATIONS = 30_000
_SOLVE_SECONDS = 1.0


class Services(Protocol):
    """Both services, as a warehouse sees them. `now` is in simulated seconds."""

    def unix_time(self, now: float) -> float:
        """What the services' clock shows at that simulated time."""

    def send(self, data: Data, now: float) -> None: ...

    def receive(self, now: float) -> Iterable[Data]:
        """The sequences issued or withdrawn since the last call."""


class ServicesInMemory:
    """The real processors. Solves are limited by iterations alone, so a run can be repeated."""

    def __init__(self, policy: PlanningSettings) -> None:
        repeatable = replace(
            policy,
            allocation_time_limit=math.inf,
            allocation_iterations=policy.allocation_iterations or _ITERATIONS,
            allocation_workers=1,
        )
        self._runtime = MemoryRuntime(
            partial(Allocator, repeatable),
            Sequencer(Budget(time_limit=math.inf, iterations=_ITERATIONS, workers=1)),
            solve_seconds=_SOLVE_SECONDS,
        )

    def unix_time(self, now: float) -> float:
        return SHIFT_START.timestamp() + now

    def send(self, data: Data, now: float) -> None:
        self._runtime.publish(data, self.unix_time(now))

    def receive(self, now: float) -> Iterable[Data]:
        for message in self._runtime.run(self.unix_time(now)):
            if message.topic == Topic.SEQUENCES:
                yield parse(message.value).data
            elif message.topic == Topic.DEAD_LETTERS:
                reason = dict(message.headers)[REASON] or b""
                raise InvalidPlanError(f"the services refused an event: {reason.decode()}")


class Planned:
    def __init__(self, site_id: str, services: Services) -> None:
        self.site_id, self._services = site_id, services
        self._stations: dict[str, PickingStation] = {}

    def moment(self, now: float) -> datetime:
        return datetime.fromtimestamp(self._services.unix_time(now), UTC)

    def tell(self, data: Data, now: float) -> None:
        if isinstance(data, StationOpened):
            self._stations[data.station_id] = PickingStation(self.site_id, data.station_id)
        self._services.send(data, now)

    def advance(self, now: float) -> Iterable[str]:
        given: list[str] = []
        for data in self._services.receive(now):
            if isinstance(data, SequenceIssued | SequenceWithdrawn):
                given += self.deliver(data, now)
        return given

    def racks_wanted(self, station_id: str, most: int) -> Sequence[str]:
        return [visit.rack_id for visit in islice(self._stations[station_id].upcoming(), most)]

    def make_visit(self, station_id: str, take: TakeFromFace) -> VisitCompleted | None:
        return self._stations[station_id].make_visit(
            lambda visit, sku, quantity: take((visit.rack_id, visit.face), sku, quantity)
        )

    def deliver(self, sequence: SequenceIssued | SequenceWithdrawn, now: float) -> list[str]:
        if accepted := self._stations[sequence.station_id].receive(sequence):
            self._services.send(accepted, now)
        visits = sequence.visits if isinstance(sequence, SequenceIssued) else ()
        return [step.order_id for visit in visits for step in visit.delta + visit.phi]
