"""The events that a site has yet to publish."""

from typing import NamedTuple

from pileon.ledger.storage.entities import Counters
from pileon_contracts import Data


class Issued(NamedTuple):
    """One revision of an assignment and why it was issued, for the log."""

    site_id: str
    station_id: str
    assignment_id: str
    revision: int
    orders: int
    racks: int
    called: tuple[str, ...]
    """The racks that no earlier revision of the assignment has called."""
    reason: str


class Outbox:
    def __init__(self, counters: Counters) -> None:
        self._counters = counters
        self.issued: list[Issued] = []
        self._events: list[tuple[int, float, Data]] = []

    def put(self, now: float, data: Data) -> None:
        self._counters.events = number = self._counters.events + 1
        self._events.append((number, now, data))

    def take(self) -> list[tuple[int, float, Data]]:
        events, self._events = self._events, []
        return events
