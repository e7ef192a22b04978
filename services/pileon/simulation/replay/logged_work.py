"""What a pick log shows of the work behind it: the visits, the stations' hours and the pace."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from pileon.model import Face

BREAK_SECONDS = 1_800.0
"""A station that picks nothing for longer than this was not staffed."""

_RACK_LEAVES_SECONDS = 300.0
_NEARLY_ALL, _HARDLY_ANY = 0.8, 0.01
_FEWEST_VISITS_FOR_PACE = 20
_SLOWEST_WITHOUT_WAITING, _LONGEST_CHANGE_SECONDS = 1.5, 20.0


class Row(Protocol):
    """One pick of the log. Times are seconds on any one scale."""

    @property
    def time(self) -> float: ...
    @property
    def station_id(self) -> str: ...
    @property
    def rack_id(self) -> str: ...
    @property
    def face(self) -> str | None: ...
    @property
    def order_id(self) -> str: ...
    @property
    def sku(self) -> str: ...
    @property
    def quantity(self) -> int: ...
    @property
    def arrival(self) -> float | None: ...
    @property
    def due(self) -> float | None: ...


@dataclass(slots=True)
class LoggedVisit:
    face: Face
    rows: list[Row] = field(default_factory=list)

    @property
    def end(self) -> float:
        return self.rows[-1].time

    @property
    def units(self) -> int:
        return sum(row.quantity for row in self.rows)


class Period(NamedTuple):
    start: float
    end: float


class Pace(NamedTuple):
    change_seconds: float
    unit_seconds: float


class LoggedWork:
    def __init__(self, rows: Sequence[Row]) -> None:
        """The rows are in the order of their times."""
        self.rows = rows
        self.visits = _visits(rows)
        """By station."""

    def pace(self) -> Pace | None:
        """Fits the time between two visits' ends to their units; `None` if the log is too short.

        Visits that took much longer than their units explain had to wait, and are left out.
        """
        pairs = chain.from_iterable(map(pairwise, self.visits.values()))
        timed = [(visit.units, visit.end - before.end) for before, visit in pairs if visit.units]
        if len(timed) < _FEWEST_VISITS_FOR_PACE:
            return None
        units, seconds = np.array(timed).T
        rough = float(np.median((seconds / units)[units >= np.quantile(units, 0.75)]))
        prompt = seconds <= _SLOWEST_WITHOUT_WAITING * rough * units + _LONGEST_CHANGE_SECONDS
        units, seconds = units[prompt], seconds[prompt]
        if not 0 < rough < _RACK_LEAVES_SECONDS or units.min() == units.max():
            return None
        _, change = np.polyfit(units, seconds, 1, w=1 / units)
        change = float(np.clip(change, 0, min(_LONGEST_CHANGE_SECONDS, seconds.mean() / 2)))
        unit = float((seconds - change).sum() / units.sum())
        return Pace(round(change, 1), round(unit, 2)) if unit >= 0.01 else None

    def staffed(self, pace: Pace) -> list[Period]:
        """Each stretch of work at each station."""
        spans = (
            [Period(v.end - pace.change_seconds - v.units * pace.unit_seconds, v.end) for v in made]
            for made in self.visits.values()
        )
        return [period for station in spans for period in joined(station, BREAK_SECONDS)]

    def most_open_orders(self) -> int:
        """The most orders that any station had part-picked between two visits."""
        most = 0
        for visits in self.visits.values():
            first: dict[str, int] = {}
            last: dict[str, int] = {}
            for number, visit in enumerate(visits):
                for row in visit.rows:
                    first.setdefault(row.order_id, number)
                    last[row.order_id] = number
            opened, closed = Counter(first.values()), Counter(last.values())
            most = max(most, *accumulate(opened[n] - closed[n] for n in range(len(visits))))
        return most


def joined(periods: Iterable[Period], longest_gap: float = 0.0) -> list[Period]:
    """The periods in order, with those that overlap or nearly touch made one."""
    whole: list[Period] = []
    for period in sorted(periods):
        if whole and period.start - whole[-1].end <= longest_gap:
            whole[-1] = Period(whole[-1].start, max(whole[-1].end, period.end))
        else:
            whole.append(period)
    return whole


def _visits(rows: Sequence[Row]) -> dict[str, list[LoggedVisit]]:
    """A visit is a run of picks from one rack face at one station, with no long pause in it."""
    by_station: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_station[row.station_id].append(row)
    longest_pause = 0.0 if _has_one_time_a_visit(by_station.values()) else _RACK_LEAVES_SECONDS
    visits: dict[str, list[LoggedVisit]] = {station_id: [] for station_id in by_station}
    last_station: dict[str, str] = {}
    for row in rows:
        made, face = visits[row.station_id], (row.rack_id, row.face)
        stayed = made and made[-1].face == face and last_station[row.rack_id] == row.station_id
        if not stayed or row.time - made[-1].end > longest_pause:
            made.append(LoggedVisit(face))
        made[-1].rows.append(row)
        last_station[row.rack_id] = row.station_id
    return visits


def _has_one_time_a_visit(stations: Iterable[list[Row]]) -> bool:
    """Some systems log all of a visit's picks when it is confirmed. A coarse clock also gives
    picks the same time, but then so do picks from different racks."""
    same_rack: list[bool] = []
    other_rack: list[bool] = []
    for before, row in chain.from_iterable(map(pairwise, stations)):
        (same_rack if row.rack_id == before.rack_id else other_rack).append(row.time == before.time)
    shared = sum(same_rack) > _NEARLY_ALL * len(same_rack)
    return shared and sum(other_rack) <= _HARDLY_ANY * len(other_rack)
