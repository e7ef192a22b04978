"""Waves: a station that is running out of work gets a whole assignment at once."""

import math
from functools import partial
from itertools import islice
from typing import NamedTuple

from pileon.ledger.commit import Load, PassOver, Verdict, Wait
from pileon.ledger.snapshot import Pool, Scope, Snapshot, StationState
from pileon.model import Station
from pileon.model.plan import units_of
from pileon.model.workload import live_workload
from pileon.planner import wave_solve
from pileon.planner.mode import LOOK_AGAIN_SECONDS, MOST_ASSIGNMENTS, Ledger, SetAside, Solve
from pileon.planner.settings import PlanningSettings
from pileon.planner.wave_solve import Goal, Wave, WavePlan

_AFTER_FAILURE_SECONDS, _DECLINED_SECONDS = 5.0, 60.0
# A search of many orders that found nothing is not repeated for every event.
_FEW_ORDERS, _AFTER_LONG_SEARCH_SECONDS = 200, 0.2
_SHARE_OF_BACKLOG = 0.25
"""A load that would take more of the backlog's units is made smaller, by up to half."""
_LOADS_IN_A_DEEP_BACKLOG, _LEAST_UNITS_PER_BIN = 5, 1.5
_FIRST_PILE_ON = 6.0


class _Waiting(NamedTuple):
    """A station that could take another assignment."""

    limits: Station
    visits_left: int
    units_in_hand: int
    """The units after its next visit, which may be all but over."""


