"""What the planner remembers of one rolling station between its windows."""

import math
from collections.abc import Collection, Sequence

from pileon.ledger.assignments.progress import unanswered
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, StationEntry
from pileon.model import Face
from pileon.planner.repair.review import MOST_UNANSWERED_ROLLING
from pileon.planner.rolling.position import Work, work_of
from pileon.planner.rolling.settling import Crossings, Settling
from pileon.planner.rolling.timetable import Timetable
from pileon.planner.rolling.trips import Trips
from pileon.planner.settings import PlanningSettings
from pileon.solvers.window import MOST_CALLED

_SETTLE_WITH_CALL_SECONDS = 2.0
"""A call this soon before the time to settle does that too."""
_LOOK_AGAIN_SECONDS, _JUST_NOW_SECONDS = 10.0, 0.5
# A search of many orders that keeps finding nothing is not repeated for every event.
_FREE_TRIES, _FEW_ORDERS, _BETWEEN_TRIES_SECONDS = 2, 100, 1.0
_TOO_EARLY_SECONDS = 2.0
_MOST_ASSIGNMENTS = 8
VISITS_IN_AN_ASSIGNMENT = 64
"""Every revision lists those that are confirmed, so an assignment must end."""


class Desk:
    def __init__(
        self, site: Site, settings: PlanningSettings, station: StationEntry, trips: Trips
    ) -> None:
        self._trips = trips
        self._site, self._settings, self.station = site, settings, station
        self.timetable = Timetable(station.last_visit)
        self.work = Work(None, [], [], [], [])
        self.forecast: Sequence[Face] = ()
        self.wanted: Collection[str] = ()
        self.most_new = settings.window_orders
        self.version = 0
        """Grows whenever the station's work moves on, which makes a decision under way void."""
        self._crossings = Crossings()
        self._seen: object = None
        self._call_at = self._settle_at = math.inf
        self._settled = ""
        """The visit in hand when the one after it was last settled."""
        self._tries, self.tried_at, self._changes, self._until = 0, 0.0, -1, 0.0
        self._decided_at = site.now
        self._ran_dry, self._may_call = True, False
        self._put_off: str | None = None

    def trip_seconds(self, rack_id: str | None = None) -> float:
        """For this rack, or for the one that is expected to be called next."""
        racks = (*(v.rack_id for v in self.work.uncalled[:1]), *(f[0] for f in self.forecast[:1]))
        return self._trips.seconds(
            self.station, rack_id or self._put_off or next(iter(racks), None)
        )

    def expect(self, forecast: Sequence[Face], put_off: str | None = None) -> None:
        """Another next rack may have another trip, and so another time to call it."""
        self.forecast, self._put_off = forecast, put_off
        if self._may_call and self.station.position:
            self._plan_calling()

    def is_too_early_for(self, rack_id: str) -> bool:
        """Whether its trip is so short that the call should be put off."""
        now = self._site.now
        if self._settle_at <= now or not self._trips.is_known(self.station, rack_id):
            return False
        call_at = self.timetable.call_at(self.trip_seconds(rack_id), self._decided_at)
        return call_at > now + _TOO_EARLY_SECONDS

    def look(self, settling: Settling) -> None:
        station, work = self.station, self.station.assignments
        seen = [(a.number, a.latest.number, len(a.done), a.orders) for a in work], station.opened
        self.version, self._seen = self.version + (seen != self._seen), seen
        self._crossings.look(station, self._site.now, settling)
        self._call_at = self._settle_at = math.inf
        self._may_call = False
        if not all(assignment.is_known for assignment in work):
            return
        self._note_rack_that_left()
        self.work = work_of(station)
        ahead = [*self.work.earlier, *self.work.called]
        self.timetable.spares_robots = any(self._trips.is_known(station, v.rack_id) for v in ahead)
        called_at = work[-1].latest.issued_at if work else self._site.now
        late = self.timetable.update(ahead, station.last_visit, called_at, self.trip_seconds)
        settling.seconds_for_racks += 0.0 if self._ran_dry else late
        self._ran_dry = self._ran_dry and len(ahead) < 2
        waiting_for = unanswered(work[-1]) if work else 0
        if self.work.assignment is None and (waiting_for or len(work) >= _MOST_ASSIGNMENTS):
            return
        if waiting_for < MOST_UNANSWERED_ROLLING and len(self.work.called) < MOST_CALLED:
            self._plan_calling()
        if not (waiting_for or self.work.earlier or self.work.unconfirmed):
            self._plan_settling()

    def assignment_to_end(self) -> AssignmentEntry | None:
        """A long one ends while a rack is being changed in, when the picker has nothing to read."""
        work, known = self.work, all(each.is_known for each in self.station.assignments)
        if not (known and work.assignment and work.assignment.answered):
            return None
        if work.earlier or work.unconfirmed:
            return None
        changing = self.timetable.last_confirmed_at >= self._site.now - _JUST_NOW_SECONDS
        most = VISITS_IN_AN_ASSIGNMENT if changing else 2 * VISITS_IN_AN_ASSIGNMENT
        return work.assignment if len(work.assignment.done) >= most else None

    def due_at(self) -> float:
        return min(self._settle_at, math.inf if self._rests() else self._call_at)

    def must_call(self) -> bool:
        return self._call_at <= self._site.now

    def visits_fixed(self) -> int:
        """The visit in hand, and the next once it is settled or the picker may have reached it."""
        if self.work.earlier or self.work.unconfirmed:
            return len(self.work.called)
        too_late = self._site.now > self.timetable.hand_ends and self._settle_at == math.inf
        return min(len(self.work.called), 2 if self._is_settled() or too_late else 1)

    def unsettled(self) -> list[Face]:
        """The faces of the called visits that can still gain orders."""
        return [(visit.rack_id, visit.face) for visit in self.work.called[self.visits_fixed() :]]

    def decided(self, at: float) -> None:
        """A window that was begun at that time has been taken, whether or not it changed any."""
        self._decided_at, last = at, self.timetable.hand_ends - self._settings.settle_seconds
        if self.work.called and at >= last - _SETTLE_WITH_CALL_SECONDS:
            self._settled = self.work.called[0].visit_id
        if self._settle_at < math.inf:
            self._plan_settling()

    def called_more(self) -> None:
        self._tries, self._until = 0, 0.0

    def rest(self, changes: int, until: float = math.inf) -> None:
        """There was nothing to call: look again then, or when the site is no longer as it was."""
        now, self._ran_dry = self._site.now, True
        self._tries, self.tried_at, self._changes = self._tries + 1, now, changes
        self._until = min(until, now + _LOOK_AGAIN_SECONDS)

    def failed(self) -> None:
        """The decision could not be used. The next is made at once, unless this keeps happening."""
        self._tries += 1
        if self._tries > _FREE_TRIES:
            self.decided(self._site.now)
            self.rest(self._site.agenda.changes, self._site.now + _BETWEEN_TRIES_SECONDS)

    def has_nothing_to_call(self) -> None:
        self._ran_dry = True

    def _note_rack_that_left(self) -> None:
        last = self.station.last_visit
        if self.work.called and last and last.at > self.timetable.last_confirmed_at:
            self._trips.left(self.work.called[0].rack_id, self.station)

    def _plan_calling(self) -> None:
        self._may_call = True
        self._call_at = self.timetable.call_at(self.trip_seconds(), self._decided_at)

    def _plan_settling(self) -> None:
        at = self.timetable.settle_at(self._settings.settle_seconds, self._decided_at)
        self._settle_at = math.inf if self._is_settled() else at

    def _rests(self) -> bool:
        site = self._site
        if site.now >= self._until:
            return False
        is_costly = self._tries > _FREE_TRIES and len(site.backlog) > _FEW_ORDERS
        too_soon = is_costly and site.now < self.tried_at + _BETWEEN_TRIES_SECONDS
        return too_soon or site.agenda.changes == self._changes

    def _is_settled(self) -> bool:
        return bool(self.work.called) and self._settled == self.work.called[0].visit_id
