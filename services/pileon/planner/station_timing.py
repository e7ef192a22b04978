"""When a rolling station must call its next rack, and when its next visit's picks are frozen."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from pileon.ledger.commit import MOST_UNANSWERED_ROLLING
from pileon.ledger.snapshot import Snapshot, StationState, Work
from pileon.model import Face
from pileon.planner.mode import LOOK_AGAIN_SECONDS, MOST_ASSIGNMENTS
from pileon.planner.settings import PlanningSettings
from pileon.planner.timetable import Timetable
from pileon.solvers.window import MOST_CALLED

VISITS_IN_AN_ASSIGNMENT = 64
"""Every revision lists the confirmed visits, so an assignment must end some time."""
_FREEZE_WITH_CALL_SECONDS = 2.0
"""A call this soon before the time to freeze picks does that too."""
_JUST_NOW_SECONDS, _TOO_EARLY_SECONDS = 0.5, 2.0
# A search of many orders that keeps finding nothing is not repeated for every event.
_FREE_TRIES, _FEW_ORDERS, _BETWEEN_TRIES_SECONDS = 2, 100, 1.0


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
        self, settings: PlanningSettings, timetable: Timetable, station: StationState, now: float
    ) -> None:
        self._settings, self._trips, self.station = settings, timetable.trips, station
        self.timetable = timetable
        self.called_at = now
        """When the station last called a rack."""
        self.is_kept_waiting = False
        """Whether batching has put off the call that is due."""
        self.work = Work()
        self.lookahead: Sequence[Face] = ()
        self.wanted: Collection[str] = ()
        self.orders_seen: set[str] = set()
        """The waiting orders that have been weighed for the called visits already."""
        self.most_new = settings.window_orders
        self._last_crossed = (0, 0)
        self._crossed_since: float | None = None
        self._call_at = self._freeze_at = math.inf
        self._frozen_after = ""
        """The id of the latest visit whose successor has been frozen."""
        self._tries, self.tried_at, self._until = 0, 0.0, 0.0
        self._changes: int | None = -1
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
        late = self.timetable.update(ahead, station, self.trip_seconds)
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
        racks = (*(v.rack_id for v in self.work.uncalled[:1]), *(f[0] for f in self.lookahead[:1]))
        return self._trips.seconds(
            self.station, rack_id or self._put_off or next(iter(racks), None)
        )

    def expect(self, lookahead: Sequence[Face], put_off: str | None = None) -> None:
        """Another next rack may have another trip, and so another time to call it."""
        self.lookahead, self._put_off = lookahead, put_off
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

    @property
    def started_orders(self) -> set[str]:
        """The orders that will still be in their bins after the called visits."""
        return {step.order_id for visit in self.work.uncalled for step in visit.instructions}

    def wants_to_call(self, site: Snapshot) -> bool:
        return self._call_at <= site.now and not self._rests(site)

    def due_at(self, site: Snapshot) -> float:
        waits = self.is_kept_waiting or self._rests(site)
        return min(self._freeze_at, math.inf if waits else self._call_at)

    def must_call(self, now: float) -> bool:
        return self._call_at <= now and not self.is_kept_waiting

    def visits_frozen(self, now: float) -> int:
        """The first visit once its rack is near, and the next once the picker may soon reach it."""
        if self.work.earlier or self.work.unconfirmed:
            return len(self.work.called)
        if now < self._first_freeze_at() + _FREEZE_WITH_CALL_SECONDS:
            return 0
        too_late = now > self.timetable.hand_ends and self._freeze_at == math.inf
        return min(len(self.work.called), 2 if self._next_is_frozen() or too_late else 1)

    def open_faces(self, now: float) -> list[Face]:
        """The faces of the called visits that can still gain orders."""
        return [(v.rack_id, v.face) for v in self.work.called[self.visits_frozen(now) :]]

    def faces_in_question(self, now: float) -> list[Face] | None:
        """The only faces that the next decision is about, unless a rack has yet to be chosen."""
        if not self.must_call(now):
            return self.open_faces(now)
        return [*self.open_faces(now), *self.lookahead] if self._put_off else None

    def decided(self, at: float) -> None:
        """A window that was begun at that time has been taken, even if it changed nothing."""
        self._decided_at, last = at, self.timetable.hand_ends - self._settings.settle_seconds
        if self.work.called and at >= last - _FREEZE_WITH_CALL_SECONDS:
            self._frozen_after = self.work.called[0].visit_id
        if self._freeze_at < math.inf:
            self._plan_freeze()

    def called_more(self, rack_id: str, now: float) -> None:
        self._tries, self._until, self.called_at = 0, 0.0, now
        trip_is_given = self.station.trip_seconds is not None
        self.timetable.note_call(
            rack_id, now, trip_is_given or self._trips.is_known(self.station, rack_id)
        )

    def rest(self, now: float, changes: int | None, until: float = math.inf) -> None:
        """There was no rack to call. Try again at `until`, or when the site has changed.

        With `changes` of `None`, a change of the site does not end the rest.
        """
        self._ran_dry, self._put_off = True, None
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
        if crossed:
            self.timetable.distrust_trips()

    def _plan_call(self) -> None:
        self._may_call = True
        self._call_at = self.timetable.call_at(self.trip_seconds(), self._decided_at)

    def _plan_freeze(self) -> None:
        at = self.timetable.freeze_at(self._settings.settle_seconds, self._decided_at)
        self._freeze_at = math.inf if self._next_is_frozen() else at
        if self._decided_at < (first := self._first_freeze_at()) - _FREEZE_WITH_CALL_SECONDS:
            self._freeze_at = first

    def _first_freeze_at(self) -> float:
        """Until the rack of a station's first visit is near, that visit can still gain orders."""
        return self.timetable.first_arrives() - self._settings.settle_seconds

    def _rests(self, site: Snapshot) -> bool:
        if site.now >= self._until:
            return False
        is_costly = self._tries > _FREE_TRIES and site.waiting_orders > _FEW_ORDERS
        too_soon = is_costly and site.now < self.tried_at + _BETWEEN_TRIES_SECONDS
        return too_soon or self._changes in (None, site.changes)

    def _next_is_frozen(self) -> bool:
        return bool(self.work.called) and self._frozen_after == self.work.called[0].visit_id
