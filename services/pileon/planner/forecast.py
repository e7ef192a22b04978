"""When each unfinished order will be done, if orders are picked in rank at the measured pace."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pileon.ledger.snapshot import UnfinishedOrder
from pileon.solvers.window import Pace

_QUEUE_DOUBT = 2.0
"""Orders are not picked strictly in rank, so the queue ahead of one may take this much longer."""


class Forecast:
    """The arrays have an entry for each order, or group of like orders, in rank.

    Their seconds are counted from `at`.
    """

    def __init__(
        self,
        at: float,
        orders: Sequence[UnfinishedOrder],
        stations: Mapping[str, Pace],
        lines_per_visit: float,
        lead_seconds: float,
        pace: Pace | None = None,
    ) -> None:
        """`stations` are the ones that are working. The pace is their mean, unless it is given."""
        self.at, self.orders = at, orders
        self.lines_per_visit, self.lead = lines_per_visit, lead_seconds
        self.pace = pace or Pace(*np.mean(list(stations.values()), axis=0).tolist())
        change, unit, visit = self.pace
        rows = [(o.count, o.units, o.lines, o.due_at or math.inf) for o in orders]
        self.count, units, lines, due_at = np.array(rows).reshape(-1, 4).T
        self.due_in = due_at - at
        self.picking = units * unit
        """How long a picker takes over the order's units."""
        self.work = self.picking + lines * change / max(1.0, lines_per_visit)
        """The same, with the order's share of the rack changes."""
        racks = np.minimum(lines, 1 + np.sqrt(4 * lines - 4))
        self.own = lead_seconds + self.picking + racks * np.maximum(change, visit - unit)
        """How long the order takes once a rack is called, as others share its visits."""
        self._kinds: dict[frozenset[str], list[int]] = {}
        """The entries that only some stations may take, by those stations."""
        for number, order in enumerate(orders):
            if len(order.stations) < len(stations):
                self._kinds.setdefault(order.stations, []).append(number)
        self.queue = self._queue(self.work, len(stations))
        """How long the stations that may take the order need for the orders ahead of it."""
        self._picking_queue = self._queue(self.picking, len(stations))

    @property
    def expected_at(self) -> np.ndarray:
        return np.asarray(self.at + self.queue + self.own)

    @property
    def pressure(self) -> float:
        """The share of orders that can still be on time, but not if much is picked first."""
        slack = self.due_in - self.own
        hurried = (slack > 0) & (slack < _QUEUE_DOUBT * self._picking_queue)
        return float(hurried.mean()) if self.orders else 0.0

    def done_in(self, stations: float) -> np.ndarray:
        """With so many stations, how long until the last order of each entry is picked."""
        return np.asarray(self._queue(self.work, stations, self.count - 1) + self.own)

    def late(self, stations: float) -> np.ndarray:
        """With so many stations, how many of each entry's orders will miss their due time."""
        first, last = self._queue(self.work, stations) + self.own, self.done_in(stations)
        with np.errstate(invalid="ignore", divide="ignore"):
            share = np.where(first > self.due_in, 1, (last - self.due_in) / (last - first))
        return np.asarray(np.ceil(self.count * np.where(last > self.due_in, share, 0)), int)

    def stations_needed(self, least_slack: float) -> float:
        """For all the entries that have at least this much time beyond their own picking."""
        slack = self.due_in - self.own
        savable = (slack >= least_slack) & (slack < math.inf)
        work = np.cumsum(self.count * self.work)
        return float((work[savable] / slack[savable]).max(initial=0))

    def _queue(
        self, seconds: np.ndarray, stations: float, of_its_own: np.ndarray | int = 0
    ) -> np.ndarray:
        """The wait of an entry's order that has so many of the entry's own orders ahead of it.

        An order that only some stations may take also queues behind others of its kind.
        """
        if not stations:
            return np.full(len(seconds), math.inf)
        whole, behind = self.count * seconds, (self.count - of_its_own) * seconds
        queue = (np.cumsum(whole) - behind) / stations
        for takers, numbers in self._kinds.items():
            ahead = np.cumsum(whole[numbers]) - behind[numbers]
            queue[numbers] = np.maximum(queue[numbers], ahead / len(takers) if takers else math.inf)
        return np.asarray(queue)
