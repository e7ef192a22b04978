"""Rolling stations: each rack is called just in time, and picks are frozen as late as is safe."""

import math
from functools import partial
from itertools import chain, count
from statistics import fmean
from typing import NamedTuple

from pileon.ledger.commit import EndAssignment, NextVisits, Verdict, Wait
from pileon.ledger.snapshot import Outlook, Pool, Scope, Snapshot, StationState
from pileon.ledger.storage.units import picks_by_order
from pileon.planner import window_solve
from pileon.planner.batching import Batching
from pileon.planner.forecast import Forecast
from pileon.planner.mode import BRIEFLY_SECONDS, Ledger, SetAside, Solve
from pileon.planner.pace import CallMargin, SitePace, StationPace
from pileon.planner.settings import PlanningSettings
from pileon.planner.station_timing import StationPlanner, StationWaits
from pileon.planner.timetable import Timetable
from pileon.planner.trips import Trips
from pileon.planner.window_solve import Decision, Decisions, Request

_STATIONS_IN_A_SOLVE = 8
_ONE_RACK = 1e-3
"""Any visit lasts this many seconds, so wanting them calls exactly one rack."""
_CROWDED_SHARE, _WEIGHT_WHEN_CROWDED = 0.5, 0.8
"""When this share of a site's racks are called, racks are the bottleneck. A station that has work
then calls another only for a visit of this much of the usual weight."""


class _Turn(NamedTuple):
    """One station's part in a solve that is under way."""

    planner: StationPlanner
    version: object
    request: Request


