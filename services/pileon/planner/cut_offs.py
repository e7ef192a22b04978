"""The forecast as people read it: which due times will be met, and how many stations they need."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from pileon.ledger.commit import WarnOfLateness
from pileon.ledger.snapshot import Snapshot, UnfinishedOrder
from pileon.model.totals import counted
from pileon.planner.forecast import Forecast
from pileon.solvers.window import Pace

_SAMPLE_SECONDS, _MEMORY_SECONDS = 15.0, 900.0
_VISITS_TO_TRUST, _GUESSED_STRETCH = 3, 1.1
"""Until each station has shown this many visits, the stations are taken to wait a little."""
_ORDERS_PER_BIN_WHEN_BUSY = 2
_ROBOTS_LIMIT_STRETCH = 1.35
"""Stations that take this much longer than their picking explains are short of robots or racks."""
_FIRST_LINES_PER_VISIT, _FIRST_LEAD_SECONDS = 5.0, 60.0
_BLOCKED_WARNING_SECONDS = 900.0
"""An order that no station could pick is at risk from this long before it is due."""
_LEAST_SAVABLE_SECONDS = 60.0
_MOST_CUT_OFFS, _CUT_OFF_STEPS = 100, (60, 900, 3_600, 86_400, 30 * 86_400, math.inf)
_FRESH_SECONDS = 1.0
_LATEST_SECONDS = 10 * 365 * 86_400.0


@dataclass(frozen=True, slots=True)
class CutOff:
    due_at: datetime
    orders: int
    at_risk: int


@dataclass(frozen=True, slots=True)
class SiteForecast:
    orders_per_hour: float
    backlog_done_at: datetime | None
    """When every order that can be picked will be; `None` if no station is there for some."""
    orders_at_risk: int
    """How many orders are expected to be late, the overdue ones included."""
    orders_overdue: int
    stations_open: int
    stations_needed: int | None
    """To meet every due time that can still be met; `None` if more stations would not help."""
    cut_offs: tuple[CutOff, ...]


class _Throughput:
    """The stations' time for each unit and visit, measured while they have plenty to choose from.

    It includes their waits for racks, which the pace of a visit leaves out.
    """

    def __init__(self) -> None:
        self._sums = np.zeros(3)
        """Station seconds, units and visits, with older ones fading."""
        self._measures_after = 0
        """The site's count of visits by which each station should be well under way."""
        self._last: tuple[float, int, int] | None = None
        self.stations = 0
        """How many were working at the last sample."""

    def sample(self, site: Snapshot) -> None:
        last, (units, visits), stations = self._last, site.work_done, site.working_stations()
        is_busy = site.has_backlog(_ORDERS_PER_BIN_WHEN_BUSY * sum(stations.values()))
        self._last = (site.now, units, visits) if stations and is_busy else None
        if last is None:
            self._measures_after = visits + len(stations)
        elif self._last and last[2] >= self._measures_after:
            seconds, self.stations = site.now - last[0], len(stations)
            new = seconds * len(stations), units - last[1], visits - last[2]
            self._sums = self._sums * math.exp(-seconds / _MEMORY_SECONDS) + new

    def stretch(self, pace: Pace) -> float:
        """How many times longer the work takes than its picks and rack changes alone."""
        taken, units, visits = self._sums.tolist()
        if not (explained := units * pace.unit_seconds + visits * pace.change_seconds):
            return _GUESSED_STRETCH
        trust = min(1.0, visits / (_VISITS_TO_TRUST * self.stations))
        return float(trust * taken / explained + (1 - trust) * _GUESSED_STRETCH)


class Forecaster:
    """Forecasts one site's whole backlog. It starts to measure afresh after a restore."""

    def __init__(self, rolling: Callable[[Snapshot, int], Forecast | None]) -> None:
        """`rolling` gives the forecast of the rolling stations, which knows their pace."""
        self._rolling, self._throughput = rolling, _Throughput()
        self._pace, self._lines, self._lead = Pace(), _FIRST_LINES_PER_VISIT, _FIRST_LEAD_SECONDS
        self._knows_pace = False
        self._sampled_at = -math.inf
        self._latest: _Prospect | None = None

    def keep_up(self, site: Snapshot) -> WarnOfLateness | None:
        """Now and then, measure the pace and say what the `at_risk` notice should be."""
        if site.now < self._sampled_at + _SAMPLE_SECONDS:
            return None
        self._sampled_at = site.now
        self._throughput.sample(site)
        return self._prospect(site).warning() if site.unfinished_orders else WarnOfLateness()

    def forecast(self, site: Snapshot, stations: int | None) -> SiteForecast:
        """For the stations that are working, or for another number of them."""
        return self._prospect(site).summary(stations)

    def expected_at(self, site: Snapshot, order_id: str) -> float | None:
        """By when the order and all that are as urgent should be picked, if it can be picked."""
        if (name := site.forecast_name(order_id)) is None:
            return None
        latest = self._latest
        if not (latest and latest.has(name) and site.now < latest.forecast.at + _FRESH_SECONDS):
            latest = self._prospect(site)
        return latest.expected_at(name)

    def _prospect(self, site: Snapshot) -> "_Prospect":
        if known := self._rolling(site, 0):
            self._pace, self._lines, self._lead = known.pace, known.lines_per_visit, known.lead
            self._knows_pace = True
        stretch, working = self._throughput.stretch(self._pace), site.working_stations()
        # The other picks of an order's visits are in its queue already, so the visits are short.
        change, unit = stretch * self._pace.change_seconds, stretch * self._pace.unit_seconds
        pace = Pace(change, unit, change + unit)
        orders, blocked = site.workload(list(working))
        paces = dict.fromkeys(working, pace)
        forecast = Forecast(site.now, orders, paces, self._lines, self._lead, pace)
        useful = math.inf
        if self._knows_pace and stretch > _ROBOTS_LIMIT_STRETCH:
            useful = self._throughput.stations
        self._latest = _Prospect(forecast, blocked, len(working), useful)
        return self._latest


