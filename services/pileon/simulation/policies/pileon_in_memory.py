"""Both services in this process, on the simulated clock."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from pileon.model import Budget, InvalidPlanError
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, MemoryRuntime, Sequencer
from pileon.processors.observations import Stage
from pileon.processors.records import REASON
from pileon.simulation.agenda import Agenda
from pileon.simulation.policy import SHIFT_START
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.senders import Senders
from pileon_contracts import Data, Topic, parse

_START = SHIFT_START.timestamp()
_ITERATIONS = 30_000
_WAVE_SOLVE_SECONDS: Mapping[Stage, float] = {"allocation": 1.0, "sequencing": 0.4}
"""The services' default time limits."""
_ROLLING_SOLVE_SECONDS = 0.05
_TICK_SECONDS = 0.25
_TICK_SHARE_OF_SILENCE = 1 / 400
"""After a long silence the services tick less often, so that an idle night costs little."""


class ServicesInMemory:
    """The real processors. Solves are limited by iterations alone, so a run can be repeated."""

    def __init__(self, scenario: Scenario, settings: PlanningSettings) -> None:
        repeatable = replace(
            settings,
            allocation_time_limit=math.inf,
            allocation_iterations=settings.allocation_iterations or _ITERATIONS,
            allocation_workers=1,
        )
        rolling = scenario.planning == "rolling"
        self.runtime = MemoryRuntime(
            partial(Allocator, repeatable),
            Sequencer(Budget(time_limit=math.inf, iterations=_ITERATIONS, workers=1)),
            solve_seconds=_ROLLING_SOLVE_SECONDS if rolling else _WAVE_SOLVE_SECONDS,
            delay_seconds=scenario.delay_seconds,
        )
        self._delay = scenario.delay_seconds
        self._senders = Senders(scenario.clock_skew_seconds, scenario.seed)
        self._to_stations = Agenda[Data]()
        self._last_event = self._next_tick = 0.0

    def unix_time(self, now: float) -> float:
        return _START + now

    def send(self, data: Data, now: float) -> None:
        self._last_event = now
        self.runtime.publish(data, self.unix_time(now), *self._senders.of(data))

    def receive(self, now: float) -> Iterable[Data]:
        if now >= self._next_work():
            self._work(now)
        return self._to_stations.take_due(now)

    def next_moment(self, now: float) -> float:
        return max(now, min(self._next_work(), self._to_stations.next_moment))

    def _next_work(self) -> float:
        return min(self._next_tick, self.runtime.next_moment - _START)

    def _work(self, now: float) -> None:
        for message in self.runtime.run(self.unix_time(now)):
            if message.topic in (Topic.SEQUENCES, Topic.TASKS, Topic.NOTICES):
                self._to_stations.add(now + self._delay, parse(message.value).data)
            elif message.topic == Topic.DEAD_LETTERS:
                reason = dict(message.headers)[REASON] or b""
                raise InvalidPlanError(f"the services refused an event: {reason.decode()}")
        silence = now - self._last_event
        self._next_tick = now + max(_TICK_SECONDS, _TICK_SHARE_OF_SILENCE * silence)
