"""The best sequence and the best bound so far, shared by every search of one solve."""

from collections.abc import Callable
from threading import Event, Lock

from pileon.model import Progress
from pileon.solvers.sequencing.task import Task, VisitPicks


class BestSequence:
    """Its lengths and bounds do not count the assignment's `first_visits`."""

    def __init__(
        self, task: Task, first_visits: int, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self.task = task
        self.steps: list[VisitPicks] | None = None
        self.bound = 0
        self.most_visits = task.most_visits
        """A sequence is of use only if it is no longer than this."""
        self.proved = Event()
        """This is set when the sequence is proved best, or none is proved to exist."""
        self._first_visits = first_visits
        self._on_progress = on_progress
        self._lock = Lock()
        self.raise_bound(max(1, task.pinned_visits, int(task.essential.sum())))

    def offer(self, steps: list[VisitPicks]) -> None:
        with self._lock:
            if self.steps is None or len(steps) < len(self.steps):
                self.steps, self.most_visits = steps, len(steps) - 1
                self._announce()

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._announce()

    def _announce(self) -> None:
        if self.bound > self.most_visits:
            self.proved.set()
        if self._on_progress is not None and self.steps is not None:
            visits, bound = len(self.steps) + self._first_visits, self.bound + self._first_visits
            self._on_progress(Progress("sequencing", visits, bound))
