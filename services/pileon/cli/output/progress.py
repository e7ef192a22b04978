"""Running a solve while someone waits: progress on a terminal, and Ctrl-C."""

import gc
import math
import shutil
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

import click

from pileon.cli.output.terminal import announce_compiling, tell
from pileon.model import Budget, Progress
from pileon.model.totals import counted

Answer = TypeVar("Answer")

_REDRAW_SECONDS = 0.25


def watch(
    solve: Callable[[Budget], Answer], budget: Budget, *warm_ups: Callable[[], None]
) -> Answer:
    """The first Ctrl-C ends the solve with its best answer so far; a second ends the program."""
    announce_compiling()
    for warm_up in warm_ups:
        warm_up()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        budget.stop.set()

    # The problem lives to the end; a collection that walked it would cost the solve its time.
    gc.freeze()
    line = _ProgressLine(budget)
    before = signal.signal(signal.SIGINT, interrupt)
    try:
        # Python handles signals on the main thread alone, and not while it is in compiled code.
        with ThreadPoolExecutor(1, thread_name_prefix="pileon-solve") as pool:
            answer = pool.submit(solve, replace(budget, on_progress=line.update))
            while not wait([answer], _REDRAW_SECONDS).done:
                line.draw()
    finally:
        signal.signal(signal.SIGINT, before)
        line.erase()
        gc.unfreeze()
    if budget.stop.is_set():
        tell("Stopped early; this is the best answer so far.")
    return answer.result()


class _ProgressLine:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._started = time.monotonic()
        self._latest: Progress | None = None
        self._width = 0

    def update(self, progress: Progress) -> None:
        self._latest = progress

    def draw(self) -> None:
        if sys.stderr.isatty():
            text = self._text()[: shutil.get_terminal_size().columns - 1]
            click.echo(f"\r{text:<{self._width}}", nl=False, err=True)
            self._width = max(self._width, len(text))

    def erase(self) -> None:
        if self._width:
            click.echo(f"\r{'':<{self._width + len('^C')}}\r", nl=False, err=True)

    def _text(self) -> str:
        if self._budget.stop.is_set():
            return "Stopping. Ctrl-C again quits without a plan."
        limit = self._budget.time_limit
        clock = f"{time.monotonic() - self._started:.0f}"
        clock += " s" if limit == math.inf else f" of {limit:g} s"
        found = "searching"
        if latest := self._latest:
            noun = "rack" if latest.stage == "allocation" else "visit"
            found = f"{counted(latest.best, noun)}, lower bound {latest.lower_bound:,}"
        return f"{clock}: {found}. Ctrl-C keeps the best so far."
