"""One thread's search for short sequences: ever wider beams over ever smaller covers."""

import math
import time
from collections.abc import Iterator

import numpy as np

from pileon.model import Budget, Deadline
from pileon.solvers.sequencing.beam.covers import CoverSearch
from pileon.solvers.sequencing.beam.run import BeamRun, BeamWeights
from pileon.solvers.sequencing.steps import BestSequence

_SLICE = 16_000
_SET_UP = 600
"""What preparing a run costs, in moves."""
_WIDENING = (6, 4, 3, 2)
_MANY_LINES = 1_000
"""From this size a wider run may not end in time, so the first has width 1 and sets the pace."""


class WideningSearch:
    def __init__(self, best: BestSequence, budget: Budget, deadline: Deadline, stream: int) -> None:
        self._best, self._deadline = best, deadline
        self._random = np.random.default_rng([budget.seed, stream])
        self._covers = CoverSearch(best.task, budget.seed, stream)
        self._counts_moves = budget.iterations is not None
        self.moves_left = math.inf if budget.iterations is None else budget.iterations

    def greedy(self) -> None:
        """A beam of width 1, whatever the budget. Only pins or a revisit limit can make it fail."""
        task = self._best.task
        # A run may show each face once more, for an order that was set aside, and then drop that.
        for most_visits in (task.most_visits, task.most_visits + len(task.faces)):
            run = BeamRun(task, self._covers.best, BeamWeights(), self._random)
            run.start(1, most_visits, hasty=True)
            run.advance(2**62)
            self._finish(run)
            if self._best.steps is not None:
                return

    def slices(self) -> Iterator[int]:
        """Follow each wider run with as much work in narrow runs, which set other orders aside."""
        large = len(self._best.task.lines.sku) >= _MANY_LINES
        width, factors = 1, iter((1, *_WIDENING) if large else _WIDENING)
        allowed, price_of_width, moves_per_second = 0.0, 1.0, math.inf
        while self.moves_left > 0:
            wide = allowed <= 0
            if wide:
                affordable = self._affordable(moves_per_second) / price_of_width
                width = max(1, int(min(width * next(factors, 2), affordable)))
            chosen = width if wide else int(width ** self._random.uniform(0.3, 0.75))
            yield from self._improve_cover(int(chosen * price_of_width))
            run = BeamRun(self._best.task, self._covers.best, self._weights(wide), self._random)
            chosen, spent = run.start(chosen, self._best.most_visits), 0
            started = time.monotonic()
            while run.running and self.moves_left > 0:
                moves = run.advance(math.ceil(min(_SLICE, self.moves_left)))
                spent, self.moves_left = spent + moves, self.moves_left - moves
                self._finish(run)
                yield moves
            self.moves_left -= _SET_UP
            yield _SET_UP
            allowed -= spent + _SET_UP
            if wide:
                width = chosen if run.crowded else max(1, chosen // 2)
                price_of_width, allowed = max(1.0, spent / chosen), spent - 8 * _SET_UP
                moves_per_second = spent / (time.monotonic() - started + 1e-9)

    def _affordable(self, moves_per_second: float) -> float:
        """The moves that a run may take and still end. The clock has no say under a move limit."""
        if self._counts_moves:
            return 0.8 * self.moves_left
        return 0.6 * (self._deadline.remaining() + 1e-9) * moves_per_second

    def _improve_cover(self, price_of_run: int) -> Iterator[int]:
        """The fewer revisits the best sequence has, the more a smaller cover matters."""
        covers, best = self._covers, self._best
        if not covers.has_choice:
            return
        size, revisits = covers.size, best.most_visits + 1 - covers.size
        if size <= best.bound:
            moves = 200
        else:
            moves = (price_of_run + _SET_UP) * (8 if revisits <= size // 20 else 1)
        moves = int(min(moves, self.moves_left / 2, self._affordable(1e6) / 2))
        while moves > 0 and not covers.size <= best.bound < size:
            made = covers.improve(min(moves, _SLICE))
            moves, self.moves_left = moves - made, self.moves_left - made
            yield made

    def _weights(self, wide: bool) -> BeamWeights:
        release, free_bin, company, flexibility, noise, home_noise = self._random.random(6).tolist()
        return BeamWeights(
            release=1.6 + 2 * release,
            free_bin=0.6 * free_bin,
            company=0.3 + 0.7 * company,
            flexibility=0.1 + 0.6 * flexibility,
            noise=0.1 * noise if wide else 0.5 * noise,
            home_noise=0.5 * home_noise if wide else 3 * home_noise,
        )

    def _finish(self, run: BeamRun) -> None:
        if (steps := run.steps()) is not None:
            self._best.offer(steps)
