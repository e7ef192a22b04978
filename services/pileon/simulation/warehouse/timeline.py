"""Running totals at evenly spaced moments, however long the shift turns out to be."""

import math
from collections.abc import Callable

from pileon.simulation.results import Sample

_SAMPLES = 96
_MOST_SAMPLES = 128


class Timeline:
    """The samples' times count from the end of the warm-up."""

    def __init__(self, seconds: float, totals: Callable[[float], Sample]) -> None:
        self._step = seconds / _SAMPLES if seconds < math.inf else 1.0
        self._totals = totals
        self._samples: list[Sample] = []

    def sample_until(self, seconds: float) -> None:
        """Take the samples before that moment. The totals have not changed since the last call."""
        while (moment := len(self._samples) * self._step) < seconds:
            self._samples.append(self._totals(moment))
            if len(self._samples) == _MOST_SAMPLES:
                self._samples, self._step = self._samples[::2], 2 * self._step

    def ending_at(self, seconds: float) -> tuple[Sample, ...]:
        return (*self._samples, self._totals(seconds))
