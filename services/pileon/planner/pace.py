"""How long visits take and how much they pick, learnt from the stations' confirmations."""

import math
from collections import deque
from statistics import NormalDist

import numpy as np

from pileon.solvers.window import Pace

_SITE_MEMORY, _SPREAD_MEMORY, _STATION_MEMORY = 0.99, 0.97, 0.95
"""What is left of a visit's weight in an average after the next visit."""
_GUESS_WEIGHT, _GUESS_MEMORY = 0.3, 0.7
_FIRST_SPREAD, _MOST_SPREAD = 0.25, 0.4
_SECONDS_WITHOUT_GROWTH = 200.0
"""A new site is taken to have seen no visit grow for this long."""
_MOST_SURPRISE = 3.0
"""A visit that takes this many times longer than expected had a break in it."""
_WAIT_PER_CHANGE, _LEAST_WAIT, _MOST_WAIT = 0.2, 0.08, 0.33
"""A late call leaves more orders to choose from, which saves rack changes. For that, a picker may
wait this share of a change for each rack, times the ratio of assigned to waiting orders."""
_ERRORS_KEPT = 200
_MARGINS = np.linspace(-0.5, 4, 46)


class Average:
    """The plain mean of the first values, and then a mean that forgets old ones."""

    def __init__(self, guess: float, memory: float) -> None:
        self.value, self._memory, self._count = guess, memory, 1

    def add(self, value: float) -> None:
        self._count += 1
        self.value += (value - self.value) * max(1 - self._memory, 1 / self._count)


class SitePace:
    """What all the rolling stations of a site have shown. Together they learn far sooner.

    A visit's seconds are fitted as a rack change plus a time for each unit, by least squares on
    errors relative to the visit's length.
    """

    def __init__(self) -> None:
        self.pace = Pace()
        self.spread = _FIRST_SPREAD
        """The standard deviation of a visit's time, as a share of that time."""
        self.lines = Average(5.0, _SITE_MEMORY)
        """How many lines a visit picks."""
        self.weight: Average | None = None
        """What the window solver reports as a visit's weight."""
        self._seconds = Average(self.pace.visit_seconds, _SITE_MEMORY)
        self._variance = Average(_FIRST_SPREAD**2, _SPREAD_MEMORY)
        self._sums = [0.0] * 5
        self._guess_weight = _GUESS_WEIGHT
        self._grown_units, self._growing_seconds = 0.0, _SECONDS_WITHOUT_GROWTH

    @property
    def growth(self) -> float:
        """The units a second that a called visit gains from new orders, until it is frozen."""
        return max(0.0, self._grown_units / self._growing_seconds)

    def learn(self, units: int, lines: int, seconds: float, expected: float) -> None:
        """`expected` is how long the visit should have taken at its own station."""
        self._variance.add(min(abs(seconds - expected) / max(1.0, expected), 2 * _MOST_SPREAD) ** 2)
        self.spread = min(_MOST_SPREAD, math.sqrt(self._variance.value))
        terms = _terms(units, seconds, max(1.0, expected) ** -2)
        self._sums = [_SITE_MEMORY * old + new for old, new in zip(self._sums, terms, strict=True)]
        self._guess_weight = max(0.05, _GUESS_MEMORY * self._guess_weight)
        self._seconds.add(seconds)
        self.lines.add(lines)
        self.pace = Pace(*self._fit(), self._seconds.value)

    def learn_growth(self, units_gained: int, seconds: float) -> None:
        self._grown_units = _SITE_MEMORY * self._grown_units + units_gained
        self._growing_seconds = _SITE_MEMORY * self._growing_seconds + max(1.0, seconds)

    def learn_weight(self, weight: float) -> None:
        self.weight = self.weight or Average(weight, _SITE_MEMORY)
        self.weight.add(weight)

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


class StationPace:
    """One station's pace is the site's, times a factor of its own."""

    def __init__(self, site: SitePace) -> None:
        self.site, self._factor = site, 1.0

    @property
    def pace(self) -> Pace:
        change, unit, visit = self.site.pace
        return Pace(change * self._factor, unit * self._factor, visit * self._factor)

    def learn(self, units: int, lines: int, seconds: float) -> None:
        expected = self.pace.seconds(units)
        seconds = min(max(seconds, 0.0), _MOST_SURPRISE * max(1.0, expected))
        self.site.learn(units, lines, seconds, expected)
        ratio = max(1.0, seconds) / max(1.0, self.site.pace.seconds(units))
        self._factor += (ratio - self._factor) * (1 - _STATION_MEMORY)


class CallMargin:
    """How much sooner than needed racks are called, in case the visits ahead end early.

    An early call binds orders, which costs visits, and keeps a robot in the station's queue. So the
    margin is the narrowest with which pickers would have waited little for the site's recent calls.
    """

    def __init__(self) -> None:
        self.deviations = 1.3
        """The margin, in standard deviations of the time that the visits ahead will take."""
        self._assigned_per_waiting = Average(0.5, _SITE_MEMORY)
        guessed = (1.2 * NormalDist().inv_cdf((n * 7 % 20 + 0.5) / 20) for n in range(20))
        self._errors = deque(((error, 12.0) for error in guessed), maxlen=_ERRORS_KEPT)

    def note_orders(self, assigned: int, waiting: int) -> None:
        self._assigned_per_waiting.add(
            min(assigned / max(1, waiting), _MOST_WAIT / _WAIT_PER_CHANGE)
        )

    def learn(self, seconds_early: float, deviation: float, change_seconds: float) -> None:
        """A station was ready for a rack this much earlier than was expected at its call."""
        self._errors.append((seconds_early / deviation, deviation))
        errors, deviations = np.array(self._errors).T
        waits = np.maximum(0, errors - _MARGINS[:, None]) @ deviations / len(errors)
        share = max(_LEAST_WAIT, _WAIT_PER_CHANGE * self._assigned_per_waiting.value)
        too_narrow = np.count_nonzero(waits[:-1] > share * change_seconds)
        self.deviations = float(_MARGINS[too_narrow])


def _terms(units: int, seconds: float, weight: float) -> list[float]:
    return [weight * term for term in (1, units, units * units, seconds, units * seconds)]
