"""The stations that are open, and which orders they may take."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

from pileon.ledger.storage.change_tracking import ReadOnly
from pileon.ledger.storage.entities import OrderEntry, StationEntry
from pileon.ledger.storage.units import lines_of, with_sizes
from pileon.model import Line, Station
from pileon.model.eligibility import may_take
from pileon_contracts.inputs import Planning


class Needs(NamedTuple):
    """What an order asks of a station, as `model.eligibility` reads it."""

    station_id: str | None
    needs_skills: Collection[str]
    lines: Collection[Line]

    @classmethod
    def of(cls, order: OrderEntry) -> "Needs":
        lines = with_sizes(lines_of(order.lines), order.sizes) if order.sizes else ()
        return cls(order.station_id, order.needs_skills or (), lines)


class OpenStations(ReadOnly[str, Station]):
    def __init__(self, changed: Callable[[str], None], planning: Planning) -> None:
        """`changed` is told each station that opens, closes, stalls or gets other limits.

        `planning` applies to the stations that name neither a planning nor workload limits.
        """
        super().__init__()
        self._changed, self._planning = changed, planning
        self._rooms: dict[str, float] = {}
        """The most units in one order, for each station that has not stalled."""
        self._largest: float | None = None
        self._alike: list[list[Station]] | None = None
        """The stations, grouped by their skills and totes."""

    def refile(self, station: StationEntry) -> None:
        station_id, limits = station.station_id, station.limits
        if limits and self.rolls(station):
            limits = replace(
                limits, min_orders=None, max_orders=None, min_units=None, max_units=None
            )
        if limits:
            dict.__setitem__(self, station_id, limits)
        elif station_id in self:
            dict.__delitem__(self, station_id)
        if limits and not station.stalled:
            self._rooms[station_id] = _room(limits)
        else:
            self._rooms.pop(station_id, None)
        self._largest, self._alike = max(self._rooms.values(), default=None), None
        self._changed(station_id)

    def rolls(self, station: StationEntry) -> bool:
        """Whether it is open as a rolling station, to which workload limits do not apply."""
        if (opened := station.limits) is None:
            return False
        limits = (opened.min_orders, opened.max_orders, opened.min_units, opened.max_units)
        default = self._planning if limits == (None,) * 4 else "waves"
        return (station.planning or default) == "rolling"

    def suited_to(self, order: OrderEntry) -> Collection[str]:
        """The open stations that the order's pin, skills and unit sizes allow."""
        if not order.needs_equipment:
            return self.keys() if order.station_id is None else self.keys() & {order.station_id}
        if self._alike is None:
            groups: dict[object, list[Station]] = {}
            for each in self.values():
                groups.setdefault((each.skills, each.tote_litres, each.tote_kg), []).append(each)
            self._alike = list(groups.values())
        if order.suited is None or order.suited[0] is not self._alike:
            needs, pin = Needs.of(order)._replace(station_id=None), order.station_id
            stations = (
                each for alike in self._alike if may_take(alike[0], needs) for each in alike
            )
            names = frozenset(
                each.station_id for each in stations if pin in (None, each.station_id)
            )
            order.suited = self._alike, names
        return order.suited[1]

    def may_take(self, station_id: str, order: OrderEntry) -> bool:
        """Whether the station may be asked to pick the order now."""
        return order.may_be_picked and station_id in self.suited_to(order)

    def room(self, pin: str | None) -> float | None:
        """The most units in one order that a working station takes; `None` if there is none."""
        return self._rooms.get(pin) if pin else self._largest

    def room_for(self, order: OrderEntry) -> float | None:
        """Likewise, among the stations that are suited to the order."""
        if not order.needs_equipment:
            return self.room(order.station_id)
        rooms = (self._rooms[name] for name in self.suited_to(order) if name in self._rooms)
        return max(rooms, default=None)

    def has_skills(self, pin: str | None, skills: Collection[str]) -> bool:
        """Whether any open station has the skills, and is the one pinned."""
        return any(may_take(station, Needs(pin, skills, ())) for station in self.values())


def _room(station: Station) -> float:
    if station.max_orders == 0:
        return 0
    return math.inf if station.max_units is None else station.max_units
