"""Processors and solvers run on threads, which cannot be interrupted but can be timed."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

Result = TypeVar("Result")


class Watchdog:
    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._calls: dict[object, tuple[str, float]] = {}

    async def call(
        self, threads: Executor, name: str, work: Callable[[], Result], allowance: float = 0.0
    ) -> Result:
        """The call stays watched until it returns, even if nobody waits for it any more."""

        def watched() -> Result:
            self._calls[token := object()] = (name, time.monotonic() + allowance + self._patience)
            try:
                return work()
            finally:
                del self._calls[token]

        return await asyncio.wrap_future(threads.submit(watched))

    def stuck(self) -> list[str]:
        now = time.monotonic()
        return [name for name, due in self._calls.copy().values() if now > due]
