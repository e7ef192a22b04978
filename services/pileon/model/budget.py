"""How much effort a solve may take, and the clock that holds it to that."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import Literal

from pileon.model.problem import InputError, require_whole


@dataclass(frozen=True, slots=True)
class Progress:
    """The best found so far: racks while allocating, visits while sequencing."""

    stage: Literal["allocation", "sequencing"]
    best: int
    lower_bound: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Budget:
    time_limit: float = 2.0
    """Seconds for all solving, model building included. Compiling the kernels is not counted."""
    iterations: int | None = None
    """A limit on the search's moves. A solve on one worker that ends by it is repeatable."""
    workers: int | None = None
    """The number of threads. By default it is the number of CPUs that the process may use."""
    seed: int = 0
    stop: Event = field(default_factory=Event, compare=False, repr=False)
    """Set it, from any thread, to get the best answer so far."""
    on_progress: Callable[[Progress], None] | None = None
    """It is called, from any thread, when the answer or its bound improves."""

    def __post_init__(self) -> None:
        if not self.time_limit >= 0:
            raise InputError(f"the time limit must be 0 seconds or more, not {self.time_limit}")
        if self.time_limit == math.inf and self.iterations is None:
            raise InputError("a solve with no time limit needs an iteration limit")
        require_whole(self.iterations or 0, "iterations", most=2**62)
        require_whole(self.seed, "the seed", most=2**31 - 1)
        if self.workers is not None:
            require_whole(self.workers, "workers", 1, 256)

    def start(self) -> "Deadline":
        return Deadline(time.monotonic() + self.time_limit, (self.stop,))


@dataclass(frozen=True, slots=True)
class Deadline:
    """A moment on the monotonic clock, brought forward to now when any of `stops` is set."""

    at: float
    stops: tuple[Event, ...] = ()

    def remaining(self) -> float:
        if any(stop.is_set() for stop in self.stops):
            return 0.0
        return max(0.0, self.at - time.monotonic())

    def expired(self) -> bool:
        return self.remaining() == 0

    def share(self, fraction: float) -> "Deadline":
        """A deadline after that fraction of the time that is left."""
        return Deadline(time.monotonic() + fraction * self.remaining(), self.stops)

    def earlier(self, seconds: float) -> "Deadline":
        return Deadline(self.at - seconds, self.stops)

    def or_when(self, stop: Event) -> "Deadline":
        return Deadline(self.at, (*self.stops, stop))
