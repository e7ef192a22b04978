"""The search's proposal: faces for the window, candidates for the next one, and pick patterns."""

from typing import NamedTuple

import numpy as np

from pileon.solvers.engines.random import generator
from pileon.solvers.window.indexing import Index, row_numbers
from pileon.solvers.window.kernels.annealing import Found, Run, anneal
from pileon.solvers.window.kernels.packing import write_all_patterns, write_packing
from pileon.solvers.window.kernels.tables import (
    NONE,
    Objective,
    Patterns,
    new_packing,
    new_patterns,
)
from pileon.solvers.window.params import WindowParams
from pileon.solvers.window.window import Window

_PULL_OF_STARTED = 0.3


class Pattern(NamedTuple):
    """One way to pick an order. `last` is past the window's end if the order stays unfinished."""

    order: int
    first: int
    last: int
    picks: tuple[tuple[int, int, int, int], ...]
    """Each pick is a visit, that visit's face, a SKU and a number of units."""
    prize: float


class Search:
    def __init__(
        self, window: Window, index: Index, objective: Objective, params: WindowParams
    ) -> None:
        self._index, self._objective, self._params = index, objective, params
        self._called, self._visits = len(window.called), len(objective.discount)
        self._packing = new_packing(index.links, self._visits)
        ahead = (f for f in window.lookahead if f[0] not in window.busy_racks)
        start = [index.number_of.get(face, NONE) for face in (*window.called, *ahead)]
        self.faces: list[int] = ([f for f in start if f != NONE] + [NONE] * self._visits)[
            : self._visits
        ]
        self.candidates: list[int] = []
        """Other faces for the first visit that is not called."""

    def improve(self, moves: int, candidates: int, seed: int) -> None:
        params, links = self._params, self._index.links
        best = np.array(self.faces, np.int64)
        found = Found(
            best, best.copy(), np.full(candidates, NONE, np.int64), np.full(candidates, -np.inf)
        )
        temperature = params.temperature * float(np.abs(self._objective.line).mean())
        run = Run(self._called, moves, params.effort, temperature, params.draws, self._pull())
        anneal(
            links, self._objective, self._packing, new_patterns(0, 0), run, found, generator(seed)
        )
        self.faces = best.tolist()
        self.candidates = [face for face in found.candidates.tolist() if face != NONE]

    def greedy_patterns(self) -> list[Pattern]:
        patterns = self._room_for_patterns(1)
        self._packing.faces[:] = self.faces
        write_packing(self._index.links, self._objective, self._packing, patterns)
        return _read(patterns)

    def all_patterns(self, faces: list[int]) -> list[Pattern]:
        patterns = self._room_for_patterns(self._visits)
        self._packing.faces[:] = faces
        write_all_patterns(self._index.links, self._objective, self._packing, patterns)
        return _read(patterns)

    def _pull(self) -> np.ndarray:
        """Faces are drawn for orders in proportion to their prize, and more for started ones."""
        links, objective = self._index.links, self._objective
        pull = (
            np.bincount(
                row_numbers(links.lines), np.maximum(objective.line, 1e-3 * objective.usual_visit)
            )
            + objective.finishing[:, 0]
        )
        if links.started:
            pull[: links.started] *= max(
                1, _PULL_OF_STARTED * pull.sum() / pull[: links.started].sum()
            )
        return np.cumsum(pull)

    def _room_for_patterns(self, each: int) -> Patterns:
        lines = len(self._index.links.lines.item)
        return new_patterns(each * len(self._index.orders), each * lines * self._visits)


def _read(patterns: Patterns) -> list[Pattern]:
    count, rows = patterns.counts.tolist()
    picks = list(map(tuple, patterns.picks[:rows].tolist()))
    found, begin = [], 0
    for (order, first, last, end), prize in zip(
        patterns.spans[:count].tolist(), patterns.prize[:count].tolist(), strict=True
    ):
        found.append(Pattern(order, first, last, tuple(picks[begin:end]), prize))
        begin = end
    return found
