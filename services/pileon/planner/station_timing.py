"""When a rolling station must call its next rack, and when its next visit's picks are frozen."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pileon.ledger.commit import MOST_UNANSWERED_ROLLING
from pileon.ledger.snapshot import LastVisit, Snapshot, StationState, Work
from pileon.model import Face
from pileon.model.totals import units_of
from pileon.planner.mode import LOOK_AGAIN_SECONDS, MOST_ASSIGNMENTS
from pileon.planner.pace import GrowthLearner, PaceLearner
from pileon.planner.settings import PlanningSettings
from pileon.planner.trips import Trips
from pileon.solvers.window import MOST_CALLED
from pileon_contracts import IssuedVisit

VISITS_IN_AN_ASSIGNMENT = 64
"""Every revision lists the confirmed visits, so an assignment must end some time."""
_FREEZE_WITH_CALL_SECONDS = 2.0
"""A call this soon before the time to freeze picks does that too."""
_JUST_NOW_SECONDS, _TOO_EARLY_SECONDS = 0.5, 2.0
# A search of many orders that keeps finding nothing is not repeated for every event.
_FREE_TRIES, _FEW_ORDERS, _BETWEEN_TRIES_SECONDS = 2, 100, 1.0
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
_EARLY_DEVIATIONS, _BETWEEN_FREEZES_SECONDS = 1.0, 8.0


@dataclass(slots=True)
class StationWaits:
    """What late decisions have cost the stations."""

    crossed: int = 0
    """Revisions that a station could not accept, because it had already made a visit."""
    seconds_for_revisions: float = 0.0
    seconds_for_racks: float = 0.0
    """Spent waiting for racks that were called too late, although there was work."""


class StationPlanner:
    """Remembers one rolling station between its windows, and says when it needs the next one."""

    def __init__(
        self, settings: PlanningSettings, trips: Trips, station: StationState, now: float
    ) -> None:
        self._settings, self._trips, self.station = settings, trips, station
        self.timetable = Timetable(station.last_visit)
        self.work = Work()
        self.forecast: Sequence[Face] = ()
        self.wanted: Collection[str] = ()
        self.most_new = settings.window_orders
        self._last_crossed = (0, 0)
        self._crossed_since: float | None = None
        self._call_at = self._freeze_at = math.inf
        self._frozen_after = ""
        """The id of the latest visit whose successor has been frozen."""
        self._tries, self.tried_at, self._changes, self._until = 0, 0.0, -1, 0.0
        self._decided_at = now
        self._ran_dry, self._may_call = True, False
        self._put_off: str | None = None

    def update(self, station: StationState, now: float, waits: StationWaits) -> None:
        """Work out the next times to call and to freeze, and add the station's waits to `waits`."""
        self.station = station
        self._count_crossings(now, waits)
        self._call_at = self._freeze_at = math.inf
        self._may_call = False
        if station.work is None:
            return
        last = station.last_visit
        if self.work.called and last and last.at > self.timetable.last_confirmed_at:
            self._trips.left(self.work.called[0].rack_id, station, now)
        work = self.work = station.work
        ahead = [*work.earlier, *work.called]
        self.timetable.spares_robots = any(self._trips.is_known(station, v.rack_id) for v in ahead)
        late = self.timetable.update(ahead, last, station.issued_at, self.trip_seconds)
        waits.seconds_for_racks += 0.0 if self._ran_dry else late
        self._ran_dry = self._ran_dry and len(ahead) < 2
        may_begin = not station.unanswered and station.assignments < MOST_ASSIGNMENTS
        if work.assignment_id is None and not may_begin:
            return
        if station.unanswered < MOST_UNANSWERED_ROLLING and len(work.called) < MOST_CALLED:
            self._plan_call()
        if not (station.unanswered or work.earlier or work.unconfirmed):
            self._plan_freeze()

    def trip_seconds(self, rack_id: str | None = None) -> float:
        """The trip of this rack, or else of the rack that is expected to be called next."""
        racks = (*(v.rack_id for v in self.work.uncalled[:1]), *(f[0] for f in self.forecast[:1]))
        return self._trips.seconds(
            self.station, rack_id or self._put_off or next(iter(racks), None)
        )

    def expect(self, forecast: Sequence[Face], put_off: str | None = None) -> None:
        """Another next rack may have another trip, and so another time to call it."""
        self.forecast, self._put_off = forecast, put_off
        if self._may_call and self.station.position:
            self._plan_call()

    def is_too_early_for(self, rack_id: str, now: float) -> bool:
        """Whether the rack's trip is so short that its call should be put off."""
        if self._freeze_at <= now or not self._trips.is_known(self.station, rack_id):
            return False
        call_at = self.timetable.call_at(self.trip_seconds(rack_id), self._decided_at)
        return call_at > now + _TOO_EARLY_SECONDS

    def assignment_to_end(self, now: float) -> str | None:
        """A long assignment ends during a change of racks, when the picker has nothing to read."""
        if (work := self.station.work) is None or work.earlier or work.unconfirmed:
            return None
        changing = self.timetable.last_confirmed_at >= now - _JUST_NOW_SECONDS
        most = VISITS_IN_AN_ASSIGNMENT if changing else 2 * VISITS_IN_AN_ASSIGNMENT
        return work.assignment_id if self.station.visits_done >= most else None

    def due_at(self, site: Snapshot) -> float:
        return min(self._freeze_at, math.inf if self._rests(site) else self._call_at)

    def must_call(self, now: float) -> bool:
        return self._call_at <= now

    def visits_frozen(self, now: float) -> int:
        """The current visit, and the next once it is frozen or the picker may have reached it."""
        if self.work.earlier or self.work.unconfirmed:
            return len(self.work.called)
        too_late = now > self.timetable.hand_ends and self._freeze_at == math.inf
        return min(len(self.work.called), 2 if self._next_is_frozen() or too_late else 1)

    def open_faces(self, now: float) -> list[Face]:
        """The faces of the called visits that can still gain orders."""
        return [(v.rack_id, v.face) for v in self.work.called[self.visits_frozen(now) :]]

    def decided(self, at: float) -> None:
        """A window that was begun at that time has been taken, even if it changed nothing."""
        self._decided_at, last = at, self.timetable.hand_ends - self._settings.settle_seconds
        if self.work.called and at >= last - _FREEZE_WITH_CALL_SECONDS:
            self._frozen_after = self.work.called[0].visit_id
        if self._freeze_at < math.inf:
            self._plan_freeze()

    def called_more(self) -> None:
        self._tries, self._until = 0, 0.0

    def rest(self, now: float, changes: int, until: float = math.inf) -> None:
        """There was no rack to call. Try again at `until`, or when the site has changed."""
        self._ran_dry = True
        self._tries, self.tried_at, self._changes = self._tries + 1, now, changes
        self._until = min(until, now + LOOK_AGAIN_SECONDS)

    def failed(self, site: Snapshot) -> None:
        """The decision could not be used. The next is made at once, unless this keeps happening."""
        self._tries += 1
        if self._tries > _FREE_TRIES:
            self.decided(site.now)
            self.rest(site.now, site.changes, site.now + _BETWEEN_TRIES_SECONDS)

    def has_nothing_to_call(self) -> None:
        self._ran_dry = True

    def _count_crossings(self, now: float, waits: StationWaits) -> None:
        """A station waits from the confirmation that crossed a revision until it accepts one."""
        crossed = self.station.crossed
        waits.crossed += sum(key > self._last_crossed for key in crossed)
        self._last_crossed = max([self._last_crossed, *crossed])
        if self._crossed_since is not None:
            waits.seconds_for_revisions += max(0.0, now - self._crossed_since)
        self._crossed_since = now if crossed else None

    def _plan_call(self) -> None:
        self._may_call = True
        self._call_at = self.timetable.call_at(self.trip_seconds(), self._decided_at)

    def _plan_freeze(self) -> None:
        at = self.timetable.freeze_at(self._settings.settle_seconds, self._decided_at)
        self._freeze_at = math.inf if self._next_is_frozen() else at

    def _rests(self, site: Snapshot) -> bool:
        if site.now >= self._until:
            return False
        is_costly = self._tries > _FREE_TRIES and site.waiting_orders > _FEW_ORDERS
        too_soon = is_costly and site.now < self.tried_at + _BETWEEN_TRIES_SECONDS
        return too_soon or site.changes == self._changes

    def _next_is_frozen(self) -> bool:
        return bool(self.work.called) and self._frozen_after == self.work.called[0].visit_id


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

    def freeze_at(self, freeze_seconds: float, decided_at: float) -> float:
        """When the picks of the visit after the one in hand are next to be chosen.

        Before a long visit ends that is done twice, since a quick picker misses the last time.
        """
        if len(self._ahead) < 2:
            return math.inf
        last = self.hand_ends - freeze_seconds
        early = last - _EARLY_DEVIATIONS * self.learner.spread * self._seconds(self._ahead[0])
        gap = _BETWEEN_FREEZES_SECONDS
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
