"""When to look again at entities that are kept only for the repeat window."""

import heapq
from typing import Literal

Expiring = Literal["order", "early", "rack", "lot", "station", "assignment"]


class Expiry:
    """At most one for each entity."""

    def __init__(self, window: float) -> None:
        self.window = window
        self._heap: list[tuple[float, Expiring, str]] = []
        self._pending: set[tuple[Expiring, str]] = set()

    def add(self, kind: Expiring, name: str, since: float) -> None:
        """It falls due a window after `since`."""
        if (kind, name) not in self._pending:
            self._pending.add((kind, name))
            heapq.heappush(self._heap, (since + self.window, kind, name))

    def next_due(self, now: float) -> tuple[Expiring, str] | None:
        if not self._heap or self._heap[0][0] >= now:
            return None
        _, kind, name = heapq.heappop(self._heap)
        self._pending.remove((kind, name))
        return kind, name
