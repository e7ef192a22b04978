"""Follows every order from its arrival to its last pick, by what physically happens alone."""

from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pileon.model import InvalidPlanError, Order
from pileon.model.problem import totals
from pileon.simulation.policy import News
from pileon.simulation.results import PolicyResult, Sample
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.timeline import Timeline
from pileon.simulation.warehouse.timesheet import Timesheet
from pileon_contracts import Line, Pick


@dataclass(slots=True)
class _Progress:
    arrived: float
    due: float
    missing: dict[str, int]


class Scoreboard:
    """The figures are those of the demand's counted orders, whenever they are picked.

    A visit that also serves other orders is counted by the counted orders' share of its units.
    If the demand names no counted orders, everything after the warm-up is counted.
    """

    def __init__(self, scenario: Scenario, demand: Demand) -> None:
        self.unfinished: dict[str, _Progress] = {}
        self.waiting: set[str] = set()
        """The unfinished orders that no station has been given yet."""
        self.timesheet = Timesheet(scenario.stations, scenario.warm_up_seconds)
        self.last_progress = 0.0
        """When an order last arrived or got a unit."""
        self.counted_unfinished = 0
        """How many of the unfinished orders are among the demand's counted orders."""
        self._scenario, self._demand, self._start = scenario, demand, scenario.warm_up_seconds
        self._arrivals, self._last_arrival = 0, 0.0
        self._counted: set[str] = set()
        self._cancelled: set[str] = set()
        self._spare: Counter[tuple[str, str]] = Counter()
        """By order and SKU, the units that a station may pick too many, as it heard too late."""
        self._notices: Counter[str] = Counter()
        self._cycles = array("d")
        self._visits = self._longest_wait = 0.0
        self._units = self._late = self._short = self._cancellations = 0
        self._revisions = self._crossed = self._amendments = self._expired = 0
        self._visits_since_warm_up = self._finished_since_warm_up = 0
        self._last_share: dict[str, float] = {}
        """By station, how much of its last visit with picks was counted."""
        self._timeline = Timeline(scenario.seconds - self._start, self._totals)

    def arrived(self, order: Order, due: float, now: float) -> None:
        self.unfinished[order.order_id] = _Progress(now, due, totals(order.lines))
        self.waiting.add(order.order_id)
        self.last_progress = self._last_arrival = now
        if self._demand.counted and self._arrivals in self._demand.counted:
            self._counted.add(order.order_id)
            self.counted_unfinished += 1
        self._arrivals += 1

    def heard(self, news: News, now: float) -> None:
        for order_id in news.orders:
            self._given_to_station(order_id, now)
        if now >= self._start:
            self._revisions += news.revisions
            self._crossed += news.crossed
        self._notices.update(notice.kind for notice in news.notices if not notice.update)
        for notice in news.notices:
            if notice.kind == "recalled" and notice.order_id:
                self._take_out(notice.order_id, notice.to_return)

    def cancelled(self, order_id: str, now: float) -> None:
        self._remove(order_id)
        self._cancelled.add(order_id)
        self._cancellations += self._counts(order_id, now)

    def amended(self, order_id: str, sku: str, change: int, now: float) -> None:
        missing = self.unfinished[order_id].missing
        if missing[sku] + change >= 0:
            missing[sku] += change
            if change < 0:
                self._spare[order_id, sku] -= change
        self._amendments += self._counts(order_id, now)
        self._finish_if_done(order_id, now)

    def expired(self, units: int, now: float) -> None:
        self._expired += units * (now >= self._start)

    def visited(self, station_id: str, picks: Sequence[Pick], now: float) -> None:
        """Raises `InvalidPlanError` for a unit that its order did not need."""
        counted = [pick for pick in picks if self._counts(pick.order_id, now)]
        if self._demand.counted is None:
            share = float(now >= self._start)
        elif picks:
            share = self._last_share[station_id] = _units_asked(counted) / _units_asked(picks)
        else:
            share = self._last_share.get(station_id, float(now >= self._start))
        self._visits += share
        self._visits_since_warm_up += now >= self._start
        self._units += sum(pick.quantity for pick in counted)
        self._short += sum(pick.missing > 0 for pick in counted)
        self.timesheet.charge_visit(station_id, share, now)
        for pick in picks:
            if pick.quantity and pick.order_id not in self._cancelled:
                self._picked(pick.order_id, pick.sku, pick.quantity, now)

    def sample_until(self, moment: float) -> None:
        self._timeline.sample_until(moment - self._start)

    def result(self, now: float, metres: float, robot_seconds: float) -> PolicyResult:
        """`metres` and `robot_seconds` are the whole fleet's since the warm-up."""
        finished, visits, span = len(self._cycles), round(self._visits), max(0.0, now - self._start)
        median, p95 = np.percentile(self._cycles or [0], [50, 95]).tolist()
        left = {name: order for name, order in self.unfinished.items() if self._counts(name, now)}
        waits = [now - order.arrived for name, order in left.items() if name in self.waiting]
        counted_share = _ratio(self._visits, self._visits_since_warm_up)
        return PolicyResult(
            notices=dict(sorted(self._notices.items())),
            orders_finished=finished,
            orders_unfinished=len(left),
            units_picked=self._units,
            visits=visits,
            late_orders=self._late + sum(order.due < now for order in left.values()),
            visits_per_order=_ratio(visits, finished),
            pile_on=_ratio(self._units, visits),
            orders_per_hour=_ratio(3600 * finished, self._seconds_taken(now)),
            cycle_seconds_median=median,
            cycle_seconds_p95=p95,
            longest_wait_seconds=max([self._longest_wait, *waits]),
            station_idle_share=max(0.0, 1 - self.timesheet.share("working", now)) if span else 0.0,
            short_picks=self._short,
            orders_cancelled=self._cancellations,
            orders_amended=self._amendments,
            units_expired=self._expired,
            revision_wait_share=self.timesheet.share("awaiting revision", now),
            call_wait_share=self.timesheet.share("awaiting call", now),
            rack_wait_share=self.timesheet.share("awaiting rack", now),
            revisions=self._revisions,
            crossed_share=_ratio(self._crossed, self._revisions),
            metres_per_order=_ratio(metres * counted_share, finished),
            robot_seconds_per_order=_ratio(robot_seconds * counted_share, finished),
            racks_ahead=self._scenario.room,
            timeline=self._timeline.ending_at(span),
        )

    def _counts(self, order_id: str, now: float) -> bool:
        return now >= self._start if self._demand.counted is None else order_id in self._counted

    def _seconds_taken(self, now: float) -> float:
        """How long the site took over the counted orders.

        Orders that arrive at given times take as long as they took to arrive, unless the stations
        were occupied with them for longer.
        """
        scenario, demand = self._scenario, self._demand
        runs_whole_file = scenario.hours is None
        if demand.arrivals and (demand.counted or runs_whole_file):
            until = self._last_arrival if self._arrivals == demand.order_count else now
            arriving = min(until, scenario.seconds) - self._start
            return max(arriving, self.timesheet.occupied_seconds_charged)
        if demand.counted and not runs_whole_file:
            return now * self.timesheet.share_charged
        return max(0.0, now - self._start)

    def _given_to_station(self, order_id: str, now: float) -> None:
        if order_id in self.waiting:
            self.waiting.remove(order_id)
            if self._counts(order_id, now):
                wait = now - self.unfinished[order_id].arrived
                self._longest_wait = max(self._longest_wait, wait)

    def _take_out(self, order_id: str, lines: Sequence[Line]) -> None:
        """Units that expired in the order's bin. Its last pick may have crossed the notice."""
        for sku, units in totals(lines).items():
            if progress := self.unfinished.get(order_id):
                progress.missing[sku] += units
            else:
                self._spare[order_id, sku] += units

    def _picked(self, order_id: str, sku: str, quantity: int, now: float) -> None:
        progress = self.unfinished.get(order_id)
        needed = progress.missing.get(sku, 0) if progress else 0
        if quantity > needed + self._spare[order_id, sku]:
            raise InvalidPlanError(f"order {order_id!r} was given more of {sku!r} than it needs")
        if quantity > needed:
            self._spare[order_id, sku] -= quantity - needed
        self.last_progress = now
        if progress:
            progress.missing[sku] = max(0, needed - quantity)
            self._finish_if_done(order_id, now)

    def _finish_if_done(self, order_id: str, now: float) -> None:
        progress = self.unfinished[order_id]
        if not any(progress.missing.values()):
            self._given_to_station(order_id, now)
            self._remove(order_id)
            self._finished_since_warm_up += now >= self._start
            if self._counts(order_id, now):
                self._cycles.append(now - progress.arrived)
                self._late += now > progress.due

    def _remove(self, order_id: str) -> None:
        del self.unfinished[order_id]
        self.waiting.discard(order_id)
        self.counted_unfinished -= order_id in self._counted

    def _totals(self, seconds: float) -> Sample:
        finished, visits = self._finished_since_warm_up, self._visits_since_warm_up
        return Sample(seconds, finished, visits, len(self.unfinished))


def _units_asked(picks: Sequence[Pick]) -> int:
    return sum(pick.quantity + pick.missing for pick in picks)


def _ratio(amount: float, per: float) -> float:
    return amount / per if per else 0.0
