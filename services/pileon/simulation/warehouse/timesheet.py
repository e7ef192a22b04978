"""What the stations spend their time on."""

from collections import defaultdict
from typing import Literal

Activity = Literal["working", "awaiting revision", "awaiting call", "awaiting rack", "idle"]


class Timesheet:
    def __init__(self, stations: int, start: float) -> None:
        """Time before `start` is not counted."""
        self._stations, self._start = stations, start
        self._seconds: defaultdict[Activity, float] = defaultdict(float)
        self._current: dict[str, tuple[Activity, float]] = {}

    def note(self, station_id: str, activity: Activity, now: float) -> None:
        now = max(now, self._start)
        before, since = self._current.get(station_id, (activity, now))
        self._seconds[before] += now - since
        self._current[station_id] = activity, now

    def share(self, activity: Activity, now: float) -> float:
        if now <= self._start:
            return 0.0
        going_on = (now - since for doing, since in self._current.values() if doing == activity)
        return (self._seconds[activity] + sum(going_on)) / (self._stations * (now - self._start))
