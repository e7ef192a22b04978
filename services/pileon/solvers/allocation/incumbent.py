"""The best allocation that a solve has met, and what is proved about it."""

from collections.abc import Callable
from threading import Event, Lock

from pileon.model import Progress, Status
from pileon.solvers.allocation.instance import Instance
from pileon.solvers.allocation.scoring import Allocation, Misses, allowed, score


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
