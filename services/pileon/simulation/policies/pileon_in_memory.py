"""Both services in this process, on the simulated clock."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from pileon.model import Budget, InvalidPlanError
from pileon.processors import Allocator, MemoryRuntime, Sequencer
from pileon.processors.records import REASON
from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.policy import SHIFT_START
from pileon_contracts import (
    Data,
    Topic,
    parse,
)

_ITERATIONS = 30_000
_SOLVE_SECONDS = 1.0


class ServicesInMemory:
    """The real processors. Solves are limited by iterations alone, so a run can be repeated."""

    def __init__(self, settings: PlanningSettings) -> None:
        repeatable = replace(
            settings,
            allocation_time_limit=math.inf,
            allocation_iterations=settings.allocation_iterations or _ITERATIONS,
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
