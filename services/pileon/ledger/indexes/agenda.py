"""What the ledger asks the scheduler to look at."""


class Agenda:
    """Nothing here is stored: a restore puts everything on it."""

    def __init__(self) -> None:
        self._assignments: set[str] = set()
        self._stations: set[str] = set()
        self._changes = 0

    @property
    def changes(self) -> int:
        """Grows with whatever could make a fruitless solve worth trying again."""
        return self._changes

    def note_change(self) -> None:
        self._changes += 1

    def doubt(self, assignment_id: str) -> None:
        """The assignment's latest revision may not stand any more."""
        self._assignments.add(assignment_id)

    def station_changed(self, station_id: str) -> None:
        self._stations.add(station_id)

    def take_doubted(self) -> set[str]:
        names, self._assignments = self._assignments, set()
        return names

    def take_stations(self) -> set[str]:
        names, self._stations = self._stations, set()
        return names
