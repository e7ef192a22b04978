"""When a rolling station's visits will end, and so when to call a rack or to settle picks."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pileon.ledger.storage.entities import LastVisit
from pileon.model.totals import units_of
from pileon.planner.rolling.pace import GrowthLearner, PaceLearner
from pileon_contracts import IssuedVisit

_ROUND_TRIP_SECONDS = 3.0
"""From a decision until the station has it, and back."""
# Chosen in simulated shifts.
_DEVIATIONS, _FEWEST_DEVIATIONS, _DEVIATIONS_FOR_CHANGES = 2.5, 0.8, 11.0
_MOST_TRUSTED_GROWTH, _LONG_VISIT_SECONDS = 0.8, 130.0
"""Long visits grow by leaps, and binding them early costs little, so less growth is counted on."""
_DEVIATIONS_WITH_ROBOTS = 0.5
"""At most, where the aim is robots' time: a rack that is early keeps its robot in the queue."""
_DEVIATIONS_WHEN_SCARCE = 0.6
"""At most, where the orders that a call binds are a large part of all that wait."""
_EARLY_DEVIATIONS, _BETWEEN_SETTLINGS_SECONDS = 1.0, 8.0


class _Call(NamedTuple):
    at: float
    arrives: float
    units: int
    """Of its visit, when it was called."""


class Timetable:
    """Times are the ledger's clock. After a restore, racks count as called with the revision."""

    def __init__(self, last: LastVisit | None) -> None:
        self.learner, self._growth = PaceLearner(), GrowthLearner()
        self.hand_ends = -math.inf
        """When the visit in hand is expected to end."""
        self.spares_robots = self.spares_orders = False
        self._last = last
        self._ahead: Sequence[IssuedVisit] = ()
        self._calls: dict[str, _Call] = {}
        """By rack."""

    @property
    def last_confirmed_at(self) -> float:
        return self._last.at if self._last else -math.inf

    def update(
        self,
        ahead: Sequence[IssuedVisit],
        last: LastVisit | None,
        issued_at: float,
        trip_seconds: Callable[[str], float],
    ) -> float:
        """Take the called visits that are left. Returns how long the next rack keeps it waiting."""
        confirmed = last is not None and last != self._last
        if last and confirmed:
            self._learn(last, ahead)
        self._last, self._ahead, calls, self._calls = last, ahead, self._calls, {}
        for visit in reversed(ahead):
            arrives = issued_at + _ROUND_TRIP_SECONDS / 2 + trip_seconds(visit.rack_id)
            call = calls.get(visit.rack_id) or _Call(issued_at, arrives, units_of(visit))
            self._calls[visit.rack_id] = call
        if not ahead:
            self.hand_ends = -math.inf
            return 0.0
        arrives = self._calls[ahead[0].rack_id].arrives
        self.hand_ends = max(self.last_confirmed_at, arrives) + self._seconds(ahead[0])
        return max(0.0, arrives - self.last_confirmed_at) if confirmed else 0.0

    def call_at(self, trip_seconds: float, decided_at: float) -> float:
        """When the work ahead is down to a trip and a margin, unless a confirmation comes first."""
        moment = self._safe_until(decided_at) - trip_seconds - _ROUND_TRIP_SECONDS
        return moment if moment <= self.hand_ends else math.inf

    def settle_at(self, settle_seconds: float, decided_at: float) -> float:
        """When the picks of the visit after the one in hand are next to be settled.

        Before a long visit ends that is done twice, since a quick picker misses the last time.
        """
        if len(self._ahead) < 2:
            return math.inf
        last = self.hand_ends - settle_seconds
        early = last - _EARLY_DEVIATIONS * self.learner.spread * self._seconds(self._ahead[0])
        gap = _BETWEEN_SETTLINGS_SECONDS
        return early if decided_at + gap <= early <= last - gap else last

    def seconds_wanted(self, trip_seconds: float, now: float) -> float:
        """How much more work must be called to put the next call off."""
        lacking = now + trip_seconds + _ROUND_TRIP_SECONDS - max(now, self._safe_until(now))
        return max(1e-3, lacking)

    def ends(self, visits: int, grown_since: float = math.inf) -> float:
        """When the first so many visits are expected to be over."""
        moment = self.hand_ends if visits else -math.inf
        pace = self.learner.pace
        shortness = max(0.0, 1 - pace.visit_seconds / _LONG_VISIT_SECONDS)
        trusted = min(_MOST_TRUSTED_GROWTH, 1.2 * shortness)
        per_second = trusted * self._growth.units_per_second * pace.unit_seconds
        for visit in self._ahead[1:visits]:
            begins = max(moment, self._calls[visit.rack_id].arrives)
            moment = begins + self._seconds(visit) + per_second * max(0.0, begins - grown_since)
        return moment

    def _safe_until(self, decided_at: float) -> float:
        """When a quick picker has made the called visits.

        A call binds orders, so each second of margin costs visits. The more of its time a station
        spends changing racks, the more a saved visit is worth, and the narrower its margin is.
        """
        pace = self.learner.pace
        changing = pace.change_seconds / max(1.0, pace.visit_seconds)
        deviations = max(_FEWEST_DEVIATIONS, _DEVIATIONS - _DEVIATIONS_FOR_CHANGES * changing)
        if self.spares_robots:
            deviations = min(deviations, _DEVIATIONS_WITH_ROBOTS)
        elif self.spares_orders:
            deviations = min(deviations, _DEVIATIONS_WHEN_SCARCE)
        deviation = self.learner.spread * math.hypot(*map(self._seconds, self._ahead))
        return self.ends(len(self._ahead), decided_at) - deviations * deviation

    def _seconds(self, visit: IssuedVisit) -> float:
        return self.learner.pace.seconds(units_of(visit))

    def _learn(self, last: LastVisit, ahead: Sequence[IssuedVisit]) -> None:
        """A visit is timed from the confirmation before it, or from its rack's arrival."""
        if not self._ahead or last.number != (self._last.number if self._last else 0) + 1:
            return
        call = self._calls[self._ahead[0].rack_id]
        began = max(self.last_confirmed_at, call.arrives if call.arrives < last.at else call.at)
        self.learner.learn(last.units, last.at - began)
        if ahead and (following := self._calls.get(ahead[0].rack_id)) and following is not call:
            self._growth.learn(units_of(ahead[0]) - following.units, last.at - following.at)
