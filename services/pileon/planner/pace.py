"""How long a station's visits take and how they grow, learnt from its confirmations."""

import math

from pileon.solvers.window import Pace

_MEMORY = 0.95
"""What is left of a visit's weight after the next one."""
_GUESS_WEIGHT, _GUESS_MEMORY = 0.3, 0.7
_FIRST_SPREAD, _MOST_SPREAD = 0.25, 0.4
_SECONDS_WITHOUT_GROWTH = 200.0
"""A new station is taken to have seen none for so long."""
_MOST_SURPRISE = 3.0
"""A visit that takes longer than so many times its due had a break in it."""


class PaceLearner:
    """Fits seconds = change + units × unit by least squares, on errors relative to the visit."""

    def __init__(self) -> None:
        self.pace = Pace()
        self.spread = _FIRST_SPREAD
        """The standard deviation of a visit's time, as a share of it."""
        self._sums = [0.0] * 5
        self._guess_weight = _GUESS_WEIGHT

    def learn(self, units: int, seconds: float) -> None:
        expected = max(1.0, self.pace.seconds(units))
        seconds = min(max(seconds, 0.0), _MOST_SURPRISE * expected)
        error = min(abs(seconds - self.pace.seconds(units)) / expected, 2 * _MOST_SPREAD)
        variance = _MEMORY * self.spread**2 + (1 - _MEMORY) * error**2
        self.spread = min(_MOST_SPREAD, math.sqrt(variance))
        terms = _terms(units, seconds, expected**-2)
        self._sums = [_MEMORY * old + new for old, new in zip(self._sums, terms, strict=True)]
        self._guess_weight = max(0.02, _GUESS_MEMORY * self._guess_weight)
        average = self.pace.visit_seconds
        self.pace = Pace(*self._fit(), average + 2 * (1 - _MEMORY) * (seconds - average))

    def _fit(self) -> tuple[float, float]:
        """Two made-up visits at the pace so far keep the line steady while real ones are alike."""
        rows = [self._sums]
        for units in (1, 12):
            seconds = self.pace.seconds(units)
            rows.append(_terms(units, seconds, self._guess_weight / max(1.0, seconds) ** 2))
        weight, x, xx, y, xy = map(sum, zip(*rows, strict=True))
        unit = max(0.0, (weight * xy - x * y) / max(weight * xx - x * x, 1e-12))
        change = (y - unit * x) / weight
        return (change, unit) if change >= 0 else (0.0, xy / xx)


class GrowthLearner:
    """A called visit gains units until it is frozen, from orders that arrive in the meantime."""

    def __init__(self) -> None:
        self._units, self._seconds = 0.0, _SECONDS_WITHOUT_GROWTH

    @property
    def units_per_second(self) -> float:
        return max(0.0, self._units / self._seconds)

    def learn(self, units_gained: int, seconds: float) -> None:
        self._units = _MEMORY * self._units + units_gained
        self._seconds = _MEMORY * self._seconds + max(1.0, seconds)


def _terms(units: int, seconds: float, weight: float) -> list[float]:
    return [weight * term for term in (1, units, units * units, seconds, units * seconds)]
