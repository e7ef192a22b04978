"""Batching by slack: while orders have time, no rack is called, so that more can share each visit.

The decision is made for the whole site. Once a rack is called, every order may join its visit.
"""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice
from statistics import fmean

import numpy as np

from pileon.ledger.snapshot import Snapshot, UnfinishedOrder
from pileon.planner.forecast import Forecast
from pileon.planner.settings import PlanningSettings

_SHARE_OF_SLACK, _LONGEST_MEAN_WAIT_SECONDS = 0.4, 900.0
"""The mean wait to aim at, as a share of the time that orders are allowed, and at the most."""
_RESERVE = 1.15
"""An order is kept no longer once its forecast, stretched by this factor, would make it late."""

_RATE_SECONDS = 600.0
_BURST_GAP_SECONDS, _LONGEST_BURST_SECONDS = 1.0, 5.0
_FEWEST_BURSTS, _BURSTS_COMPARED, _OUTLIERS = 8, 12, 2
_LATEST_BURSTS = 60
_SILENT_GAPS = 8
"""After this many usual gaps with no order, the arrivals are taken to have stopped."""
_LEAST_WAITING_LIMIT = 6
"""Fewer orders than this wait at any site that keeps up, so that level shows no sender's limit."""


@dataclass(slots=True)
class _Burst:
    """Orders that arrived together, and the site's counts of orders just after them."""

    began: float
    ended: float = 0.0
    size: int = 0
    unfinished: int = 0
    waiting: int = 0


class Arrivals:
    """Tells from the last ten minutes whether orders would go on arriving if none were picked."""

    def __init__(self) -> None:
        self._bursts = deque[_Burst]()
        self._placed = 0
        self._rate = self._usual_gap = 0.0
        self.latest_rate = 0.0
        """The orders a second in the last few bursts, which show a surge sooner."""

    def observe(self, site: Snapshot) -> None:
        now, bursts = site.now, self._bursts
        new, self._placed = site.orders_placed - self._placed, site.orders_placed
        if not new:
            return
        last = bursts[-1] if bursts else _Burst(-math.inf, -math.inf)
        if now > min(last.ended + _BURST_GAP_SECONDS, last.began + _LONGEST_BURST_SECONDS):
            while bursts and bursts[0].began < now - _RATE_SECONDS:
                bursts.popleft()
            self._measure()
            bursts.append(last := _Burst(now))
        last.ended, last.size = now, last.size + new
        last.unfinished, last.waiting = site.unfinished_orders, site.waiting_orders

    def rate(self, now: float) -> float:
        """The orders a second by which the backlog would grow. It is 0 if that is in doubt."""
        if not self._rate or now > self._bursts[-1].ended + _SILENT_GAPS * self._usual_gap:
            return 0.0
        return self._rate

    def _measure(self) -> None:
        bursts, self._rate = self._bursts, 0.0
        if len(bursts) >= _FEWEST_BURSTS and not self._is_topped_up():
            self._usual_gap = (bursts[-1].began - bursts[0].began) / (len(bursts) - 1)
            self._rate = _rate_of(list(bursts))
            self.latest_rate = _rate_of(list(bursts)[-_LATEST_BURSTS:])

    def _is_topped_up(self) -> bool:
        """Many senders release an order only when one is finished, or given to a station.

        Each of their bursts brings that count back to the same level, and waiting cannot raise it.
        """
        recent = list(islice(reversed(self._bursts), _BURSTS_COMPARED))
        unfinished = sorted(burst.unfinished for burst in recent)[_OUTLIERS:-_OUTLIERS]
        waiting = sorted(burst.waiting for burst in recent)[_OUTLIERS:-_OUTLIERS]
        size = fmean(burst.size for burst in recent)
        if unfinished[-1] - unfinished[0] <= size:
            return True
        return waiting[-1] - waiting[0] <= size and waiting[0] >= _LEAST_WAITING_LIMIT


def _rate_of(bursts: list[_Burst]) -> float:
    return sum(burst.size for burst in bursts[1:]) / (bursts[-1].began - bursts[0].began)


class Batching:
    """The gate on the site's calls."""

    def __init__(self, settings: PlanningSettings) -> None:
        self._settings = settings
        self.arrivals = Arrivals()
        self.usual_wait = 0.0
        """How long the unfinished orders have waited so far, on average."""
        self._mean_wait = self._picking_seconds = 0.0
        self._releases: list[tuple[float, UnfinishedOrder]] = []
        """When each order must be kept no longer, the soonest first."""

    def read(self, forecast: Forecast) -> None:
        orders, patience = forecast.orders, self._settings.patience_seconds
        if not orders:
            self._releases = []
            return
        kept_until, placed_at = np.array([(o.kept_until, o.placed_at) for o in orders]).T
        self.usual_wait = forecast.at - float(placed_at.mean())
        allowed = forecast.at + forecast.due_in - placed_at
        waits = np.minimum(_SHARE_OF_SLACK * allowed, _LONGEST_MEAN_WAIT_SECONDS)
        if patience is not None:
            waits = np.minimum(waits, patience)
        self._mean_wait = max(0.0, float(waits.mean()))
        self._picking_seconds = float(forecast.picking.mean())
        with np.errstate(invalid="ignore"):  # No due time, and no station: the other limit holds.
            latest = forecast.at + forecast.due_in - _RESERVE * (forecast.queue + forecast.own)
        releases = np.fmin(kept_until, latest)
        self._releases = [(releases[n], orders[n]) for n in np.argsort(releases).tolist()]

    def wanted_backlog(self, now: float, stations: int) -> float:
        """How many orders should wait before a rack is called. It is 0 when none are to be kept."""
        rate = 0.0 if self._settings.patience_seconds == 0 else self.arrivals.rate(now)
        # If arrivals need all of the pickers' time, a backlog forms without any help.
        is_busy = self.arrivals.latest_rate * self._picking_seconds >= stations
        return 0.0 if is_busy else rate * self._mean_wait

    def released(self, now: float) -> Collection[UnfinishedOrder]:
        """The orders of the last forecast that must not be kept any longer."""
        released = []
        for moment, order in self._releases:
            if moment > now:
                break
            released.append(order)
        return released
