"""The warehouse itself: orders arrive, robots bring racks, pickers pick and slots are refilled."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from random import Random

from pileon.model import Face, Station
from pileon.model.events import order_placed, rack_stocked, station_opened
from pileon.model.problem import stock_by_face
from pileon.simulation.policy import Policy
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.robots import Robots
from pileon.simulation.warehouse.scoreboard import Scoreboard
from pileon_contracts import OrderCancelled, StationClosed, StockAdjusted, VisitCompleted

_STEP = 1.0
"""How often the policy is asked for its decisions."""
_CANCEL_WITHIN = 600.0
_PAUSE_AFTER_SHORT_PICK = 5.0


class Shift:
    """One run of one policy. The n-th order, its due time and its fate depend on the seed alone."""

    def __init__(self, scenario: Scenario, demand: Demand, policy: Policy) -> None:
        self._scenario, self._demand, self._policy = scenario, demand, policy
        self._site_id = policy.site_id
        self._stations = [Station(name, scenario.bins) for name in scenario.station_ids]
        self._robots, self._score = Robots(scenario.trip_seconds), Scoreboard(scenario)
        self._full, self._stock = stock_by_face(demand.racks), stock_by_face(demand.racks)
        self._orders = demand.orders()
        self._next_order = next(self._orders, None)
        self._arrivals = demand.arrivals() if demand.arrivals else iter(())
        self._next_arrival = next(self._arrivals, None)
        self._order_luck = Random(f"orders {scenario.seed}")
        self._pick_luck = Random(f"picks {scenario.seed}")
        self._refilling: set[tuple[Face, str]] = set()
        self._picking: set[str] = set()
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._numbers = itertools.count()
        self._now = 0.0

    def steps(self) -> Iterator[float]:
        """Run until the hours are over or the orders run out.

        Yields the time before the policy is asked for its decisions, so that a caller can let
        services catch up.
        """
        for rack in self._demand.racks:
            self._policy.tell(rack_stocked(self._site_id, rack), 0.0)
        self._admit_orders()
        for station in self._stations:
            self._policy.tell(station_opened(self._site_id, station), 0.0)
        while self._now < self._scenario.seconds and (self._next_order or self._score.unfinished):
            yield self._now
            self._step()
            until = min(self._now + _STEP, self._scenario.seconds)
            while self._agenda and self._agenda[0][0] <= until:
                self._now, _, action = heapq.heappop(self._agenda)
                action()
            self._now = until

    def result(self) -> PolicyResult:
        return self._score.result(self._now)

    def close(self) -> None:
        """Leave no work behind at services that outlive the shift."""
        for order_id in self._score.unfinished:
            self._policy.tell(OrderCancelled(site_id=self._site_id, order_id=order_id), self._now)
        for station in self._stations:
            closed = StationClosed(
                site_id=self._site_id, station_id=station.station_id, vacate=True
            )
            self._policy.tell(closed, self._now)

    def _after(self, seconds: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (self._now + seconds, next(self._numbers), action))

    def _step(self) -> None:
        self._admit_orders()
        for order_id in self._policy.advance(self._now):
            self._score.given_to_station(order_id, self._now)
        for station in self._stations:
            self._work(station.station_id)
        self._score.sample(self._now)

    def _admit_orders(self) -> None:
        while self._next_order and self._next_has_arrived():
            order, luck = self._next_order, self._order_luck
            due = self._now + luck.uniform(*self._scenario.due_seconds)
            self._score.arrived(order, due, self._now)
            order = replace(order, due_at=self._policy.moment(due))
            self._policy.tell(order_placed(self._site_id, order), self._now)
            if luck.random() < self._scenario.cancel_rate:
                self._after(luck.uniform(0, _CANCEL_WITHIN), partial(self._cancel, order.order_id))
            self._next_order = next(self._orders, None)
            self._next_arrival = next(self._arrivals, None)

    def _next_has_arrived(self) -> bool:
        if self._next_arrival is None:
            everywhere = self._scenario.backlog_counts == "unfinished"
            counted = self._score.unfinished if everywhere else self._score.waiting
            return len(counted) < self._scenario.backlog
        return self._next_arrival <= self._now

    def _cancel(self, order_id: str) -> None:
        if order_id in self._score.unfinished:
            self._score.cancelled(order_id, self._now)
            self._policy.tell(OrderCancelled(site_id=self._site_id, order_id=order_id), self._now)

    def _work(self, station_id: str) -> None:
        wanted = self._policy.racks_wanted(station_id, self._scenario.racks_ahead)
        self._robots.call(station_id, wanted, self._now)
        if station_id in self._picking or not self._robots.has_arrived(station_id, self._now):
            return
        self._robots.present(station_id)
        if visit := self._policy.make_visit(station_id, self._take):
            units = sum(pick.quantity for pick in visit.picks)
            seconds = self._scenario.change_seconds + units * self._scenario.unit_seconds
            self._picking.add(station_id)
            self._score.worked(self._now, self._now + seconds)
            self._after(seconds, partial(self._finish, visit))
        else:
            self._robots.release(station_id, self._now)
        self._work(station_id)

    def _finish(self, visit: VisitCompleted) -> None:
        self._robots.release(visit.station_id, self._now)
        self._score.visited(visit, self._now)
        self._policy.tell(visit, self._now)
        self._admit_orders()
        went_short = any(pick.missing for pick in visit.picks)
        self._after(_PAUSE_AFTER_SHORT_PICK * went_short, partial(self._resume, visit.station_id))

    def _resume(self, station_id: str) -> None:
        self._picking.remove(station_id)
        self._work(station_id)

    def _take(self, face: Face, sku: str, quantity: int) -> int:
        slots = self._stock[face]
        if self._pick_luck.random() < self._scenario.short_pick_rate:
            slots[sku] = 0
        got = min(quantity, slots[sku])
        slots[sku] -= got
        if 2 * slots[sku] <= self._full[face][sku] and (face, sku) not in self._refilling:
            self._refilling.add((face, sku))
            self._after(self._scenario.restock_seconds, partial(self._refill, face, sku))
        return got

    def _refill(self, face: Face, sku: str) -> None:
        rack_id, side = face
        if self._robots.is_presented(rack_id):
            self._after(_STEP, partial(self._refill, face, sku))
            return
        self._refilling.remove((face, sku))
        change = self._full[face][sku] - self._stock[face][sku]
        self._stock[face][sku] += change
        self._policy.tell(
            StockAdjusted(
                site_id=self._site_id, rack_id=rack_id, face=side, sku=sku, change=change
            ),
            self._now,
        )
