"""Running a processor's jobs off its thread, each with a deadline and a fallback."""

import asyncio
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import structlog

from pileon.model import InvalidPlanError
from pileon.processors.protocol import Job
from pileon.solvers.engines.threads import available_cpus
from pileon.streaming.monitoring.logs import traced
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.runtime.watchdog import Watchdog

Result = TypeVar("Result")

_OVERRUN_SECONDS = 2.0
_FALLBACK_SECONDS = 30.0
# Time limits are wall-clock times, so solves that share a CPU end on time. Queued ones would not.
_SOLVES_PER_CPU = 4
_NICENESS = 7

_log = structlog.get_logger(__name__)


def _lower_priority() -> None:
    """Events come first: a solve that gets less CPU is a little worse, but lag only grows.

    On Linux this affects only the calling thread and the threads that it starts.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


class JobRunner:
    def __init__(self, metrics: Metrics, watchdog: Watchdog) -> None:
        self._metrics, self._watchdog = metrics, watchdog
        self._slots = asyncio.Semaphore(_SOLVES_PER_CPU * available_cpus())

    async def answer(self, job: Job[Result], delay: float = 0.0) -> Result | None:
        """The job's result, or its fallback's if it fails, or `None` if both fail.

        Cancelling this call stops the solve.
        """
        await asyncio.sleep(delay)
        stop = threading.Event()
        async with self._slots:
            try:
                allowed = job.time_limit + _OVERRUN_SECONDS
                solve = traced("solve", stage=job.stage, site_id=job.site_id)(job.solve)
                return await self._on_own_thread(job, partial(solve, stop), allowed)
            except TimeoutError:
                self._report(job, "overran")
            except InvalidPlanError:
                self._report(job, "invalid_plan")
            except Exception:
                self._report(job, "raised")
            finally:
                stop.set()
            try:
                return await self._on_own_thread(job, job.fallback, _FALLBACK_SECONDS)
            except Exception:
                self._report(job, "fallback_failed")
                return None

    async def _on_own_thread(
        self, job: Job[Any], work: Callable[[], Result], allowed: float
    ) -> Result:
        """A solve that never returns keeps its thread, so threads are not shared."""
        thread = ThreadPoolExecutor(1, f"pileon-{job.stage}", _lower_priority)
        try:
            async with asyncio.timeout(allowed):
                return await self._watchdog.call(thread, f"a solve ({job.stage})", work, allowed)
        finally:
            thread.shutdown(wait=False)

    def _report(self, job: Job[Any], cause: str) -> None:
        self._metrics.solver_failures.labels(job.stage, cause).inc()
        _log.error(
            "solver failed",
            stage=job.stage,
            site_id=job.site_id,
            cause=cause,
            exc_info=cause != "overran",
        )
