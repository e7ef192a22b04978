"""The events that a site has yet to publish."""

from pileon.ledger.storage.entities import Counters
from pileon_contracts import Data


class Outbox:
    def __init__(self, counters: Counters) -> None:
        self._counters = counters
        self._events: list[tuple[int, float, Data]] = []

    def put(self, now: float, data: Data) -> None:
        self._counters.events = number = self._counters.events + 1
        self._events.append((number, now, data))

    def take(self) -> list[tuple[int, float, Data]]:
        events, self._events = self._events, []
        return events
