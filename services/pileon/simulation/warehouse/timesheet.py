"""What the stations spend their time on, and how much of it goes to the counted orders."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

Activity = Literal["working", "awaiting revision", "awaiting call", "awaiting rack", "idle"]


@dataclass(slots=True)
class _Station:
    activity: Activity = "idle"
    since: float = 0.0
    last_visit: float = 0.0
    occupied: float = 0.0
    """Seconds since its last visit in which it had work in hand or on its way."""


class Timesheet:
    def __init__(self, stations: int, start: float) -> None:
        """The shares of the activities leave out the time before `start`."""
        self._count, self._start = stations, start
        self._stations: defaultdict[str, _Station] = defaultdict(_Station)
        self._seconds: defaultdict[Activity, float] = defaultdict(float)
        self._charged = 0.0
        self.occupied_seconds_charged = 0.0
        """How long the average station was occupied with the counted orders."""

    def note(self, station_id: str, activity: Activity, now: float) -> None:
        station = self._stations[station_id]
        self._seconds[station.activity] += self._after_start(station.since, now)
        if station.activity not in ("awaiting call", "idle"):
            station.occupied += now - station.since
        station.activity, station.since = activity, now

    def charge_visit(self, station_id: str, share: float, now: float) -> None:
        """Charge the counted orders that share of the time since the station's last visit."""
        station = self._stations[station_id]
        self.note(station_id, station.activity, now)
        self._charged += share * (now - station.last_visit)
        self.occupied_seconds_charged += share * station.occupied / self._count
        station.last_visit, station.occupied = now, 0.0

    @property
    def share_charged(self) -> float:
        """The counted orders' part of the stations' time since the shift began."""
        seconds = sum(station.last_visit for station in self._stations.values())
        return self._charged / seconds if seconds else 0.0

    def share(self, activity: Activity, now: float) -> float:
        if now <= self._start:
            return 0.0
        doing = (station for station in self._stations.values() if station.activity == activity)
        going_on = sum(self._after_start(station.since, now) for station in doing)
        return (self._seconds[activity] + going_on) / (self._count * (now - self._start))

    def _after_start(self, since: float, now: float) -> float:
        return max(0.0, now - max(since, self._start))
