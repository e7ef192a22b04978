"""One run of one policy: orders arrive, robots bring racks, pickers pick and slots are refilled."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from pileon.simulation.policy import Policy
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import UPSET_SECONDS, Scenario
from pileon.simulation.warehouse.calls import Calls
from pileon.simulation.warehouse.clock import Clock
from pileon.simulation.warehouse.customers import Customers
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.fleet import Fleet
from pileon.simulation.warehouse.picker import Picker, Surroundings
from pileon.simulation.warehouse.scoreboard import Scoreboard
from pileon.simulation.warehouse.shelves import Shelves
from pileon_contracts import (
    NoticeRaised,
    OrderCancelled,
    RackMoved,
    RackStocked,
    StationClosed,
    StationOpened,
)

_GIVE_UP_SECONDS = 6 * 3600.0
"""A shift with no set end stops when nothing moves for this long beyond a refill and a due time."""
_MOST_SHIFTS, _MOST_OVERTIME_SECONDS = 3, 3 * 3600.0
"""Counted orders are given up when the run has taken so many shifts, and this much more."""


class Shift:
    def __init__(self, scenario: Scenario, demand: Demand, policy: Policy) -> None:
        self._scenario, self._demand, self._policy = scenario, demand, policy
        self._clock, self._score = Clock(), Scoreboard(scenario, demand)
        self._fleet = Fleet(scenario, demand.floor, self._clock, self._put_down)
        self._calls = Calls(self._fleet)
        self._shelves = Shelves(scenario, demand.racks, policy, self._clock, self._score.expired)
        self._customers = Customers(scenario, demand, policy, self._clock, self._score)
        around = Surroundings(
            scenario, policy, self._clock, self._calls, self._shelves, self._score
        )
        self._pickers = [Picker(station_id, around) for station_id in scenario.station_ids]
        self._next_rack = math.inf
        """When a rack next reaches a station that waits for it."""

    def steps(self) -> Iterator[float]:
        """Run until the hours are over and the counted orders finished, or the orders run out.

        Yields each moment before anything happens at it, so that a caller can keep to real time.
        The first is 0, when the site has been described to the policy.
        """
        self._open()
        moment = 0.0
        while True:
            yield moment
            self._score.sample_until(moment)
            self._step(moment)
            if moment >= self._end() or not (self._customers.have_more or self._score.unfinished):
                return
            moment = self._next_moment()

    @property
    def arrival_times(self) -> list[float]:
        """Of the orders that have arrived so far."""
        return self._customers.arrival_times

    def result(self) -> PolicyResult:
        total, placed = self._demand.order_count, len(self.arrival_times)
        if self._demand.counted:
            placed = min(placed, self._demand.counted.stop)
        result = self._score.result(self._clock.now, self._fleet.metres, self._fleet.busy_seconds)
        return replace(result, orders_never_arrived=total - placed) if total else result

    def close(self) -> None:
        """Leave no work behind at services that outlive the shift."""
        site_id, now = self._policy.site_id, self._clock.now
        for order_id in self._score.unfinished:
            self._policy.tell(OrderCancelled(site_id=site_id, order_id=order_id), now)
        for name in self._scenario.station_ids:
            self._policy.tell(StationClosed(site_id=site_id, station_id=name, vacate=True), now)

    def _open(self) -> None:
        site_id, scenario, floor = self._policy.site_id, self._scenario, self._demand.floor
        for rack in self._demand.racks:
            place = floor.racks[rack.rack_id] if floor else None
            stocked = RackStocked(
                site_id=site_id,
                rack_id=rack.rack_id,
                stock=self._shelves.rows_of(rack.rack_id),
                station_id=rack.station_id,
                position=place,
            )
            self._policy.tell(stocked, 0.0)
        self._customers.place_orders()
        for station_id in scenario.station_ids:
            self._open_station(station_id)
        self._clock.after(0)
        if scenario.close_stations:
            closing = self._pickers[: max(1, round(scenario.stations / 5))]
            self._clock.after(scenario.upset_starts, partial(self._close_for_a_while, closing))

    def _open_station(self, station_id: str) -> None:
        scenario, floor = self._scenario, self._demand.floor
        opened = StationOpened(
            site_id=self._policy.site_id,
            station_id=station_id,
            bins=scenario.bins,
            skills=self._demand.skills.get(station_id, ()),
            planning=scenario.planning,
            protocol=scenario.protocol,
            trip_seconds=scenario.trip_seconds,
            position=floor.stations[station_id] if floor else None,
        )
        self._policy.tell(opened, self._clock.now)

    def _close_for_a_while(self, pickers: list[Picker]) -> None:
        for picker in pickers:
            picker.is_to_close = True
            self._clock.after(UPSET_SECONDS, partial(self._reopen, picker))

    def _reopen(self, picker: Picker) -> None:
        picker.reopen()
        self._open_station(picker.station_id)

    def _put_down(self, rack_id: str) -> None:
        if floor := self._demand.floor:
            place = floor.racks[rack_id]
            moved = RackMoved(site_id=self._policy.site_id, rack_id=rack_id, position=place)
            self._policy.tell(moved, self._clock.now)
        self._calls.answer()

    def _step(self, now: float) -> None:
        stirred = self._clock.move_to(now) or self._next_rack <= now
        stirred |= self._customers.place_orders()
        if news := self._policy.advance(now):
            self._score.heard(news, now)
            self._order_counts(news.notices)
            self._customers.place_orders()
        if stirred or news:
            self._let_pickers_look()

    def _order_counts(self, notices: list[NoticeRaised]) -> None:
        for notice in notices if self._scenario.counts_racks else ():
            if notice.kind in ("recount", "ignored_event") and notice.rack_id:
                self._shelves.order_count(notice.rack_id)

    def _let_pickers_look(self) -> None:
        for picker in self._pickers:
            picker.look()
        waiting = (picker for picker in self._pickers if picker.activity == "awaiting rack")
        self._next_rack = min(
            (self._calls.arrival(p.station_id) for p in waiting), default=math.inf
        )
        if all(picker.activity in ("awaiting call", "idle") for picker in self._pickers):
            self._shelves.refill_for(order.missing for order in self._score.unfinished.values())

    def _next_moment(self) -> float:
        return min(
            self._clock.agenda.next_moment,
            self._customers.next_moment,
            self._next_rack,
            self._policy.next_moment(self._clock.now),
            self._end(),
        )

    def _end(self) -> float:
        scenario, counted = self._scenario, self._demand.counted
        still_to_come = counted and len(self.arrival_times) < counted.stop
        if scenario.hours is not None and (still_to_come or self._score.counted_unfinished):
            return _MOST_SHIFTS * scenario.seconds + _MOST_OVERTIME_SECONDS
        if scenario.hours is not None or self._customers.next_moment < math.inf:
            return scenario.seconds
        grace = scenario.restock_seconds + scenario.due_seconds[1] + _GIVE_UP_SECONDS
        return self._score.last_progress + grace
