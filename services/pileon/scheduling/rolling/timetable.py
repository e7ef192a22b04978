"""When a rolling station's visits will end, and so when to call a rack or to settle picks."""

import math
from collections.abc import Callable, Sequence

from pileon.ledger.storage.entities import LastVisit
from pileon.model.totals import units_of
from pileon.scheduling.rolling.pace import PaceLearner
from pileon_contracts import IssuedVisit

_ROUND_TRIP_SECONDS = 3.0
"""From a decision until the station has it."""
_DEVIATIONS = 1.8
"""A rack is in time even for a picker who is so many standard deviations quicker than expected."""
_SETTLE_DEVIATIONS = 0.0


class Timetable:
    """Times are the ledger's clock. After a restore, racks count as called at that moment."""

    def __init__(self, last: LastVisit | None) -> None:
        self.learner = PaceLearner()
        self.hand_ends = -math.inf
        """When the visit in hand is expected to end."""
        self._last = last
        self._ahead: Sequence[IssuedVisit] = ()
        self._calls: dict[str, tuple[float, float]] = {}
        """When each called rack was called, and when it arrives."""

    @property
    def last_confirmed_at(self) -> float:
        return self._last.at if self._last else -math.inf

    def update(
        self,
        ahead: Sequence[IssuedVisit],
        last: LastVisit | None,
        called_at: float,
        trip_seconds: Callable[[str], float],
    ) -> float:
        """Take the called visits that are left. Returns how long the next rack keeps it waiting."""
        confirmed = last is not None and last != self._last
        if last and confirmed:
            self._learn(last)
        self._last, self._ahead = last, ahead
        self._calls = {
            visit.rack_id: self._calls.get(visit.rack_id)
            or (called_at, called_at + _ROUND_TRIP_SECONDS / 2 + trip_seconds(visit.rack_id))
            for visit in ahead
        }
        if not ahead:
            self.hand_ends = -math.inf
            return 0.0
        arrives = self._calls[ahead[0].rack_id][1]
        self.hand_ends = max(self.last_confirmed_at, arrives) + self._seconds(ahead[0])
        return max(0.0, arrives - self.last_confirmed_at) if confirmed else 0.0

    def call_at(self, trip_seconds: float) -> float:
        """When the work ahead is down to a trip and a margin, unless a confirmation comes first."""
        moment = self.safe_until(len(self._ahead)) - trip_seconds - _ROUND_TRIP_SECONDS
        return moment if moment <= self.hand_ends else math.inf

    def settle_at(self, settle_seconds: float) -> float:
        """When the picks of the visit after the one in hand change for the last time."""
        if len(self._ahead) < 2:
            return math.inf
        early = _SETTLE_DEVIATIONS * self.learner.spread * self._seconds(self._ahead[0])
        return self.hand_ends - settle_seconds - early

    def seconds_wanted(self, visits: int, trip_seconds: float, now: float) -> float:
        """How much called work must follow the first so many visits to put the next call off."""
        lacking = now + trip_seconds + 2 * _ROUND_TRIP_SECONDS - max(now, self.safe_until(visits))
        return max(1e-3, lacking / (1 - _DEVIATIONS * self.learner.spread / 2))

    def ends(self, visits: int) -> float:
        """When the first so many visits are expected to be over."""
        moment = self.hand_ends if visits else -math.inf
        for visit in self._ahead[1:visits]:
            moment = max(moment, self._calls[visit.rack_id][1]) + self._seconds(visit)
        return moment

    def safe_until(self, visits: int) -> float:
        deviation = self.learner.spread * math.hypot(*map(self._seconds, self._ahead[:visits]))
        return self.ends(visits) - _DEVIATIONS * deviation

    def _seconds(self, visit: IssuedVisit) -> float:
        return self.learner.pace.seconds(units_of(visit))

    def _learn(self, last: LastVisit) -> None:
        """A visit is timed from the confirmation before it, or from its rack's arrival."""
        if not self._ahead or last.number != (self._last.number if self._last else 0) + 1:
            return
        called, arrives = self._calls[self._ahead[0].rack_id]
        began = max(self.last_confirmed_at, arrives if arrives < last.at else called)
        self.learner.learn(last.units, last.at - began)
