"""What a site has yet to do: the things to review, and the events to publish."""

from typing import NamedTuple

from pileon.ledger.storage.entities import Counters
from pileon_contracts import Data


class DirtySet:
    """The assignments and stations to review. It is not stored, as a restore marks them all."""

    def __init__(self) -> None:
        self._assignments: set[str] = set()
        self._stations: set[str] = set()
        self._changes = 0

    @property
    def changes(self) -> int:
        """A count of the changes that could make a fruitless solve worth trying again."""
        return self._changes

    def note_change(self) -> None:
        self._changes += 1

    def invalidate(self, assignment_id: str) -> None:
        """Note that the assignment's latest revision may no longer be valid."""
        self._assignments.add(assignment_id)

    def station_changed(self, station_id: str) -> None:
        self._stations.add(station_id)

    def take_invalidated(self) -> set[str]:
        names, self._assignments = self._assignments, set()
        return names

    def take_stations(self) -> set[str]:
        names, self._stations = self._stations, set()
        return names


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
