"""Part of a service in a process of its own, since one Python process computes on one CPU.

The two live and die as one. The first takes the signals, and answers for both over HTTP.
"""

import asyncio
import logging
import os
import pickle
import signal
import socket
import time
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

import structlog
from prometheus_client import Metric

_ASK, _STOP = b"?", b"."
_LENGTH_BYTES = 4
_ANSWER_SECONDS = 0.5

_log = structlog.get_logger(__name__)

Work = Callable[[], Coroutine[Any, Any, None]]


class Report(NamedTuple):
    unready: Sequence[str]
    unhealthy: Sequence[str] = ()
    metrics: Sequence[Metric] = ()


class CompanionError(Exception):
    """Its process has ended unasked."""


class Companion:
    def __init__(self, name: str, work: Work, report: Callable[[], Report]) -> None:
        """Forks, so it must come before any thread or event loop. `work` runs until cancelled."""
        self.name = name
        self.report = Report([f"{name}: starting"])
        """As of the last answer to `refresh`."""
        self._link, theirs = socket.socketpair()
        self._pid = os.fork()
        if not self._pid:
            self._link.close()
            _live(theirs, work, report)
        theirs.close()
        self._writer: asyncio.StreamWriter | None = None
        self._asked_at: float | None = None
        self._answered = asyncio.Event()

    @property
    def silent_seconds(self) -> float:
        return 0.0 if self._asked_at is None else time.monotonic() - self._asked_at

    async def refresh(self) -> None:
        if self._writer is None:
            return
        if self._asked_at is None:
            self._asked_at = time.monotonic()
            self._answered.clear()
            self._writer.write(_ASK)
        with suppress(TimeoutError):
            await asyncio.wait_for(self._answered.wait(), _ANSWER_SECONDS)

    async def run(self) -> None:
        """Until cancelled, which lets the work end in good order. Raises `CompanionError`."""
        reader, writer = await asyncio.open_connection(sock=self._link)
        self._writer, listening = writer, asyncio.create_task(self._listen(reader))
        try:
            await asyncio.shield(listening)
        except asyncio.CancelledError:
            writer.write(_STOP)
            await listening
            raise
        finally:
            self._writer = None
            writer.close()
        raise CompanionError(f"the process of {self.name} ended with status {listening.result()}")

    async def _listen(self, reader: asyncio.StreamReader) -> int:
        """Returns the exit status."""
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                length = int.from_bytes(await reader.readexactly(_LENGTH_BYTES))
                self.report = pickle.loads(await reader.readexactly(length))
                self._asked_at = None
                self._answered.set()
        _, status = await asyncio.to_thread(os.waitpid, self._pid, 0)
        return os.waitstatus_to_exitcode(status)


def _live(link: socket.socket, work: Work, report: Callable[[], Report]) -> NoReturn:
    status = 1
    try:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_IGN)
        asyncio.new_event_loop().run_until_complete(_work_and_answer(link, work, report))
        status = 0
    except Exception:
        _log.exception("failed")
    finally:
        logging.shutdown()
        os._exit(status)


async def _work_and_answer(link: socket.socket, work: Work, report: Callable[[], Report]) -> None:
    reader, writer = await asyncio.open_connection(sock=link)
    working = asyncio.create_task(work())

    async def answer() -> None:
        with suppress(ConnectionError):
            while request := await reader.read(1):
                if request == _STOP:
                    working.cancel()
                else:
                    content = pickle.dumps(report())
                    writer.write(len(content).to_bytes(_LENGTH_BYTES) + content)

    # If the first process is killed, the link closes, and this one ends as abruptly.
    tasks = (working, asyncio.create_task(answer()))
    ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    for task in ended:
        if not task.cancelled():
            task.result()
