"""The stations that are open, and how large an order they take."""

import math
from collections.abc import Callable

from pileon.ledger.backlog import ANY_STATION
from pileon.ledger.storage.entities import StationEntry
from pileon.ledger.storage.marking import ReadOnly
from pileon.model import Station
from pileon_contracts.inputs import Planning


class OpenStations(ReadOnly[str, Station]):
    def __init__(self, changed: Callable[[str], None], planning: Planning) -> None:
        """`changed` is told each station that opens, closes, stalls or gets other limits.

        `planning` is for those that did not say.
        """
        super().__init__()
        self._changed, self._planning = changed, planning
        self._rooms: dict[str, float] = {}
        """Of those that have not stalled."""
        self._largest: float | None = None

    def refile(self, station: StationEntry) -> None:
        station_id, limits = station.station_id, station.limits
        if limits and self.rolls(station):
            limits = Station(station_id, limits.bins)
        if limits:
            dict.__setitem__(self, station_id, limits)
        elif station_id in self:
            dict.__delitem__(self, station_id)
        if limits and not station.stalled:
            self._rooms[station_id] = _room(limits)
        else:
            self._rooms.pop(station_id, None)
        self._largest = max(self._rooms.values(), default=None)
        self._changed(station_id)

    def rolls(self, station: StationEntry) -> bool:
        """Whether it is open as a rolling station, to which workload limits do not apply."""
        return station.limits is not None and (station.planning or self._planning) == "rolling"

    def room(self, pin: str) -> float | None:
        """The most units in one order that a working station takes; `None` if there is none."""
        return self._largest if pin == ANY_STATION else self._rooms.get(pin)


def _room(station: Station) -> float:
    if station.max_orders == 0:
        return 0
    return math.inf if station.max_units is None else station.max_units
