"""When to plan a wave, and for which stations."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import Wait
from pileon.model import Plan, Station
from pileon.model.totals import units_of
from pileon.model.workload import live_workload
from pileon.planner.candidates import Candidates, Cursor
from pileon.planner.mode import Solve
from pileon.planner.settings import PlanningSettings
from pileon.planner.waves import job
from pileon.planner.waves.accept_plan import accept_plan
from pileon.planner.waves.load_size import goal_of, leaves_it_to_us
from pileon.planner.waves.snapshot import Wave, snapshot

_MOST_ASSIGNMENTS = 8
# Time alone can change which order keeps what, so a station with nothing to do looks again.
_LOOK_AGAIN_SECONDS = 10.0
_AFTER_FAILURE_SECONDS = 5.0
_DECLINED_SECONDS = 60.0
_OVERSIZED_SECONDS = 300.0
# A long search that found nothing is not repeated for every event that comes in.
_LONG_SEARCH, _AFTER_LONG_SEARCH_SECONDS = 2_000, 0.2


class _Rest(NamedTuple):
    """A station gets no wave before `until`, unless the site changes."""

    changes: int
    until: float


_RESTED = _Rest(-1, 0.0)


class Waves:
    """The planner that gives stations whole assignments, one wave at a time."""

    def __init__(self, site: Site, settings: PlanningSettings) -> None:
        self._site, self._settings = site, settings
        self._visits_left: dict[str, int] = {}
        """For each station that could take another assignment."""
        self._solving = False
        self._not_before = 0.0
        self._rests: dict[str, _Rest] = {}
        self._declined: set[str] = set()
        """Orders of a wave from which the solver placed none; the others get their turn first."""
        self._declined_at, self._declined_until = 0, 0.0
        self._oversized: dict[str, float] = {}
        """Orders too large for a record, and when to try again: one look can cost a whole pass."""
        self._alone = False
        """Whether the next wave is for one station, where required orders cannot clash."""
        self._cursor: Cursor = ()
        """Where the search beyond the most urgent ones goes on."""
        self._changes_at_start = 0

    def station_changed(self, station_id: str) -> None:
        station = self._site.state.stations[station_id]
        work = station.assignments
        unsure = not all(assignment.is_known for assignment in work)
        in_waves = station.limits is not None and not self._site.open_stations.rolls(station)
        if not in_waves or unsure or len(work) >= _MOST_ASSIGNMENTS:
            self._visits_left.pop(station.station_id, None)
        else:
            self._visits_left[station.station_id] = station.visits_left

    def due(self) -> Iterator[Solve[job.WavePlan]]:
        if wave := self._next_wave():
            self._solving = True
            yield Solve(
                time_limit=self._settings.allocation_time_limit,
                run=partial(job.solve, self._settings, wave),
                fallback=partial(job.greedy, self._settings, wave),
                commit=partial(self._accept, wave),
            )

    def _next_wave(self) -> Wave | None:
        site = self._site
        if self._solving or site.now < self._not_before or not site.backlog.lanes:
            return None
        if not (stations := self._ready()):
            return None
        if self._declined_at != site.agenda.changes and self._declined_until <= site.now:
            self._declined.clear()
        candidates, complete = self._select(stations)
        if (
            self._declined
            and complete
            and not candidates.full
            and self._declined_at != site.agenda.changes
        ):
            self._declined.clear()
            candidates, complete = self._select(stations)
        elif {Wait.TOO_LARGE, Wait.STOCK_HELD} <= {reason for _, reason in candidates.passed_over}:
            candidates, complete = self._select(stations)  # What was kept for those is free now.
        filled = _stations_filled(candidates)
        goes_at = min((order.placed_at for order in candidates.orders), default=site.now)
        goes_at += self._settings.thin_backlog_seconds
        thin = filled < len(stations)
        if thin:
            for order, reason in candidates.passed_over:
                transitions.pass_over(site, order, reason)
        if not candidates.orders or (not filled and site.now < goes_at):
            until = goes_at if candidates.orders else site.now + _LOOK_AGAIN_SECONDS
            self._rest(candidates, until, complete=complete)
            return None
        if thin and filled and site.now < goes_at:
            narrower, _ = self._select(stations[:filled])
            candidates = narrower if narrower.orders else candidates
        candidates.widen()
        goal = goal_of(site, self._settings, candidates, self._visits_left)
        return snapshot(site, candidates, goal)

    def _accept(self, wave: Wave, plan: Plan | None) -> None:
        site = self._site
        self._solving = self._alone = False
        if plan is None or not plan.status.solved:
            self._not_before = site.now + _AFTER_FAILURE_SECONDS
            return
        if len(wave.stations) > 1 and _passes_over_an_old_order(wave, plan):
            self._alone = True
            return
        changes = site.agenda.changes
        assigned = accept_plan(site, wave, plan, self._visits_left, self._allotment())
        left = [o for name in wave.orders if (o := site.state.orders.get(name)) and o.in_backlog]
        for order in left:
            transitions.refile(site, order)
        if not assigned and (wave.changes == changes or not _placed(plan)):
            self._declined.update(wave.orders)
            self._declined_at, self._declined_until = (
                site.agenda.changes,
                site.now + _DECLINED_SECONDS,
            )
            for order in left:
                transitions.pass_over(site, order, Wait.RACKS_UNAVAILABLE)

    def _ready(self) -> list[Station]:
        """Those that are running out of work; one whose last look found nothing goes last."""
        site, settings = self._site, self._settings
        ready = []
        for name, visits in self._visits_left.items():
            if (
                visits <= settings.refill_visits
                and self._units_in_hand(name) <= settings.refill_units
            ):
                rest = self._rests.get(name, _RESTED)
                rested = rest.changes != site.agenda.changes or rest.until <= site.now
                if rested and site.takes_work(name):
                    ready.append((rest.changes, visits, name))
        ready.sort()
        # Which lot comes first depends on the station, if a rack with one is pinned.
        alone = (
            self._alone or site.levels.pinned_lots or (ready and self._leaves_it_to_us(ready[0][2]))
        )
        together = (entry for entry in ready if not self._leaves_it_to_us(entry[2]))
        chosen = ready[:1] if alone else list(islice(together, settings.wave_stations))
        chosen.sort(key=lambda entry: entry[1:])
        stations = (site.open_stations[name] for _, _, name in chosen)
        return [live_workload(s, s.bins * settings.orders_per_bin) for s in stations]

    def _units_in_hand(self, station_id: str) -> int:
        """Those after the next visit, which may be all but over."""
        work = self._site.state.stations[station_id].assignments
        visits = [visit for assignment in work for visit in assignment.to_do(assignment.latest)]
        return sum(map(units_of, visits[1:]))

    def _leaves_it_to_us(self, station_id: str) -> bool:
        return leaves_it_to_us(self._settings, self._site.open_stations[station_id])

    def _select(self, stations: list[Station]) -> tuple[Candidates, bool]:
        """Also say whether every order has now been looked at, in this pass or the ones before."""
        if not self._cursor:
            self._changes_at_start = self._site.agenda.changes
        now = self._site.now
        self._oversized = {name: until for name, until in self._oversized.items() if until > now}
        left_out = self._declined | self._oversized.keys()
        candidates = Candidates(self._site, self._settings, stations, left_out, self._allotment())
        if candidates.look_at_most_urgent() or candidates.full:
            self._cursor, self._changes_at_start = (), self._site.agenda.changes
        else:
            self._cursor = candidates.look_further(self._cursor)
        for order in candidates.misfiled:
            transitions.refile(self._site, order)
        for order, reason in candidates.passed_over:
            if reason == Wait.TOO_LARGE:
                transitions.pass_over(self._site, order, reason)
                self._oversized[order.order_id] = now + _OVERSIZED_SECONDS
        return candidates, not self._cursor

    def _allotment(self) -> Allotment:
        """With one face of each rack, only the solver finds out that an order can never go."""
        return Allotment(self._site, self._declined if self._settings.one_face else ())

    def _rest(self, candidates: Candidates, until: float, *, complete: bool) -> None:
        site = self._site
        if candidates.effort > _LONG_SEARCH:
            self._not_before = site.now + _AFTER_LONG_SEARCH_SECONDS
        if not complete:
            return
        self._rests = {
            name: rest for name, rest in self._rests.items() if name in self._visits_left
        }
        for station in candidates.stations:
            self._rests[station.station_id] = _Rest(self._changes_at_start, until)


def _stations_filled(candidates: Candidates) -> int:
    """How many of the stations, in turn, there are orders enough for."""
    if candidates.full:
        return len(candidates.stations)
    orders, units = len(candidates.orders), candidates.units
    for filled, station in enumerate(candidates.stations):
        orders -= station.min_orders or 0
        units -= station.min_units or 0
        if orders < 0 or (units < 0 and not station.min_orders):
            return filled
    return len(candidates.stations)


def _placed(plan: Plan) -> set[str]:
    return {name for part in plan.stations for name in part.orders}


def _passes_over_an_old_order(wave: Wave, plan: Plan) -> bool:
    """Between stations, required orders may need the same rack, and the solver counts no ages."""
    placed, missed = _placed(plan), False
    for name, order in wave.orders.items():
        if missed and name in placed:
            return True
        missed = missed or (order.required and order.over_age and name not in placed)
    return False
