"""Part of a service that runs in a child process, because one Python process uses one CPU.

If either process ends, so does the other. The parent takes the signals, and answers for both over
HTTP.
"""

import asyncio
import multiprocessing
import signal
import sys
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import structlog
from prometheus_client import Metric

_REPORT, _STOP = "report", "stop"
_ANSWER_SECONDS = 0.5

_log = structlog.get_logger(__name__)

Work = Callable[[], Coroutine[Any, Any, None]]


class Report(NamedTuple):
    unready: Sequence[str]
    unhealthy: Sequence[str] = ()
    metrics: Sequence[Metric] = ()


class ChildProcess:
    def __init__(self, name: str, work: Work, report: Callable[[], Report]) -> None:
        """This forks, so it must come before any thread or event loop has started."""
        self.name = name
        self.report = Report([f"{name}: starting"])
        """The child's last answer to `refresh`."""
        self._pipe, childs_end = multiprocessing.Pipe()
        self._process = multiprocessing.get_context("fork").Process(
            target=self._child_main, args=(childs_end, work, report)
        )
        self._process.start()
        childs_end.close()
        self._asked_at: float | None = None
        self._answered = asyncio.Event()

    @property
    def silent_seconds(self) -> float:
        return 0.0 if self._asked_at is None else time.monotonic() - self._asked_at

    async def refresh(self) -> None:
        with suppress(TimeoutError, ConnectionError):
            if self._asked_at is None:
                self._asked_at = time.monotonic()
                self._answered.clear()
                self._pipe.send(_REPORT)
            await asyncio.wait_for(self._answered.wait(), _ANSWER_SECONDS)

    async def run(self) -> None:
        """Cancelling this stops the child's work in good order. It raises if the child ends."""
        listening = asyncio.create_task(self._listen())
        try:
            await asyncio.shield(listening)
        except asyncio.CancelledError:
            with suppress(ConnectionError):
                self._pipe.send(_STOP)
            await listening
            raise
        status = self._process.exitcode
        raise ChildProcessError(f"the process of {self.name} ended with status {status}")

    async def _listen(self) -> None:
        async for report in _messages(self._pipe):
            self.report, self._asked_at = report, None
            self._answered.set()
        await asyncio.to_thread(self._process.join)

    def _child_main(self, pipe: Connection, work: Work, report: Callable[[], Report]) -> None:
        self._pipe.close()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
        try:
            asyncio.new_event_loop().run_until_complete(_work_and_answer(pipe, work, report))
        except Exception:
            _log.exception("failed")
            sys.exit(1)


async def _work_and_answer(pipe: Connection, work: Work, report: Callable[[], Report]) -> None:
    working = asyncio.create_task(work())

    async def answer() -> None:
        async for request in _messages(pipe):
            if request == _STOP:
                working.cancel()
            else:
                pipe.send(report())

    # If the parent is killed, the pipe closes, and the child ends just as abruptly.
    tasks = (working, asyncio.create_task(answer()))
    ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    for task in ended:
        if not task.cancelled():
            task.result()


async def _messages(pipe: Connection) -> AsyncIterator[Any]:
    """Whatever arrives, until the other process closes its end."""
    loop, readable = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(pipe.fileno(), readable.set)
    with suppress(EOFError, ConnectionError):
        while await readable.wait():
            readable.clear()
            while pipe.poll():
                yield pipe.recv()
    loop.remove_reader(pipe.fileno())
