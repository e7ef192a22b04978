"""`pileon`, but that after SIGUSR1 its solver goes wrong once in each way.

Its rolling assignments also end sooner, so that faults strike many hand-overs.
"""

import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import structlog

from pileon.cli import main
from pileon.model import Plan, Visit
from pileon.planner import station_timing
from pileon.processors.protocol import Job
from pileon.solvers.allocation import solve as allocation
from pileon.solvers.sequencing import solve as sequencing
from pileon.streaming.runtime.job_runner import JobRunner

HARMS = ("raised", "invalid_plan", "overran")
"""Named as the metric names them."""

_log = structlog.get_logger(__name__)


class Saboteur:
    """Fallbacks are left alone. An invalid plan is spoilt before the checker gets to see it."""

    def __init__(self) -> None:
        self._harms: deque[str] = deque()
        self._thread = threading.local()

    def arm(self, harms: Iterable[str]) -> None:
        self._harms += harms

    @contextmanager
    def installed(self) -> Iterator[None]:
        answer = JobRunner.answer

        async def harmed_answer(solver: JobRunner, job: Job[Any], delay: float = 0.0) -> Any:
            return await answer(solver, replace(job, solve=partial(self._solve, job)), delay)

        with (
            patch.object(JobRunner, "answer", harmed_answer),
            self._spoiling(allocation, "plan_of", _with_an_unknown_order),
            self._spoiling(sequencing, "instruct", _without_the_last),
        ):
            yield

    def _solve(self, job: Job[Any], stop: threading.Event) -> Any:
        try:
            harm = self._harms.popleft()
        except IndexError:
            return job.solve(stop)
        _log.warning(f"sabotage: {harm}")
        if harm == "raised":
            raise RuntimeError("sabotage")
        if harm == "overran":
            stop.wait()
            time.sleep(0.5)  # It holds its thread even after it was told to stop.
            return None
        self._thread.spoils = True
        result = job.solve(stop)
        self._harms.appendleft(harm)  # There was nothing to spoil: the next solve gets it.
        return result

    def _spoiling(self, module: object, name: str, spoil: Callable[[Any], Any]) -> Any:
        original = getattr(module, name)

        def spoilt(*arguments: Any, **keywords: Any) -> Any:
            result = original(*arguments, **keywords)
            return spoil(result) if getattr(self._thread, "spoils", False) else result

        return patch.object(module, name, spoilt)


def _with_an_unknown_order(plan: Plan) -> Plan:
    parts = (replace(part, orders=(*part.orders, "never placed")) for part in plan.stations)
    return replace(plan, stations=tuple(parts))


def _without_the_last(visits: tuple[Visit, ...]) -> tuple[Visit, ...]:
    return visits[:-1]


def short_rolling_assignments() -> AbstractContextManager[int]:
    return patch.object(station_timing, "VISITS_IN_AN_ASSIGNMENT", 3)


if __name__ == "__main__":
    saboteur = Saboteur()
    signal.signal(signal.SIGUSR1, lambda *_: saboteur.arm(HARMS))
    with saboteur.installed(), short_rolling_assignments():
        main()