class Rolling:
    def __init__(self, ledger: Ledger, settings: PlanningSettings, set_aside: SetAside) -> None:
        self._ledger, self._settings, self._set_aside = ledger, settings, set_aside
        self._planners: dict[str, StationPlanner] = {}
        self._triggered: list[StationPlanner] = []
        self._pace, self._margin = SitePace(), CallMargin()
        self._trips = Trips(ledger, settings, self._pace)
        self._batching = Batching(ledger, settings, self._pace, self.forecast)
        self._seeds = count(settings.allocation_seed)
        self._waits = StationWaits()

    def take_waits(self) -> StationWaits | None:
        waits, self._waits = self._waits, StationWaits()
        return None if waits == self._waits else waits

    def station_changed(self, site: Snapshot, station: StationState) -> None:
        name = station.station_id
        if not station.rolls:
            self._planners.pop(name, None)
            return
        if name not in self._planners:
            pace = StationPace(self._pace)
            timetable = Timetable(station.last_visit, pace, self._trips, self._margin)
            self._planners[name] = StationPlanner(self._settings, timetable, station, site.now)
        planner = self._planners[name]
        planner.update(station, site.now, self._waits)
        if assignment_id := planner.assignment_to_end(site.now):
            self._ledger.commit(EndAssignment(assignment_id))
            planner.update(self._ledger.snapshot().station(name), site.now, self._waits)

    def trigger(self, site: Snapshot) -> Scope | None:
        """The stations that must call a rack, or freeze the picks of their next visit."""
        self._batching.put_off_calls(site, self._planners.values())
        ready = []
        for name, planner in self._planners.items():
            if (due_at := planner.due_at(site)) > site.now:
                continue
            if planner.work.uncalled or site.has_orders_for(name):
                # A station that has just tried in vain must not delay those with a call to make.
                ready.append((max(due_at, planner.tried_at), name))
            else:
                planner.decided(site.now)
                planner.has_nothing_to_call()
        if not ready:
            return None
        most = 1 if site.has_pinned_lots else _STATIONS_IN_A_SOLVE
        self._triggered = [self._planners[name] for _, name in sorted(ready)[:most]]
        frozen = {each.station.station_id: each.visits_frozen(site.now) for each in self._triggered}
        most = self._settings.window_orders
        scope = self._set_aside.scope(self._settings, frozen, most, site.now)
        faces = [each.faces_in_question(site.now) for each in self._triggered]
        return scope if None in faces else scope._replace(faces=[*chain(*filter(None, faces))])

    def forecast(self, site: Snapshot, most_orders: int) -> Forecast | None:
        """The forecast for the most urgent orders, unless no rolling station is working."""
        working = [each for name, each in self._planners.items() if site.takes_work(name)]
        if not working:
            return None
        paces = {each.station.station_id: each.timetable.pace for each in working}
        lead = fmean(each.trip_seconds() for each in working) + self._trips.delay
        orders = site.unfinished(list(paces), most_orders)
        return Forecast(site.now, orders, paces, self._pace.lines.value, lead)

    def solve_for(self, site: Snapshot, pool: Pool) -> Solve[Decisions] | None:
        turns = []
        self._margin.note_orders(site.unfinished_orders - site.waiting_orders, site.waiting_orders)
        for planner in self._triggered:
            if not planner.must_call(site.now) and pool.orders.keys() <= planner.orders_seen:
                planner.decided(site.now)
                continue
            if planner.station.station_id not in pool.outlooks:
                planner.decided(site.now)
                planner.rest(site.now, site.changes)
                continue
            request = self._request(site, pool, planner)
            turns.append(_Turn(planner, planner.station.version, request))
        if not (requests := [turn.request for turn in turns]):
            return None
        return Solve(
            time_limit=self._settings.allocation_time_limit,
            run=partial(window_solve.solve, self._settings, pool, requests),
            fallback=partial(window_solve.quickly, self._settings, pool, requests),
            commit=partial(self._commit, pool, turns, site.changes),
        )

    def _request(self, site: Snapshot, pool: Pool, planner: StationPlanner) -> Request:
        name, work, now = planner.station.station_id, planner.work, site.now
        outlook, trip, timetable = pool.outlooks[name], planner.trip_seconds(), planner.timetable
        ahead = len(work.earlier) + planner.visits_frozen(now)
        others = [other for other in self._planners.values() if other is not planner]
        stations = [at for each in self._planners.values() if (at := each.station.position)]
        seconds_wanted = timetable.seconds_wanted(trip, now) if planner.must_call(now) else 0
        # A call is made just in time for the expected rack, so one from further off is late.
        in_time = trip if seconds_wanted and work.called else math.inf
        visit_cost, rack_costs = self._trips.costs(planner.station, stations, in_time)
        weight = self._pace.weight.value if self._pace.weight else None
        called = sum(len(each.work.called) for each in self._planners.values())
        is_crowded = len(self._planners) > 1 and called >= _CROWDED_SHARE * site.racks
        if is_crowded or self._batching.wanted_backlog:
            seconds_wanted = min(seconds_wanted, _ONE_RACK)
        return Request(
            station_id=name,
            outlook=outlook,
            most_new=planner.most_new if site.takes_work(name) and not work.unconfirmed else 0,
            seconds_wanted=seconds_wanted,
            now=now,
            begins_at=max(timetable.ends(ahead), now + (0 if outlook.called else trip)),
            pace=timetable.pace,
            busy_racks=pool.busy_racks[name],
            lookahead=planner.lookahead,
            wanted_elsewhere=set[str]().union(*(other.wanted for other in others)),
            called_elsewhere={face for other in others for face in other.open_faces(now)},
            released=self._batching.released,
            least_weight=_WEIGHT_WHEN_CROWDED * (weight or 0) * (is_crowded and bool(work.called)),
            visit_cost=visit_cost,
            visit_weight=weight,
            rack_costs=rack_costs,
            usual_wait=self._batching.usual_wait,
            pressure=self._batching.pressure * (1 - self._trips.robot_shortage),
            seed=next(self._seeds) % 2**31,
        )

    def _commit(
        self, pool: Pool, turns: list[_Turn], changes: int, decisions: Decisions | None
    ) -> None:
        """`changes` is the site's count of changes when the solve began."""
        decisions = decisions or window_solve.carry_on([turn.request for turn in turns])
        for (planner, version, request), decision in zip(turns, decisions.each, strict=True):
            is_open = self._planners.get(request.station_id) is planner
            if is_open and planner.station.version == version:
                self._take(pool, planner, request, decision, changes)

    def _take(
        self,
        pool: Pool,
        planner: StationPlanner,
        request: Request,
        decision: Decision,
        changes: int,
    ) -> None:
        outlook, now = request.outlook, self._ledger.snapshot().now
        new = [(v.rack_id, v.face) for v in decision.visits[len(outlook.called) : decision.called]]
        if new and all(planner.is_too_early_for(rack_id, now) for rack_id, _ in new):
            planner.expect([*new, *decision.lookahead], put_off=new[0][0])
            return
        if _is_news(outlook, decision) and not self._revise(pool, planner, request, decision):
            return
        if decision.weights:
            self._pace.learn_weight(decision.weights[0])
        planner.decided(request.now)
        seen = pool.orders.keys() - decision.passed_over - set(decision.new_orders)
        planner.orders_seen = seen if request.seconds_wanted else seen | planner.orders_seen
        if request.seconds_wanted:
            planner.wanted = decision.wanted
            planner.expect(decision.lookahead)
        if decision.called > len(outlook.called):
            planner.called_more(new[0][0], now)
        elif request.seconds_wanted:
            planner.rest(now, None if request.least_weight else changes)
        is_idle = request.seconds_wanted and not (decision.called or outlook.frozen)
        reason, most = Wait.RACKS_UNAVAILABLE if is_idle else None, self._settings.window_orders
        self._set_aside.pass_over(decision.passed_over, reason, most, request.station_id)

    def _revise(
        self, pool: Pool, planner: StationPlanner, request: Request, decision: Decision
    ) -> bool:
        """Returns whether the ledger issued the revision."""
        verdict = self._ledger.commit(
            NextVisits(
                pool=pool,
                station_id=request.station_id,
                assignment_id=planner.work.assignment_id,
                new_orders=decision.new_orders,
                visits=decision.visits,
                called=decision.called,
                reason=_reason(request, self._batching.wanted_backlog),
            )
        )
        site, new = self._ledger.snapshot(), decision.new_orders
        if verdict is Verdict.DONE:
            planner.most_new = min(self._settings.window_orders, 2 * planner.most_new + 1)
            return True
        if verdict is Verdict.TOO_LARGE:
            planner.most_new = max(1, len(new) // 2)
        if verdict is Verdict.STALE or not new:
            planner.failed(site)
        elif len(picks_by_order((*request.outlook.frozen, *decision.visits))) == 1:
            self._set_aside.too_large(new[0])
        elif len(new) == 1:
            self._set_aside.add(new, site.now + BRIEFLY_SECONDS)
        return False


def _is_news(outlook: Outlook, decision: Decision) -> bool:
    """Whether the called visits change. Another lookahead alone is not worth a revision."""
    new, old = (
        [(visit.rack_id, visit.face, picks_by_order((visit,))) for visit in visits]
        for visits in (decision.visits[: decision.called], outlook.called)
    )
    return new != old


def _reason(request: Request, wanted_backlog: float) -> str:
    if not request.seconds_wanted:
        return "the picks of the next visit are about to be frozen"
    if request.released:
        return "some orders cannot be kept for batching any longer"
    if wanted_backlog:
        return f"batching has gathered the {wanted_backlog:.0f} orders that it aims at"
    if request.outlook.frozen:
        return "the called visits end within a rack's trip"
    return "the station has no work"
