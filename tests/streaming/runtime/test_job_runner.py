import asyncio
import threading

from load.services import metric_total
from pileon.processors.protocol import Job
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.runtime.job_runner import JobRunner
from pileon.streaming.runtime.watchdog import Watchdog


def job(solve, fallback):
    return Job(
        stage="sequencing", site_id="a", time_limit=600, solve=solve, fallback=fallback, finish=None
    )


async def test_with_no_fallback_either_the_answer_is_none():
    metrics = Metrics()
    assert (
        await JobRunner(metrics, Watchdog(60)).answer(job(lambda _: 1 / 0, lambda: 1 / 0)) is None
    )
    text = metrics.render().decode()
    assert metric_total(text, "pileon_solver_failures_total", cause="fallback_failed") == 1


async def test_cancelling_tells_the_solver_to_stop():
    started, stopped = threading.Event(), threading.Event()

    def solve(stop):
        started.set()
        if stop.wait(60):
            stopped.set()

    task = asyncio.create_task(JobRunner(Metrics(), Watchdog(60)).answer(job(solve, None)))
    await asyncio.to_thread(started.wait, 60)
    task.cancel()
    assert await asyncio.to_thread(stopped.wait, 60)
