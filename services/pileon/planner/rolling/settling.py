"""What late decisions cost the stations: revisions that crossed a visit, and time spent waiting."""

from dataclasses import dataclass

from pileon.ledger.assignments.progress import is_crossed
from pileon.ledger.storage.entities import StationEntry


@dataclass(slots=True)
class Settling:
    crossed: int = 0
    seconds_for_revisions: float = 0.0
    seconds_for_racks: float = 0.0
    """That were called too late, although there was work."""


class Crossings:
    """Watches one station. It waits from the confirmation that crossed until it accepts."""

    def __init__(self) -> None:
        self._counted = (0, 0)
        self._since: float | None = None

    def look(self, station: StationEntry, now: float, settling: Settling) -> None:
        crossed = [
            (assignment.number, revision.number)
            for assignment in station.assignments
            for revision in assignment.revisions[1:]
            if is_crossed(assignment, revision)
        ]
        settling.crossed += sum(key > self._counted for key in crossed)
        self._counted = max([self._counted, *crossed])
        if self._since is not None:
            settling.seconds_for_revisions += max(0.0, now - self._since)
        self._since = now if crossed else None
