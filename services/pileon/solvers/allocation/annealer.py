"""Runs the compiled search in short slices, so that deadlines hold and threads share results."""

import time

import numpy as np

from pileon.model import Deadline
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.layout import Layout, Weights
from pileon.solvers.allocation.scoring import Allocation, Score, Violations, without_surplus
from pileon.solvers.allocation.search.loop import advance, take_up
from pileon.solvers.engines.random import Generator

ANY_NUMBER = 2**40
"""As `spare_racks`: use as many racks as it takes."""

_SLICE_SECONDS = 0.008


class Annealer:
    """One search, which starts from the incumbent's allocation and offers it any better one."""

    def __init__(
        self,
        layout: Layout,
        incumbent: Incumbent,
        weights: Weights,
        random: Generator,
        *,
        start: Allocation | None = None,
        sequenced: bool = False,
    ) -> None:
        self._layout, self._incumbent = layout, incumbent
        self._search = layout.empty_search(weights, random, sequenced=sequenced)
        self._slice = 4
        start = start or incumbent.best
        take_up(self._search, np.ascontiguousarray(start.shown), start.order_station)

    def run(
        self,
        steps: int,
        deadline: Deadline,
        *,
        spare_racks: int,
        temperature: float,
        breadth: int = 1,
    ) -> None:
        """The path taken does not depend on where the slices fall, unless other threads help."""
        while steps > 0 and not deadline.expired():
            count, started = min(steps, self._slice), time.monotonic()
            self.take_steps(
                count, spare_racks=spare_racks, temperature=temperature, breadth=breadth
            )
            steps -= count
            pace = count / max(1e-6, time.monotonic() - started)
            seconds = min(_SLICE_SECONDS, deadline.remaining())
            self._slice = max(1, min(4 * self._slice, int(pace * seconds)))

    def take_steps(self, steps: int, *, spare_racks: int, temperature: float, breadth: int) -> None:
        known = self._incumbent.score
        self._search.best[0] = (*known.violations, known.racks, known.unplaced)
        advance(self._search, steps, breadth, spare_racks, temperature)
        *violations, racks, unplaced = self._search.best[0].tolist()
        if Score(Violations(*violations), racks, unplaced) < known:
            self._incumbent.offer(self._best())

    def _best(self) -> Allocation:
        shown = self._search.best_shown
        held = self._search.best_order_station.astype(np.int64)
        order_station = without_surplus(self._layout.instance, held)
        return Allocation(order_station, shown[: np.argmax(shown[:, 0] == NOWHERE)].copy())
