"""An allocation as indices, how good it is, and the best one that a solve has met."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event, Lock
from typing import NamedTuple

import numpy as np

from pileon.model import Progress, Status
from pileon.solvers.allocation.instance import NOWHERE, Instance, Ints


class Misses(NamedTuple):
    """What an allocation falls short by, worst kind first, so that tuples compare as plans do."""

    required: int = 0
    left_out: int = 0
    """Orders not placed, counted only when the workload is every order."""
    orders: int = 0
    units: int = 0


class Score(NamedTuple):
    """Lower is better."""

    misses: Misses
    racks: int
    unplaced: int


@dataclass(frozen=True, eq=False)
class Allocation:
    """Within the maximums and pins, with faces that can cover each station's orders."""

    order_station: Ints
    shown: Ints
    """One row for each face that a station gets: the face, then the station."""

    @classmethod
    def empty(cls, instance: Instance) -> "Allocation":
        return cls(np.full(len(instance.orders), NOWHERE), np.zeros((0, 2), np.int64))


def score(instance: Instance, allocation: Allocation) -> Score:
    placed = allocation.order_station != NOWHERE
    stations = allocation.order_station[placed]
    orders = np.bincount(stations, minlength=instance.station_count)
    units = np.zeros(instance.station_count, np.int64)
    np.add.at(units, stations, instance.order_units[placed])
    unplaced = len(placed) - len(stations)
    misses = Misses(
        int(np.count_nonzero(instance.required & ~placed)),
        unplaced if instance.workload.every_order else 0,
        int(np.maximum(0, instance.limits.min_orders - orders).sum())
        + max(0, instance.workload.min_total_orders - len(stations)),
        int(np.maximum(0, instance.limits.min_units - units).sum()),
    )
    faces = allocation.shown[:, 0]
    racks = len(set(faces.tolist())) if instance.rules.rack_count == "distinct" else len(faces)
    return Score(misses, racks, unplaced)


def allowed(instance: Instance, misses: Misses) -> bool:
    """Whether the rules tolerate these misses. An even spread is a wish, never a minimum."""
    if not instance.rules.strict:
        return True
    return misses.required == 0 if instance.workload.every_order else not any(misses)


class Incumbent:
    """The best allocation so far and what is proved about it. Any thread may call it."""

    def __init__(
        self, instance: Instance, on_progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.instance = instance
        self.best = Allocation.empty(instance)
        self.score = score(instance, self.best)
        self.least_misses = Misses()
        self.least_racks = 0
        self.settled = Event()
        """Set once the misses and racks are proved least, or the problem infeasible."""
        self._on_progress = on_progress
        self._lock = Lock()
        self._update()

    def offer(self, allocation: Allocation) -> bool:
        """Keep the allocation if it is the best so far."""
        offered = score(self.instance, allocation)
        with self._lock:
            if offered >= self.score:
                return False
            self.best, self.score = allocation, offered
            self._update()
            return True

    def bound_misses(self, misses: Misses) -> None:
        """Record a proof that every allocation's misses compare as at least these."""
        with self._lock:
            self.least_misses = max(self.least_misses, misses)
            self._update()

    def bound_racks(self, racks: int) -> None:
        """Record a proof that missing as little as the best so far takes this many racks.

        It stays true when a better allocation arrives, as fewer allocations then qualify.
        """
        with self._lock:
            if racks > self.least_racks:
                self.least_racks = racks
                self._update()

    @property
    def has_room(self) -> bool:
        """Whether the best has racks, and leaves out orders that the maximums would allow."""
        orders, score = len(self.instance.orders), self.score
        most = min(orders, int(self.instance.limits.max_orders.sum()))
        return score.racks > 0 and orders - score.unplaced < most

    @property
    def status(self) -> Status:
        if not allowed(self.instance, self.least_misses):
            return Status.INFEASIBLE
        if not allowed(self.instance, self.score.misses):
            return Status.UNKNOWN
        proved = self.score.misses <= self.least_misses and self.score.racks <= self.least_racks
        return Status.OPTIMAL if proved else Status.FEASIBLE

    def _update(self) -> None:
        if self.status in (Status.OPTIMAL, Status.INFEASIBLE):
            self.settled.set()
        if self._on_progress and self.score.racks:
            self._on_progress(Progress("allocation", self.score.racks, self.least_racks))