class _Prospect:
    """One forecast of the whole backlog, which can be read for any number of stations."""

    def __init__(
        self, forecast: Forecast, blocked: list[UnfinishedOrder], working: int, useful: float
    ) -> None:
        """More stations than are `useful` would only wait for the same robots."""
        self.forecast, self._blocked, self._working, self._useful = (
            forecast,
            blocked,
            working,
            useful,
        )
        self._numbers = {order.order_id: n for n, order in enumerate(forecast.orders)}
        self._done_in = forecast.done_in(min(working, useful))

    def has(self, name: str) -> bool:
        return name in self._numbers

    def expected_at(self, name: str) -> float | None:
        seconds = float(self._done_in[self._numbers[name]]) if self.has(name) else math.inf
        return self.forecast.at + seconds if seconds < _LATEST_SECONDS else None

    def summary(self, stations: int | None) -> SiteForecast:
        forecast, now = self.forecast, self.forecast.at
        stations = self._working if stations is None else stations
        useful = min(stations, self._useful)
        rows = self._due_times(useful)
        done_in = float(forecast.done_in(useful).max(initial=0))
        orders, work = forecast.count.sum(), (forecast.count * forecast.work).sum()
        return SiteForecast(
            orders_per_hour=round(float(3600 * useful * orders / work), 1) if work else 0.0,
            backlog_done_at=_moment(now + done_in) if done_in < _LATEST_SECONDS else None,
            orders_at_risk=sum(at_risk for _, _, at_risk in rows),
            orders_overdue=sum(orders for due_at, orders, _ in rows if due_at <= now),
            stations_open=stations,
            stations_needed=self._stations_needed(),
            cut_offs=_cut_offs(rows, now),
        )

    def warning(self) -> WarnOfLateness:
        now, rows = self.forecast.at, self._due_times(min(self._working, self._useful))
        if not (at_risk := sum(late for _, _, late in rows)):
            return WarnOfLateness()
        text = f"{counted(at_risk, 'order')} will probably be late"
        if overdue := sum(orders for due_at, orders, _ in rows if due_at <= now):
            text += f", {overdue:,} of them overdue already"
        first = next(due_at for due_at, _, late in rows if late)
        return WarnOfLateness(f"{text}. {self._advice(at_risk)}", at_risk, first)

    def _advice(self, at_risk: int) -> str:
        if (needed := self._stations_needed()) is None:
            return "The stations are waiting for racks, so more stations would not help."
        saved = at_risk - sum(late for _, _, late in self._due_times(needed))
        if needed > self._working and saved > 0:
            return f"Open {counted(needed - self._working, 'more station')} to save {saved:,}."
        return "More stations would not save any. The order's route says why each one waits."

    def _due_times(self, stations: float) -> list[tuple[float, int, int]]:
        """Each due time, with the number of its orders and of those that will be late."""
        forecast = self.forecast
        late = forecast.late(stations).tolist()
        rows = [
            (o.due_at, o.count, n) for o, n in zip(forecast.orders, late, strict=True) if o.due_at
        ]
        soon = forecast.at + _BLOCKED_WARNING_SECONDS
        rows += [
            (o.due_at, o.count, o.count * (o.due_at <= soon)) for o in self._blocked if o.due_at
        ]
        return sorted(rows)

    def _stations_needed(self) -> int | None:
        needed = math.ceil(self.forecast.stations_needed(_LEAST_SAVABLE_SECONDS))
        return needed if needed <= self._useful else None


def _cut_offs(rows: list[tuple[float, int, int]], now: float) -> tuple[CutOff, ...]:
    """Due times are merged by the minute, or by a longer step where they would be too many."""
    for step in _CUT_OFF_STEPS:
        merged: dict[tuple[bool, float], tuple[float, int, int]] = {}
        for due_at, orders, at_risk in rows:
            key = due_at > now, -(-due_at // step)
            _, orders_before, at_risk_before = merged.get(key, (0, 0, 0))
            merged[key] = due_at, orders_before + orders, at_risk_before + at_risk
        rows = list(merged.values())
        if len(rows) <= _MOST_CUT_OFFS:
            break
    return tuple(CutOff(_moment(due_at), orders, at_risk) for due_at, orders, at_risk in rows)


def _moment(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)
