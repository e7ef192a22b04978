"""The stations' calls for racks. A rack is in one place at a time."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from pileon.simulation.warehouse.fleet import Fleet


@dataclass(slots=True, eq=False)
class _Call:
    station_id: str
    rack_id: str
    arrives: float = math.inf
    """The arrival is unknown while the rack is wanted elsewhere first, or has no robot."""


class Calls:
    """Stations, racks and robots serve calls in the order in which they were made.

    So no two stations can wait for each other. Where robots are scarce, none is sent to queue
    behind a call that has no robot yet, as they could all end up waiting for it.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._by_station: defaultdict[str, list[_Call]] = defaultdict(list)
        self._by_rack: defaultdict[str, list[_Call]] = defaultdict(list)
        self._presented: dict[str, _Call] = {}
        self._unanswered: dict[_Call, None] = {}
        """The oldest comes first."""

    def call(self, station_id: str, racks: list[str]) -> None:
        """Make these the station's next racks, in place of any called before."""
        calls, kept = self._by_station[station_id], 0
        while kept < min(len(calls), len(racks)) and calls[kept].rack_id == racks[kept]:
            kept += 1
        if kept == len(calls) == len(racks):
            return
        dropped, calls[kept:] = calls[kept:], [_Call(station_id, name) for name in racks[kept:]]
        for call in dropped:
            self._by_rack[call.rack_id].remove(call)
            self._unanswered.pop(call, None)
        for call in calls[kept:]:
            self._by_rack[call.rack_id].append(call)
            self._unanswered[call] = None
        self.answer()
        self._send_back(call.rack_id for call in dropped)

    def has_any(self, station_id: str) -> bool:
        return bool(self._by_station[station_id])

    def arrival(self, station_id: str) -> float:
        """When the station's next rack is there, as far as that is known."""
        calls = self._by_station[station_id]
        return calls[0].arrives if calls else math.inf

    def present(self, station_id: str) -> str:
        """Put the station's next rack, which has arrived, in front of the picker."""
        call = self._presented[station_id] = self._by_station[station_id].pop(0)
        return call.rack_id

    def release(self, station_id: str) -> None:
        """Let the presented rack go. The rack stays if the station's next visit is of it too."""
        done = self._presented.pop(station_id)
        waiting = self._by_rack[done.rack_id]
        waiting.remove(done)
        stays = waiting[:1] == self._by_station[station_id][:1]
        self.answer(leaving=None if stays else done.rack_id)
        self._send_back([done.rack_id])

    def answer(self, leaving: str | None = None) -> None:
        """Send every rack that can go now."""
        for call in list(self._unanswered):
            if self._by_rack[call.rack_id][0] is call and self._has_its_turn(call):
                afresh = call.rack_id == leaving
                call.arrives = self._fleet.send(call.rack_id, call.station_id, afresh=afresh)
                if call.arrives < math.inf:
                    del self._unanswered[call]

    def _has_its_turn(self, call: _Call) -> bool:
        if not self._fleet.is_bounded:
            return True
        calls = self._by_station[call.station_id]
        return call is next(first for first in calls if first in self._unanswered)

    def _send_back(self, racks: Iterable[str]) -> None:
        for rack_id in racks:
            waiting = self._by_rack[rack_id]
            if not waiting or waiting[0] in self._unanswered:
                self._fleet.send_back(rack_id)
