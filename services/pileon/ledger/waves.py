"""When to plan a wave, and for which stations."""

import math
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pileon.ledger import waiting
from pileon.ledger.dispatch import dispatch
from pileon.ledger.entities import Wait
from pileon.ledger.selection import Selection
from pileon.ledger.site import Site
from pileon.ledger.snapshot import Wave, snapshot
from pileon.model import Plan, Station
from pileon.model.totals import units_of
from pileon.solvers.next_load import Goal

# Time alone can change which order keeps what, so a station with nothing to do looks again.
_LOOK_AGAIN_SECONDS = 10.0
_AFTER_FAILURE_SECONDS = 5.0
_DECLINED_SECONDS = 60.0
_OVERSIZED_SECONDS = 300.0
# A long search that found nothing is not repeated for every event that comes in.
_LONG_SEARCH, _AFTER_LONG_SEARCH_SECONDS = 2_000, 0.2
# Chosen in simulated shifts.
_LOADS_IN_A_DEEP_BACKLOG, _LEAST_UNITS_PER_BIN = 5, 1.5


class _Rest(NamedTuple):
    """A station gets no wave before `until`, unless the site changes."""

    changes: int
    until: float


_RESTED = _Rest(-1, 0.0)


class Waves:
    """One wave at a time. Nothing here is stored: after a restore, it simply looks again."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self.solving: Wave | None = None
        self._not_before = 0.0
        self._rests: dict[str, _Rest] = {}
        self._declined: set[str] = set()
        """Orders of a wave from which the solver placed none; the others get their turn first."""
        self._declined_at, self._declined_until = 0, 0.0
        self._oversized: dict[str, float] = {}
        """Orders too large for a record, and when to try again: one look can cost a whole pass."""
        self._alone = False
        """Whether the next wave is for one station, where required orders cannot clash."""
        self._cursor = 0
        """The order after which the search beyond the most urgent ones goes on."""
        self._changes_at_start = 0

    def next_wave(self) -> Wave | None:
        site = self._site
        if self.solving or site.now < self._not_before or not site.backlog.lanes:
            return None
        if not (stations := self._ready()):
            return None
        if self._declined_at != site.changes and self._declined_until <= site.now:
            self._declined.clear()
        selection, complete = self._select(stations)
        if self._declined and complete and not selection.full and self._declined_at != site.changes:
            self._declined.clear()
            selection, complete = self._select(stations)
        filled = _stations_filled(selection)
        goes_at = min((order.placed_at for order in selection.orders), default=site.now)
        goes_at += site.policy.thin_backlog_seconds
        thin = filled < len(stations)
        if thin:
            for order, reason in selection.passed_over:
                waiting.pass_over(site, order, reason)
        if not selection.orders or (not filled and site.now < goes_at):
            until = goes_at if selection.orders else site.now + _LOOK_AGAIN_SECONDS
            self._rest(selection, until, complete=complete)
            return None
        if thin and filled and site.now < goes_at:
            narrower, _ = self._select(stations[:filled])
            selection = narrower if narrower.orders else selection
        selection.widen()
        self.solving = snapshot(site, selection, self._goal(selection))
        return self.solving

    def finish(self, wave: Wave, plan: Plan | None) -> None:
        site = self._site
        self.solving, self._alone = None, False
        if plan is None or not plan.status.solved:
            self._not_before = site.now + _AFTER_FAILURE_SECONDS
            return
        if len(wave.stations) > 1 and _passes_over_an_old_order(wave, plan):
            self._alone = True
            return
        changes = site.changes
        assigned = dispatch(site, wave, plan)
        left = [o for name in wave.orders if (o := site.state.orders.get(name)) and o.in_backlog]
        for order in left:
            waiting.refile(site, order)
        if not assigned and (wave.changes == changes or not _placed(plan)):
            self._declined.update(wave.orders)
            self._declined_at, self._declined_until = site.changes, site.now + _DECLINED_SECONDS
            for order in left:
                waiting.pass_over(site, order, Wait.RACKS_UNAVAILABLE)

    def _ready(self) -> list[Station]:
        """Those that are running out of work; one whose last look found nothing goes last."""
        site, policy = self._site, self._site.policy
        ready = []
        for name, visits in site.visits_left.items():
            if visits <= policy.refill_visits and self._units_in_hand(name) <= policy.refill_units:
                rest = self._rests.get(name, _RESTED)
                if rest.changes != site.changes or rest.until <= site.now:
                    ready.append((rest.changes, visits, name))
        ready.sort()
        alone = self._alone or (ready and self._leaves_it_to_us(ready[0][2]))
        together = (entry for entry in ready if not self._leaves_it_to_us(entry[2]))
        chosen = ready[:1] if alone else list(islice(together, policy.wave_stations))
        chosen.sort(key=lambda entry: entry[1:])
        return [self._workload(site.open_stations[name]) for _, _, name in chosen]

    def _units_in_hand(self, station_id: str) -> int:
        """Those after the next visit, which may be all but over."""
        work = self._site.state.stations[station_id].assignments
        visits = [visit for assignment in work for visit in assignment.to_do(assignment.latest)]
        return sum(map(units_of, visits[1:]))

    def _leaves_it_to_us(self, station_id: str) -> bool:
        """A station that states no limits gets a wave of its own, with a load that we choose."""
        station, policy = self._site.open_stations[station_id], self._site.policy
        can_choose = policy.allocation_method == "auto" and not policy.one_face
        return can_choose and station == Station(station_id, station.bins)

    def _goal(self, selection: Selection) -> Goal | None:
        """How large a load to choose.

        Stations that start together get unequal loads. With equal ones they would run out together
        for ever, and an urgent order would find no wave in between. A station that still has work
        takes little of a shallow backlog, or the stations would drain it and leave no choice.
        """
        name, bins = selection.stations[0].station_id, selection.stations[0].bins
        if not self._leaves_it_to_us(name):
            return None
        site, policy = self._site, self._site.policy
        others_idle = sum(not n for other, n in site.visits_left.items() if other != name)
        share = 1 - others_idle / len(site.open_stations)
        units = math.ceil(share * bins * policy.units_per_bin)
        if site.visits_left[name]:
            deep = units * min(_LOADS_IN_A_DEEP_BACKLOG, len(site.open_stations) / 2)
            depth = _units_of(selection) / deep
            units = min(units, math.ceil(max(_LEAST_UNITS_PER_BIN * bins, depth**2 * units)))
        return Goal(units, bins, bins * policy.orders_per_bin)

    def _workload(self, station: Station) -> Station:
        """A maximum with no minimum is also the minimum, and the other way round."""
        if station.min_orders or station.min_units:
            if station.max_orders is None and station.max_units is None and not station.min_units:
                return replace(station, max_orders=station.min_orders)
            return station
        if station.max_orders is None and station.max_units is None:
            orders = station.bins * self._site.policy.orders_per_bin
            return replace(station, min_orders=orders, max_orders=orders)
        return replace(station, min_orders=station.max_orders, min_units=station.max_units)

    def _select(self, stations: list[Station]) -> tuple[Selection, bool]:
        """Also say whether every order has now been looked at, in this pass or the ones before."""
        if not self._cursor:
            self._changes_at_start = self._site.changes
        now = self._site.now
        self._oversized = {name: until for name, until in self._oversized.items() if until > now}
        selection = Selection(self._site, stations, self._declined | self._oversized.keys())
        if selection.look_at_most_urgent() or selection.full:
            self._cursor, self._changes_at_start = 0, self._site.changes
        else:
            self._cursor = selection.look_further(self._cursor) or 0
        for order in selection.misfiled:
            waiting.refile(self._site, order)
        for order, reason in selection.passed_over:
            if reason == Wait.TOO_LARGE:
                waiting.pass_over(self._site, order, reason)
                self._oversized[order.order_id] = now + _OVERSIZED_SECONDS
        return selection, not self._cursor

    def _rest(self, selection: Selection, until: float, *, complete: bool) -> None:
        site = self._site
        if selection.effort > _LONG_SEARCH:
            self._not_before = site.now + _AFTER_LONG_SEARCH_SECONDS
        if not complete:
            return
        self._rests = {name: rest for name, rest in self._rests.items() if name in site.visits_left}
        for station in selection.stations:
            self._rests[station.station_id] = _Rest(self._changes_at_start, until)


def _units_of(selection: Selection) -> int:
    return sum(sum(order.remaining.values()) for order in selection.orders)


def _stations_filled(selection: Selection) -> int:
    """How many of the stations, in turn, there are orders enough for."""
    if selection.full:
        return len(selection.stations)
    orders, units = len(selection.orders), _units_of(selection)
    for filled, station in enumerate(selection.stations):
        orders -= station.min_orders or 0
        units -= station.min_units or 0
        if orders < 0 or (units < 0 and not station.min_orders):
            return filled
    return len(selection.stations)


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
