"""The stations that take work, and how large an order they take."""

import math
from collections.abc import Callable

from pileon.ledger.backlog import ANY_STATION
from pileon.ledger.storage.marking import ReadOnly
from pileon.model import Station


class OpenStations(ReadOnly[str, Station]):
    def __init__(self, changed: Callable[[str], None]) -> None:
        """`changed` is told each station that opens, closes or gets other limits."""
        super().__init__()
        self._changed = changed
        self._largest: float | None = None

    def set(self, station_id: str, limits: Station | None) -> None:
        if limits:
            dict.__setitem__(self, station_id, limits)
        elif station_id in self:
            dict.__delitem__(self, station_id)
        self._largest = max(map(_room, self.values()), default=None)
        self._changed(station_id)

    def room(self, pin: str) -> float | None:
        """The most units in one order that an open station takes; `None` if there is none."""
        if pin == ANY_STATION:
            return self._largest
        station = self.get(pin)
        return None if station is None else _room(station)


def _room(station: Station) -> float:
    if station.max_orders == 0:
        return 0
    return math.inf if station.max_units is None else station.max_units
