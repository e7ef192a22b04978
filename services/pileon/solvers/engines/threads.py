"""How many threads a solve may use, and running them."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Event
from typing import TypeVar

from pileon.model import Budget

Result = TypeVar("Result")

_MOST_BY_DEFAULT = 8


@cache
def available_cpus() -> int:
    """The CPUs that this process may use, within its container's quota."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cpus = min(cpus, math.ceil(int(quota) / int(period)))
    return cpus


def worker_count(budget: Budget) -> int:
    return budget.workers or min(available_cpus(), _MOST_BY_DEFAULT)


def side_by_side(tasks: Sequence[Callable[[], Result]], abandon: Event) -> list[Result]:
    """Run each task on its own thread. If one raises, `abandon` is set to end the others."""

    def guarded(task: Callable[[], Result]) -> Result:
        try:
            return task()
        except BaseException:
            abandon.set()
            raise

    if len(tasks) == 1:
        return [tasks[0]()]
    with ThreadPoolExecutor(len(tasks), thread_name_prefix="pileon-solver") as pool:
        futures = [pool.submit(guarded, task) for task in tasks]
        return [guarded(future.result) for future in futures]
