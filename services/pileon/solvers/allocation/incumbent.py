"""The best allocation that a solve has met, and what is proved about it."""

from collections.abc import Callable
from threading import Event, Lock

from pileon.model import Progress, Status
from pileon.solvers.allocation.instance import Instance
from pileon.solvers.allocation.scoring import Allocation, Violations, allowed, score


class Incumbent:
    """The best allocation so far and what is proved about it. Any thread may call it."""

    def __init__(
        self, instance: Instance, on_progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.instance = instance
        self.best = Allocation.empty(instance)
        self.score = score(instance, self.best)
        self.least_violations = Violations()
        self.least_racks = 0
        self.proved = Event()
        """This is set once the violations and racks are proved least, or infeasibility is."""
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

    def bound_violations(self, violations: Violations) -> None:
        """Record a proof that every allocation's violations compare as at least these."""
        with self._lock:
            self.least_violations = max(self.least_violations, violations)
            self._update()

    def bound_racks(self, racks: int) -> None:
        """Record a proof that an allocation with no more violations needs this many racks.

        It stays true when a better allocation arrives, as fewer allocations then qualify.
        """
        with self._lock:
            if racks > self.least_racks:
                self.least_racks = racks
                self._update()

    @property
    def has_room(self) -> bool:
        """Whether the best allocation has racks, and leaves out orders that the maximums allow."""
        orders, score = len(self.instance.orders), self.score
        most = min(orders, int(self.instance.limits.max_orders.sum()))
        return score.racks > 0 and orders - score.unplaced < most

    @property
    def status(self) -> Status:
        if not allowed(self.instance, self.least_violations):
            return Status.INFEASIBLE
        if not allowed(self.instance, self.score.violations):
            return Status.UNKNOWN
        proved = (
            self.score.violations <= self.least_violations and self.score.racks <= self.least_racks
        )
        return Status.OPTIMAL if proved else Status.FEASIBLE

    def _update(self) -> None:
        if self.status in (Status.OPTIMAL, Status.INFEASIBLE):
            self.proved.set()
        if self._on_progress and self.score.racks:
            self._on_progress(Progress("allocation", self.score.racks, self.least_racks))
