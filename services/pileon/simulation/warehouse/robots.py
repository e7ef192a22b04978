"""Where each rack is. A rack is in one place at a time, and serves calls in their order."""

import math
from collections import defaultdict
from dataclasses import dataclass


@dataclass(slots=True, eq=False)
class _Call:
    station_id: str
    rack_id: str
    arrives: float = math.inf
    """Unknown while the rack is wanted elsewhere first."""


class Robots:
    """Robots are never scarce; every move of a rack to a station takes one trip.

    Each station and each rack serves calls in the order in which they were made, so no two
    stations can wait for each other.
    """

    def __init__(self, trip_seconds: float) -> None:
        self._trip = trip_seconds
        self._by_station: defaultdict[str, list[_Call]] = defaultdict(list)
        self._by_rack: defaultdict[str, list[_Call]] = defaultdict(list)
        self._presented: dict[str, _Call] = {}

    def call(self, station_id: str, racks: list[str], now: float) -> None:
        """Make these the station's next racks, in place of any called before."""
        calls = self._by_station[station_id]
        if [call.rack_id for call in calls] == racks:
            return
        kept = 0
        while kept < min(len(calls), len(racks)) and calls[kept].rack_id == racks[kept]:
            kept += 1
        dropped, calls[kept:] = calls[kept:], []
        # A rack that is still wanted goes on with its trip, unless another station is waiting.
        under_way = {call.rack_id: call.arrives for call in reversed(dropped)}
        for call in reversed(dropped):
            self._end(call, now)
        for rack_id in racks[kept:]:
            call = _Call(station_id, rack_id)
            if not self._by_rack[rack_id]:
                call.arrives = min(now + self._trip, under_way.get(rack_id, math.inf))
            calls.append(call)
            self._by_rack[rack_id].append(call)

    def has_calls(self, station_id: str) -> bool:
        return bool(self._by_station[station_id])

    def arrival(self, station_id: str) -> float:
        """When the station's next rack is there, as far as that is known."""
        calls = self._by_station[station_id]
        return calls[0].arrives if calls else math.inf

    def present(self, station_id: str) -> str:
        """Put the station's next rack, which has arrived, in front of the picker."""
        call = self._presented[station_id] = self._by_station[station_id].pop(0)
        return call.rack_id

    def release(self, station_id: str, now: float) -> None:
        """Let the presented rack go. It stays if it is the same station's very next."""
        done = self._presented.pop(station_id)
        self._end(done, now)
        waiting = self._by_rack[done.rack_id]
        if waiting and self._by_station[station_id][:1] == waiting[:1]:
            waiting[0].arrives = now

    def _end(self, call: _Call, now: float) -> None:
        waiting = self._by_rack[call.rack_id]
        had_the_rack = waiting[0] is call
        waiting.remove(call)
        if had_the_rack and waiting:
            waiting[0].arrives = now + self._trip
