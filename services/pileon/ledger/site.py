"""One site's state with its indexes, and the events that it has yet to publish."""

import math
from collections.abc import Mapping
from typing import Any

from pileon.ledger.backlog import ANY_STATION, Backlog
from pileon.ledger.entities import AssignmentEntry, OrderEntry, Wait, add_to
from pileon.ledger.inventory import Inventory
from pileon.ledger.levels import Levels
from pileon.ledger.recent import Recent
from pileon.ledger.reminders import Reminders
from pileon.ledger.state import State
from pileon.model import Station
from pileon.scheduling.settings import PlanningSettings
from pileon_contracts import Data, OrderStatusChanged
from pileon_contracts.outputs import OrderStatus


class Site:
    def __init__(
        self, site_id: str, policy: PlanningSettings, records: Mapping[bytes, bytes]
    ) -> None:
        self.site_id, self.policy = site_id, policy
        self.window = policy.repeat_window_seconds
        self.now = 0.0
        self.state = state = State(site_id, records)
        self.outbox: list[tuple[int, float, Data]] = []
        """Each event with its number and its time."""
        self.doubted: set[str] = set()
        """Assignments to review at the next tick."""
        self.changes = 0
        """Grows with whatever could make a fruitless wave worth trying again."""
        self.visits_left: dict[str, int] = {}
        """For each station that could take another assignment."""
        self.reasons: dict[Wait, int] = {}
        self.assigned = 0
        """Orders whose last status was `assigned`."""
        self.reminders = Reminders(self.window)
        self.recent = Recent(state, self.window)
        self.backlog = Backlog(policy)
        self.levels = Levels(state.racks, self.backlog.stock_changed)
        self.inventory = Inventory(state, self.levels, self.reminders, self.doubted.add)
        self.open_stations: dict[str, Station] = {}
        self._largest: float | None = None

    def emit(self, data: Data) -> None:
        self.state.counters.events += 1
        self.outbox.append((self.state.counters.events, self.now, data))

    def announce(self, order_id: str, status: OrderStatus, **fields: Any) -> None:
        self.emit(
            OrderStatusChanged(site_id=self.site_id, order_id=order_id, status=status, **fields)
        )

    def tally(self, order: OrderEntry, sign: int) -> None:
        """Count the order under its status, or take it out before that changes."""
        if order.reason:
            add_to(self.reasons, order.reason, sign)
        elif order.assignment_id and not order.cancelled:
            self.assigned += sign

    def assignment_of(self, order: OrderEntry) -> AssignmentEntry | None:
        return self.state.assignments[order.assignment_id] if order.assignment_id else None

    def wanted_order(self, order_id: str) -> OrderEntry | None:
        """The order, unless it is picked or cancelled."""
        order = self.state.orders.get(order_id)
        return None if order is None or order.cancelled else order

    def set_limits(self, station_id: str, limits: Station | None) -> None:
        if limits:
            self.open_stations[station_id] = limits
        else:
            self.open_stations.pop(station_id, None)
        self._largest = max(map(_room, self.open_stations.values()), default=None)
        self.backlog.station_changed(station_id)

    def room(self, pin: str) -> float | None:
        """The most units in one order that an open station takes; `None` if there is none."""
        if pin == ANY_STATION:
            return self._largest
        station = self.open_stations.get(pin)
        return None if station is None else _room(station)


def _room(station: Station) -> float:
    if station.max_orders == 0:
        return 0
    return math.inf if station.max_units is None else station.max_units