class Waves:
    def __init__(self, ledger: Ledger, settings: PlanningSettings, set_aside: SetAside) -> None:
        self._ledger, self._settings, self._set_aside = ledger, settings, set_aside
        self._stations: dict[str, _Waiting] = {}
        self._triggered: list[str] = []
        self._rests: dict[str, tuple[int, float]] = {}
        """By station: the site's count of changes when it found nothing, and when to try anyway."""
        self._not_before = 0.0
        self._declined: set[str] = set()
        """The orders of a wave in which the solver placed none. The others get their turn first."""
        self._declined_at, self._declined_until = 0, 0.0
        self._alone = False
        """Whether the next wave is for one station, where required orders cannot clash."""
        self._pile_on = _FIRST_PILE_ON
        """The units for each rack in recent windows."""

    def station_changed(self, site: Snapshot, station: StationState) -> None:
        name, work = station.station_id, station.work
        if station.limits and work and not station.rolls and station.assignments < MOST_ASSIGNMENTS:
            units = sum(map(units_of, work.earlier[1:]))
            self._stations[name] = _Waiting(station.limits, len(work.earlier), units)
        else:
            self._stations.pop(name, None)
            self._rests.pop(name, None)

    def trigger(self, site: Snapshot) -> Scope | None:
        """The stations that are running out of work. One that last found nothing goes last."""
        settings, ready = self._settings, []
        for name, station in self._stations.items() if site.now >= self._not_before else ():
            changes, until = self._rests.get(name, (-1, 0.0))
            if (
                station.visits_left <= settings.refill_visits
                and station.units_in_hand <= settings.refill_units
                and (changes != site.changes or until <= site.now)
                and site.takes_work(name)
                and site.waiting_orders
            ):
                ready.append((changes, station.visits_left, name))
        if not (names := [name for *_, name in sorted(ready)]):
            return None
        if self._alone or site.has_pinned_lots or self._uses_window(names[0]):
            names = names[:1]
        else:
            together = (name for name in names if not self._uses_window(name))
            names = list(islice(together, settings.wave_stations))
        if self._declined_at != site.changes and self._declined_until <= site.now:
            self._declined.clear()
        scope = self._set_aside.scope(settings, dict.fromkeys(names, 0), self._pool_size, site.now)
        self._triggered = names
        return scope._replace(left_out={*scope.left_out, *self._declined})

    def solve_for(self, site: Snapshot, pool: Pool) -> Solve[WavePlan] | None:
        settings = self._settings
        names = self._triggered
        if any(not o.pinned and len(o.stations) < len(names) for o in pool.orders.values()):
            names = names[:1]  # Of the limits on an order's stations, a wave knows only pins.
        names.sort(key=lambda name: (self._stations[name].visits_left, name))
        opened = [self._stations[name].limits for name in names]
        stations = [live_workload(each, each.bins * settings.orders_per_bin) for each in opened]
        wave = Wave(settings, pool, stations)
        filled = wave.stations_filled()
        oldest = min((order.placed_at for order in wave.orders), default=site.now)
        goes_at = oldest + settings.thin_backlog_seconds
        if filled < len(stations):
            self._pass_over(wave)
        if not wave.orders or (not filled and site.now < goes_at):
            self._rest(site, wave, goes_at if wave.orders else site.now + LOOK_AGAIN_SECONDS)
            return None
        if 0 < filled < len(stations) and site.now < goes_at:
            narrower = Wave(settings, pool, stations[:filled])
            wave = narrower if narrower.orders else wave
        goal = self._goal(site, wave) if self._uses_window(opened[0].station_id) else None
        return Solve(
            time_limit=settings.allocation_time_limit,
            run=partial(wave_solve.solve, settings, wave, goal),
            fallback=partial(wave_solve.greedy, settings, wave),
            commit=partial(self._commit, wave, opened, self._ledger.snapshot().changes),
        )

    @property
    def _pool_size(self) -> int:
        return max(self._settings.wave_orders, self._settings.window_orders)

    def _uses_window(self, station_id: str) -> bool:
        """A station without workload limits gets a wave of its own, from the window solver."""
        settings, station = self._settings, self._stations[station_id].limits
        limits = (station.min_orders, station.max_orders, station.min_units, station.max_units)
        can_choose = settings.allocation_method == "auto" and not settings.one_face
        return can_choose and all(limit is None for limit in limits)

    def _goal(self, site: Snapshot, wave: Wave) -> Goal:
        """How large a load to choose for a station without workload limits.

        Stations that start together get unequal loads. With equal loads they would run out together
        for ever, and an urgent order would find no wave in between. A station that still has work
        takes little of a shallow backlog, or the stations would drain it and leave no choice.
        """
        name, bins, backlog = wave.stations[0].station_id, wave.stations[0].bins, wave.units
        idle = sum(not each.visits_left for other, each in self._stations.items() if other != name)
        units = math.ceil((1 - idle / site.open_stations) * bins * self._settings.units_per_bin)
        if self._stations[name].visits_left:
            depth = backlog / (units * min(_LOADS_IN_A_DEEP_BACKLOG, site.open_stations / 2))
            units = min(units, math.ceil(max(_LEAST_UNITS_PER_BIN * bins, depth**2 * units)))
        if backlog > units:
            units = min(units, max(int(_SHARE_OF_BACKLOG * backlog), math.ceil(units / 2)))
        return Goal(units, bins * self._settings.orders_per_bin, self._pile_on)

    def _pass_over(self, wave: Wave) -> None:
        """An order for which racks are kept stays in the pool, or the racks would be taken."""
        self._ledger.commit(PassOver(wave.keepers, Wait.RACKS_UNAVAILABLE))
        for station in wave.stations:
            self._set_aside.pass_over(
                wave.passed_over, Wait.RACKS_UNAVAILABLE, self._pool_size, station.station_id
            )

    def _rest(self, site: Snapshot, wave: Wave, until: float) -> None:
        if len(wave.pool.orders) + len(wave.pool.outranked) > _FEW_ORDERS:
            self._not_before = site.now + _AFTER_LONG_SEARCH_SECONDS
        if self._declined and self._declined_at != site.changes:
            self._declined.clear()
            return
        for station in wave.stations:
            self._rests[station.station_id] = wave.pool.changes, until

    def _commit(
        self, wave: Wave, opened: list[Station], changes: int, plan: WavePlan | None
    ) -> None:
        """`changes` is the site's count of changes when the solve began."""
        site, self._alone = self._ledger.snapshot(), False
        if plan is None or not plan.status.solved:
            self._not_before = site.now + _AFTER_FAILURE_SECONDS
            return
        placed = {name for load in plan.loads for name in load.order_ids}
        if len(wave.stations) > 1 and wave.passes_over_an_old_order(placed):
            self._alone = True
            return
        self._pile_on += 0.3 * ((plan.pile_on or self._pile_on) - self._pile_on)
        verdicts = [self._issue(load, opened) for load in plan.loads]
        offered = [order.order_id for order in wave.orders]
        fruitless = not placed or (changes == site.changes and set(verdicts) == {Verdict.STALE})
        self._ledger.commit(PassOver(offered, Wait.RACKS_UNAVAILABLE if fruitless else None))
        if fruitless:
            self._declined.update(offered)
            self._declined_at = self._ledger.snapshot().changes
            self._declined_until = site.now + _DECLINED_SECONDS

    def _issue(self, load: Load, opened: list[Station]) -> Verdict:
        station = self._stations.get(load.station_id)
        if station is None or station.limits not in opened:
            return Verdict.STALE
        verdict = self._ledger.commit(load)
        for name in filter(self._ledger.snapshot().is_too_large, load.order_ids):
            self._set_aside.too_large(name)
        return verdict
