"""Things that are to happen at a later simulated time."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Agenda(Generic[Item]):
    """Items that are due at the same time come in the order in which they were added."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Item]] = []
        self._numbers = itertools.count()

    @property
    def next_moment(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def add(self, moment: float, item: Item) -> None:
        heapq.heappush(self._heap, (moment, next(self._numbers), item))

    def take_due(self, now: float) -> Iterator[Item]:
        while self._heap and self._heap[0][0] <= now:
            yield heapq.heappop(self._heap)[2]
