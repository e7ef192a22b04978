"""When each unfinished order will be done, if orders are picked in rank at the measured pace."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pileon.ledger.snapshot import UnfinishedOrder
from pileon.solvers.window import Pace

_QUEUE_DOUBT = 2.0
"""Orders are not picked strictly in rank, so the queue ahead of one may take this much longer."""


class Forecast:
    """The arrays have an entry for each order, in rank. Their seconds are counted from `at`."""

    def __init__(
        self,
        at: float,
        orders: Sequence[UnfinishedOrder],
        stations: Mapping[str, Pace],
        lines_per_visit: float,
        lead_seconds: float,
    ) -> None:
        """`stations` are the ones that are working, and there must be at least one."""
        self.at, self.orders = at, orders
        change, unit, visit = np.mean(list(stations.values()), axis=0)
        units, lines, due_at = (
            np.array([(o.units, o.lines, o.due_at or math.inf) for o in orders]).reshape(-1, 3).T
        )
        self.due_in = due_at - at
        self.picking = units * unit
        """How long a picker takes over the order's units."""
        self.work = self.picking + lines * change / max(1.0, lines_per_visit)
        """The same, with the order's share of the rack changes."""
        racks = np.minimum(lines, 1 + np.sqrt(4 * lines - 4))
        self.own = lead_seconds + self.picking + racks * np.maximum(change, visit - unit)
        """How long the order takes once a rack is called, as others share its visits."""
        self.queue = self._queue(self.work, stations)
        """How long the stations that may take the order need for the orders ahead of it."""
        self._picking_queue = self._queue(self.picking, stations)

    @property
    def expected_at(self) -> np.ndarray:
        return np.asarray(self.at + self.queue + self.own)

    @property
    def pressure(self) -> float:
        """The share of orders that can still be on time, but not if much is picked first."""
        slack = self.due_in - self.own
        hurried = (slack > 0) & (slack < _QUEUE_DOUBT * self._picking_queue)
        return float(hurried.mean()) if self.orders else 0.0

    def _queue(self, seconds: np.ndarray, stations: Mapping[str, Pace]) -> np.ndarray:
        """An order that only some stations may take also queues behind others of its kind."""
        queue = (np.cumsum(seconds) - seconds) / len(stations)
        kinds: dict[frozenset[str], list[int]] = {}
        for number, order in enumerate(self.orders):
            if len(order.stations) < len(stations):
                kinds.setdefault(order.stations, []).append(number)
        for takers, numbers in kinds.items():
            ahead = np.cumsum(seconds[numbers]) - seconds[numbers]
            queue[numbers] = np.maximum(queue[numbers], ahead / len(takers) if takers else math.inf)
        return np.asarray(queue)
