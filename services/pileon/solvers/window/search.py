"""The search's proposal: faces for the window, rivals for the next one, and ways to pick orders."""

from typing import NamedTuple

import numpy as np

from pileon.solvers.engines.random import generator
from pileon.solvers.window.indexing import Index, row_numbers
from pileon.solvers.window.kernels.annealing import Found, Run, anneal
from pileon.solvers.window.kernels.packing import write_all_ways, write_packing
from pileon.solvers.window.kernels.tables import NONE, Ways, Worth, new_packing, new_ways
from pileon.solvers.window.tuning import Tuning
from pileon.solvers.window.window import Window

_PULL_OF_STARTED = 0.3


class Way(NamedTuple):
    """One way to pick an order. `last` is the number of slots if that leaves it unfinished."""

    order: int
    first: int
    last: int
    picks: tuple[tuple[int, int, int, int], ...]
    """Each a slot, its face, a SKU and units."""
    worth: float


class Search:
    def __init__(self, window: Window, index: Index, worth: Worth, tuning: Tuning) -> None:
        self._index, self._worth, self._tuning = index, worth, tuning
        self._called, self._slots = len(window.called), len(worth.discount)
        self._packing = new_packing(index.links, self._slots)
        ahead = (f for f in window.forecast if f[0] not in window.busy_racks)
        start = [index.number_of.get(face, NONE) for face in (*window.called, *ahead)]
        self.faces: list[int] = ([f for f in start if f != NONE] + [NONE] * self._slots)[
            : self._slots
        ]
        self.rivals: list[int] = []
        """Other faces for the first slot that is not called."""

    def improve(self, moves: int, rivals: int, seed: int) -> None:
        tuning, links = self._tuning, self._index.links
        best = np.array(self.faces, np.int64)
        found = Found(best, best.copy(), np.full(rivals, NONE, np.int64), np.full(rivals, -np.inf))
        run = Run(self._called, moves, tuning.effort, tuning.heat, tuning.draws, self._pull())
        anneal(links, self._worth, self._packing, new_ways(0, 0), run, found, generator(seed))
        self.faces = best.tolist()
        self.rivals = [face for face in found.rivals.tolist() if face != NONE]

    def greedy_ways(self) -> list[Way]:
        ways = self._room_for_ways(1)
        self._packing.faces[:] = self.faces
        write_packing(self._index.links, self._worth, self._packing, ways)
        return _read(ways)

    def all_ways(self, faces: list[int]) -> list[Way]:
        ways = self._room_for_ways(self._slots)
        self._packing.faces[:] = faces
        write_all_ways(self._index.links, self._worth, self._packing, ways)
        return _read(ways)

    def _pull(self) -> np.ndarray:
        """Faces are drawn for orders in proportion to their worth, and more for started ones."""
        links, worth = self._index.links, self._worth
        pull = (
            np.bincount(row_numbers(links.lines), np.maximum(worth.line, 0.01))
            + worth.finishing[:, 0]
        )
        if links.started:
            pull[: links.started] *= max(
                1, _PULL_OF_STARTED * pull.sum() / pull[: links.started].sum()
            )
        return np.cumsum(pull)

    def _room_for_ways(self, each: int) -> Ways:
        lines = len(self._index.links.lines.item)
        return new_ways(each * len(self._index.orders), each * lines * self._slots)


def _read(ways: Ways) -> list[Way]:
    count, rows = ways.counts.tolist()
    picks = list(map(tuple, ways.picks[:rows].tolist()))
    found, begin = [], 0
    for (order, first, last, end), worth in zip(
        ways.spans[:count].tolist(), ways.worth[:count].tolist(), strict=True
    ):
        found.append(Way(order, first, last, tuple(picks[begin:end]), worth))
        begin = end
    return found
