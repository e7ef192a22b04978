"""Orders arrive, and some change. The n-th order's due time and fate depend on the seed."""

import math
from dataclasses import replace
from functools import partial
from random import Random

from pileon.model import Order
from pileon.model.events import order_placed
from pileon.model.problem import totals
from pileon.simulation.policy import Policy
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.clock import Clock
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.scoreboard import Scoreboard
from pileon_contracts import Line, OrderAmended, OrderCancelled

_CHANGE_WITHIN = 600.0
_RUN_OUT_SECONDS = 3_600.0
"""Orders go on arriving for this long after the last counted one, so that the counted orders are
picked in a warehouse that is as busy as ever. A rule may never pick some of them until then."""


class Customers:
    def __init__(
        self, scenario: Scenario, demand: Demand, policy: Policy, clock: Clock, score: Scoreboard
    ) -> None:
        self._scenario, self._policy, self._clock, self._score = scenario, policy, clock, score
        self._orders, self._dues = demand.orders(), demand.dues
        self._arrivals = demand.arrivals() if demand.arrivals else iter(())
        self._next_order, self._next_arrival = next(self._orders, None), next(self._arrivals, None)
        self._luck = Random(f"orders {scenario.seed}")
        self._whims = Random(f"amendments {scenario.seed}")
        self._counted, self._last_call = demand.counted, math.inf
        self.arrival_times: list[float] = []

    @property
    def have_more(self) -> bool:
        return self._next_order is not None and self._clock.now < self._last_call

    @property
    def next_moment(self) -> float:
        """When the next order arrives, unless orders come to top up the backlog."""
        return self._next_arrival if self.have_more and self._next_arrival else math.inf

    def place_orders(self) -> bool:
        """Place the orders that have arrived by now. Returns whether there were any."""
        before, now, most = len(self.arrival_times), self._clock.now, self._room_in_backlog()
        while self._next_order and self.have_more:
            if self._next_arrival is None and len(self.arrival_times) - before >= most:
                break
            if self._next_arrival is not None and self._next_arrival > now:
                break
            order, luck = self._next_order, self._luck
            due = now + luck.uniform(*self._scenario.due_seconds)
            if self._dues:
                due = self._dues.get(order.order_id, math.inf)
            self._score.arrived(order, due, now)
            lines = tuple(Line(*line) for line in totals(order.lines).items())  # For any lot.
            due_at = self._policy.moment(due) if due < math.inf else None
            order = replace(order, lines=lines, due_at=due_at)
            self._policy.tell(order_placed(self._policy.site_id, order), now)
            if luck.random() < self._scenario.cancel_rate:
                cancel = partial(self._cancel, order.order_id)
                self._clock.after(luck.uniform(0, _CHANGE_WITHIN), cancel)
            if self._whims.random() < self._scenario.amend_rate and order.lines:
                self._plan_amendment(order)
            self._next_order = next(self._orders, None)
            self._next_arrival = next(self._arrivals, None)
            self.arrival_times.append(now)
            if self._counted and len(self.arrival_times) == self._counted.stop:
                self._last_call = max(now, self._scenario.seconds) + _RUN_OUT_SECONDS
        return len(self.arrival_times) > before

    def _room_in_backlog(self) -> int:
        """How many orders the backlog has room for, in whole top-ups."""
        scenario, score = self._scenario, self._score
        backlog = score.unfinished if scenario.backlog_counts == "unfinished" else score.waiting
        return (scenario.backlog - len(backlog)) // scenario.top_up * scenario.top_up

    def _plan_amendment(self, order: Order) -> None:
        whims = self._whims
        sku, change = (
            whims.choice(order.lines).sku,
            whims.choice((-1, 1) if order.units > 1 else (1,)),
        )
        self._clock.after(
            whims.uniform(0, _CHANGE_WITHIN), partial(self._amend, order, sku, change)
        )

    def _amend(self, order: Order, sku: str, change: int) -> None:
        if (name := order.order_id) in self._score.unfinished:
            self._score.amended(name, sku, change, self._clock.now)
            lines = (Line(ln.sku, ln.quantity + change * (ln.sku == sku)) for ln in order.lines)
            amended = OrderAmended(site_id=self._policy.site_id, order_id=name, lines=tuple(lines))
            self._policy.tell(amended, self._clock.now)

    def _cancel(self, order_id: str) -> None:
        if order_id in self._score.unfinished:
            self._score.cancelled(order_id, self._clock.now)
            cancelled = OrderCancelled(site_id=self._policy.site_id, order_id=order_id)
            self._policy.tell(cancelled, self._clock.now)
