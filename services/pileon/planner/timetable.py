"""When a rolling station's called racks will arrive, and when their visits will end."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pileon.ledger.snapshot import LastVisit, StationState
from pileon.model.plan import units_of
from pileon.planner.pace import Average, CallMargin, StationPace
from pileon.planner.trips import Trips
from pileon_contracts import IssuedVisit

_ROUND_TRIP_SECONDS = 3.0
"""From a decision until the station has it, and back."""
_TRUSTED_GROWTH = 0.7
"""The share of the called visits' usual growth that a call counts on."""
_LEAST_DEVIATION_SECONDS = 4.0
_READY_SECONDS = 5.0
"""A rack that is due less than this before its station is ready shows whether racks come late."""
_VISITS_TO_TRUST_TRIPS = 10
_EARLY_DEVIATIONS, _BETWEEN_FREEZES_SECONDS = 1.0, 8.0


class _Call(NamedTuple):
    at: float
    earliest: float
    """When the rack arrives if a robot is free for it."""
    arrives: float
    units: int
    """The units of the rack's visit at the time of the call."""


class _Expectation(NamedTuple):
    """What was expected when a rack was called."""

    ready_at: float
    """When the station would have made the visits ahead."""
    deviation: float
    knows_trip: bool


class Timetable:
    """Times are the ledger's clock. After a restore, racks count as called with the revision."""

    def __init__(
        self, last: LastVisit | None, pace: StationPace, trips: Trips, margin: CallMargin
    ) -> None:
        self._last, self._pace, self.trips, self._margin = last, pace, trips, margin
        self.pace = pace.pace
        self.hand_ends = -math.inf
        """When the first unconfirmed visit, the one in hand, is expected to end."""
        self._ahead: Sequence[IssuedVisit] = ()
        self._calls: dict[str, _Call] = {}
        self._expected: dict[str, _Expectation] = {}
        self._last_rack = ""
        self._distrust = 1
        """This many visits must be as late as their trips say, before the trips are relied on."""
        self._start_gap = Average(0.0, 0.9)
        """How long after one confirmation a guided station starts on a rack that was waiting."""

    @property
    def last_confirmed_at(self) -> float:
        return self._last.at if self._last else -math.inf

    def update(
        self,
        ahead: Sequence[IssuedVisit],
        station: StationState,
        trip_seconds: Callable[[str], float],
    ) -> float:
        """Take the called visits that are left. Returns how long the next rack keeps it waiting."""
        last, issued_at = station.last_visit, station.issued_at
        confirmed = last is not None and last != self._last
        if last and confirmed:
            self._learn(last, ahead, station)
        self._last, self._ahead, calls, self._calls = last, ahead, self._calls, {}
        self.pace = self._pace.pace
        for visit in reversed(ahead):
            if (call := calls.get(visit.rack_id)) is None:
                earliest = issued_at + _ROUND_TRIP_SECONDS / 2 + trip_seconds(visit.rack_id)
                call = _Call(issued_at, earliest, earliest + self.trips.delay, units_of(visit))
            self._calls[visit.rack_id] = call
        if confirmed:
            self._expected = {k: v for k, v in self._expected.items() if k in self._calls}
        if not ahead:
            self.hand_ends = -math.inf
            return 0.0
        arrives = self._calls[rack_id := ahead[0].rack_id].arrives
        if (started := station.last_arrival) and started.at > self.last_confirmed_at:
            arrives = started.at - self._start_gap.value
            self._expected.pop(rack_id, None)
        self.hand_ends = max(self.last_confirmed_at, arrives) + self._seconds(ahead[0])
        return max(0.0, arrives - self.last_confirmed_at) if confirmed else 0.0

    def note_call(self, rack_id: str, now: float, knows_trip: bool) -> None:
        ready_at = self.ends(len(self._ahead), now)
        self._expected[rack_id] = _Expectation(ready_at, self._deviation(), knows_trip)

    def distrust_trips(self) -> None:
        self._distrust = _VISITS_TO_TRUST_TRIPS

    def first_arrives(self) -> float:
        """The soonest that the first visit can begin. In any doubt, it may have begun."""
        rack_id = self._ahead[0].rack_id if self._ahead else self._last_rack
        expected = self._expected.get(rack_id)
        if self._distrust or rack_id == self._last_rack or not (expected and expected.knows_trip):
            return -math.inf
        return self._calls[rack_id].earliest

    def call_at(self, trip_seconds: float, decided_at: float) -> float:
        """When the work ahead is down to a trip and a margin, unless a confirmation comes first."""
        moment = self._safe_until(decided_at) - self._lead_seconds(trip_seconds)
        return moment if moment <= self.hand_ends else math.inf

    def freeze_at(self, freeze_seconds: float, decided_at: float) -> float:
        """When the picks of the visit after the one in hand are next to be chosen.

        Before a long visit ends that is done twice, since a quick picker misses the last time.
        """
        if len(self._ahead) < 2:
            return math.inf
        last = self.hand_ends - freeze_seconds
        early = last - _EARLY_DEVIATIONS * self._pace.site.spread * self._seconds(self._ahead[0])
        gap = _BETWEEN_FREEZES_SECONDS
        return early if decided_at + gap <= early <= last - gap else last

    def seconds_wanted(self, trip_seconds: float, now: float) -> float:
        """How much more work must be called to put the next call off."""
        return max(1e-3, now + self._lead_seconds(trip_seconds) - max(now, self._safe_until(now)))

    def ends(self, visits: int, grown_since: float = math.inf) -> float:
        """When the first so many visits are expected to be over."""
        moment = self.hand_ends if visits else -math.inf
        per_second = _TRUSTED_GROWTH * self._pace.site.growth * self.pace.unit_seconds
        for visit in self._ahead[1:visits]:
            begins = max(moment, self._calls[visit.rack_id].arrives)
            moment = begins + self._seconds(visit) + per_second * max(0.0, begins - grown_since)
        return moment

    def _lead_seconds(self, trip_seconds: float) -> float:
        return trip_seconds + self.trips.delay + _ROUND_TRIP_SECONDS

    def _safe_until(self, decided_at: float) -> float:
        """When a quick picker will have made the called visits."""
        margin = self._margin.deviations * self._deviation()
        return self.ends(len(self._ahead), decided_at) - margin

    def _deviation(self) -> float:
        """The standard deviation of the time that the called visits will take."""
        picking = self._pace.site.spread * math.hypot(*map(self._seconds, self._ahead))
        return math.hypot(_LEAST_DEVIATION_SECONDS, picking)

    def _seconds(self, visit: IssuedVisit) -> float:
        return self.pace.seconds(units_of(visit))

    def _learn(self, last: LastVisit, ahead: Sequence[IssuedVisit], station: StationState) -> None:
        """A visit is timed from the confirmation before it, or from its rack's arrival."""
        if not self._ahead or last.number != (self._last.number if self._last else 0) + 1:
            return
        visit, site, ready = self._ahead[0], self._pace.site, self.last_confirmed_at
        call, self._last_rack = self._calls[visit.rack_id], visit.rack_id
        expected = self.pace.seconds(last.units)
        came_early = last.at < call.earliest + expected / 2
        self._distrust = _VISITS_TO_TRUST_TRIPS if came_early else max(0, self._distrust - 1)
        began = max(ready, call.arrives if call.arrives < last.at else call.at)
        was_awaited = call.arrives > ready - _READY_SECONDS
        if (started := station.last_arrival) and started.at > ready:
            if was_awaited:
                arrived = max(ready, started.at - self._start_gap.value)
                self.trips.learn_delay(arrived - max(ready, call.arrives), 0.0)
                began = arrived
            else:
                self._start_gap.add(min(started.at - ready, self.pace.change_seconds))
        elif was_awaited:
            self.trips.learn_delay(last.at - began - expected, site.spread * expected)
        lines = sum(len(step.picks) for step in visit.instructions)
        self._pace.learn(last.units, lines, last.at - began)
        if ahead and (following := self._calls.get(ahead[0].rack_id)) and following is not call:
            site.learn_growth(units_of(ahead[0]) - following.units, last.at - following.at)
            if (then := self._expected.get(ahead[0].rack_id)) and then.ready_at > following.at:
                early = then.ready_at - last.at
                self._margin.learn(early, then.deviation, site.pace.change_seconds)
