"""Choosing the faces to show, when the orders do not need them all."""

import numpy as np

from pileon.solvers.engines.random import generator
from pileon.solvers.sequencing.kernels import cover as kernel
from pileon.solvers.sequencing.kernels.tables import Ints
from pileon.solvers.sequencing.task import Task


class CoverSearch:
    """A search for the fewest faces that hold everything, which also wanders among equals."""

    def __init__(self, task: Task, seed: int, stream: int) -> None:
        self._task = task
        self._search: kernel.Cover | None = None
        self._essential = int(task.essential.sum())
        if task.lacking.max() <= 0:
            return
        role = task.essential * kernel.ESSENTIAL
        self._random = generator(seed, stream)
        self._search = kernel.Cover(
            role=role,
            best_role=role.copy(),
            members=np.empty_like(role),
            moved_at=np.zeros_like(role),
            lacking=task.lacking.copy(),
            weight=1 / task.demand,
            demand=task.demand,
            counts=np.zeros(3, np.int64),
        )
        kernel.start_cover(task.slots, self._search)

    @property
    def best(self) -> Ints:
        """For each face, a number above 0 if the face is in the cover."""
        return self._task.essential if self._search is None else self._search.best_role

    @property
    def size(self) -> int:
        chosen = 0 if self._search is None else int(self._search.counts[kernel.BEST_SIZE])
        return self._essential + chosen

    @property
    def has_choice(self) -> bool:
        return self._search is not None

    def improve(self, moves: int) -> int:
        if self._search is None:
            return moves
        return kernel.improve_cover(self._task.slots, self._search, self._random, moves)
