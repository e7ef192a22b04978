"""Batching by slack: while orders have time, no rack is called, so that more can share each visit.

The decision is made for the whole site. Once a rack is called, every order may join its visit.
"""

import math
from collections.abc import Callable, Collection
from itertools import takewhile

import numpy as np

from pileon.ledger.commit import KeepOrders
from pileon.ledger.snapshot import Snapshot, UnfinishedOrder
from pileon.planner.arrivals import Arrivals
from pileon.planner.forecast import Forecast
from pileon.planner.mode import Ledger
from pileon.planner.pace import SitePace
from pileon.planner.settings import PlanningSettings
from pileon.planner.station_timing import StationPlanner

_SHARE_OF_SLACK, _LONGEST_MEAN_WAIT_SECONDS = 0.4, 900.0
"""The mean wait to aim at, as a share of the time that orders are allowed, and at the most."""
_RESERVE = 1.15
"""An order is kept no longer once its forecast, stretched by this factor, would make it late."""

_FORECAST_ORDERS = 2_000
_FORECAST_SECONDS, _FORECAST_SECONDS_PER_ORDER = 10.0, 0.01
"""How long a forecast is used, at least and for each of its orders."""


class Batching:
    """The gate on the calls of a site's rolling stations."""

    def __init__(
        self,
        ledger: Ledger,
        settings: PlanningSettings,
        pace: SitePace,
        forecast: Callable[[Snapshot, int], Forecast | None],
    ) -> None:
        self._ledger, self._settings, self._pace, self._forecast = ledger, settings, pace, forecast
        self.wanted_backlog = 0.0
        """How many orders should wait before a rack is called. It is 0 when none are kept."""
        self.released: set[str] = set()
        """The orders that must not be kept any longer, if racks are called only for their sake."""
        self.usual_wait = 0.0
        """How long the unfinished orders have waited so far, on average."""
        self.pressure = 0.0
        """The pressure in the last forecast."""
        self._arrivals = Arrivals()
        self._wanted_wait = self._checked_at = self._renew_at = 0.0
        self._picking_seconds = 0.0
        self._releases: list[tuple[float, UnfinishedOrder]] = []
        """When each order must be kept no longer, the soonest first."""

    def put_off_calls(self, site: Snapshot, planners: Collection[StationPlanner]) -> None:
        """Mark those of the stations that are ready for a rack which must wait for more orders."""
        self._arrivals.observe(site)
        for planner in planners:
            planner.is_kept_waiting = False
        if not (callers := [planner for planner in planners if planner.wants_to_call(site)]):
            return
        if site.waiting_orders or self.wanted_backlog:
            self._renew_forecast(site)
        self._set_wanted_backlog(site, planners)
        self.released = set()
        if self.wanted_backlog:
            allowed = self._callers_while_batching(site, callers)
        else:
            allowed = [each for each in callers if not self._lets_burst_arrive(site, each)]
        for planner in set(callers).difference(allowed):
            planner.is_kept_waiting = True
            planner.has_nothing_to_call()

    def _set_wanted_backlog(self, site: Snapshot, planners: Collection[StationPlanner]) -> None:
        """By Little's law, the backlog is the rate of arrivals times the mean wait."""
        wanted = self._arrivals.rate(site.now) * self._wanted_wait
        # If arrivals need all of the pickers' time, a backlog forms without any help.
        if self._arrivals.latest_rate * self._picking_seconds >= len(planners):
            wanted = 0.0
        if bool(wanted) != bool(self.wanted_backlog):
            self._ledger.commit(KeepOrders(bool(wanted)))
        self.wanted_backlog = wanted

    def _renew_forecast(self, site: Snapshot) -> None:
        since, self._checked_at = self._checked_at, site.now
        is_urgent = self.wanted_backlog and site.has_unkept_orders(since)
        if site.now < self._renew_at and not is_urgent:
            return
        forecast = self._forecast(site, max(_FORECAST_ORDERS, round(2 * self.wanted_backlog)))
        orders = forecast.orders if forecast else ()
        self._renew_at = site.now + max(
            _FORECAST_SECONDS, _FORECAST_SECONDS_PER_ORDER * len(orders)
        )
        self._releases = []
        if not (forecast and orders):
            return
        kept_until, placed_at = np.array([(o.kept_until, o.placed_at) for o in orders]).T
        self.usual_wait, self.pressure = site.now - float(placed_at.mean()), forecast.pressure
        self._picking_seconds = float(forecast.picking.mean())
        due_at, patience = site.now + forecast.due_in, self._settings.patience_seconds
        longest = min(_LONGEST_MEAN_WAIT_SECONDS, math.inf if patience is None else patience)
        self._wanted_wait = float(
            np.clip(_SHARE_OF_SLACK * (due_at - placed_at), 0, longest).mean()
        )
        with np.errstate(invalid="ignore"):  # An order may have neither a due time nor a station.
            releases = np.fmin(kept_until, due_at - _RESERVE * (forecast.queue + forecast.own))
        self._releases = [(releases[n], orders[n]) for n in np.argsort(releases).tolist()]

    def _callers_while_batching(
        self, site: Snapshot, callers: list[StationPlanner]
    ) -> list[StationPlanner]:
        """One station calls if enough orders wait, and as many as the released orders need."""
        released = [row[1] for row in takewhile(lambda row: row[0] <= site.now, self._releases)]
        names = {order.order_id for order in released}
        allowed = [each for each in callers if names and not names.isdisjoint(each.started_orders)]
        others = [each for each in callers if each not in allowed]
        others.sort(key=lambda each: (not each.work.uncalled, each.called_at))
        if (excess := site.waiting_orders - self.wanted_backlog) >= 0:
            return allowed + others[: 1 + int(excess / (2 * self._pace.lines.value + 1))]
        self.released = names
        for takers in {order.stations for order in released if site.is_queued(order.order_id)}:
            able = [each for each in others if each.station.station_id in takers]
            allowed += sorted(able, key=lambda each: len(each.started_orders))[:1]
        return allowed

    def _lets_burst_arrive(self, site: Snapshot, planner: StationPlanner) -> bool:
        """An idle station waits a moment after the first order, as others often follow it."""
        name, limits, settings = planner.station.station_id, planner.station.limits, self._settings
        return (
            not (planner.work.called or planner.work.uncalled)
            and site.has_orders_for(name)
            and site.now < site.oldest_queued_at(name) + settings.thin_backlog_seconds
            and site.waiting_orders < (limits.bins if limits else 0) * settings.orders_per_bin
            and not site.has_required_orders(name)
        )
