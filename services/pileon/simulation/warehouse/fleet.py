"""The robots: each fetches a rack, brings it, queues with it and takes it back.

They never get in each other's way. In a fleet with no bound, a free robot is under every rack.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.clock import Clock
from pileon.simulation.warehouse.floor import Floor
from pileon_contracts import Position

_NOWHERE = Position(0, 0)


@dataclass(frozen=True, slots=True, eq=False)
class _Haul:
    """A robot's present drive with its rack."""

    busy_since: float
    start: Position
    end: Position
    departs: float
    arrives: float
    station_id: str | None
    """The station that the rack is bound for, or `None` on its way back."""


class Fleet:
    def __init__(
        self,
        scenario: Scenario,
        floor: Floor | None,
        clock: Clock,
        on_put_down: Callable[[str], None],
    ) -> None:
        """With no floor, every move of a rack takes one trip, wherever it is at the time."""
        nowhere = defaultdict[str, Position](lambda: _NOWHERE)
        self._floor = floor or Floor(nowhere, nowhere, 1.0, scenario.trip_seconds)
        self._turn_seconds = 0.0 if floor else scenario.trip_seconds
        self._counts_from = scenario.warm_up_seconds
        self._is_measured = bool(floor or scenario.robots)
        self._clock, self._on_put_down = clock, on_put_down
        self._hauls: dict[str, _Haul] = {}
        self._free = None if scenario.robots is None else self._parked(scenario.robots)
        self.metres = self._seconds = 0.0

    @property
    def is_bounded(self) -> bool:
        return self._free is not None

    @property
    def busy_seconds(self) -> float:
        if not self._is_measured:
            return 0.0
        return self._seconds + sum(map(self._seconds_of, self._hauls.values()))

    def send(self, rack_id: str, station_id: str, *, afresh: bool = False) -> float:
        """When the rack will be there; never, while no robot is free.

        One that is bound there already goes on with its trip, unless it is to go `afresh`.
        """
        now, end = self._clock.now, self._floor.stations[station_id]
        if haul := self._hauls.get(rack_id):
            if afresh or haul.station_id != station_id:
                haul = self._turn(rack_id, end, now + self._turn_seconds, station_id)
            return haul.arrives
        if self._free == []:
            return math.inf
        home = self._floor.racks[rack_id]
        departs = now + self._fetch(home) / self._floor.speed + self._floor.lift_seconds
        return self._drive(rack_id, now, home, end, departs, station_id).arrives

    def send_back(self, rack_id: str) -> None:
        if (haul := self._hauls.get(rack_id)) is None or haul.station_id is None:
            return
        if not self._is_measured:
            del self._hauls[rack_id]
            return
        haul = self._turn(rack_id, self._floor.racks[rack_id], self._clock.now, None)
        put_down = partial(self._put_down, rack_id, haul)
        self._clock.agenda.add(haul.arrives + self._floor.lift_seconds, put_down)

    def _parked(self, robots: int) -> list[Position]:
        places = list(self._floor.racks.values()) or [_NOWHERE]
        return [places[n * len(places) // robots] for n in range(robots)]

    def _fetch(self, home: Position) -> float:
        """Take the nearest free robot. Returns how far it has to drive."""
        if not self._free:
            return 0.0
        self._free.remove(nearest := min(self._free, key=home.distance))
        return self._count(nearest.distance(home))

    def _turn(self, rack_id: str, end: Position, earliest: float, station_id: str | None) -> _Haul:
        old = self._hauls[rack_id]
        here = old.start.towards(old.end, (self._clock.now - old.departs) * self._floor.speed)
        self._count(old.start.distance(here))
        return self._drive(
            rack_id, old.busy_since, here, end, max(earliest, old.departs), station_id
        )

    def _drive(
        self,
        rack_id: str,
        busy_since: float,
        start: Position,
        end: Position,
        departs: float,
        station_id: str | None,
    ) -> _Haul:
        arrives = departs + start.distance(end) / self._floor.speed
        haul = self._hauls[rack_id] = _Haul(busy_since, start, end, departs, arrives, station_id)
        return haul

    def _put_down(self, rack_id: str, haul: _Haul) -> None:
        if self._hauls.get(rack_id) is not haul:
            return  # It was called again on its way back.
        del self._hauls[rack_id]
        self._count(haul.start.distance(haul.end))
        self._seconds += self._seconds_of(haul)
        if self._free is not None:
            self._free.append(haul.end)
        self._on_put_down(rack_id)

    def _count(self, metres: float) -> float:
        self.metres += metres * (self._clock.now >= self._counts_from)
        return metres

    def _seconds_of(self, haul: _Haul) -> float:
        return max(0.0, self._clock.now - max(haul.busy_since, self._counts_from))
