"""The steps of every decision: trigger, snapshot, solve and commit.

1. A mode's *trigger* names the stations that need a decision now.
2. The *snapshot* copies the orders and stock that those stations may choose from.
3. The *solve* reads only that copy, so it runs on another thread while events go on arriving.
4. The *commit* checks the answer against the ledger as it is then, and issues it.

Stations are planned in one of two modes, `rolling` and `waves`. A repair takes the same steps, but
the ledger's own review triggers it, and its solve is so quick that it runs at once.
"""

from collections.abc import Iterable
from typing import Any

from pileon.planner.cut_offs import Forecaster
from pileon.planner.mode import Ledger, Mode, Result, SetAside, Solve
from pileon.planner.rolling import Rolling
from pileon.planner.settings import PlanningSettings
from pileon.planner.station_timing import StationWaits
from pileon.planner.wave_solve import warm_up as warm_up
from pileon.planner.waves import Waves


class Planner:
    """Plans one site. It stores nothing: after a restore it hears of every station again."""

    def __init__(self, ledger: Ledger, settings: PlanningSettings) -> None:
        self._ledger = ledger
        self._set_aside = SetAside(ledger)
        self._rolling = Rolling(ledger, settings, self._set_aside)
        self._modes: list[Mode] = [Waves(ledger, settings, self._set_aside), self._rolling]
        self.forecaster = Forecaster(self._rolling.forecast)
        self._running: dict[Solve[Any], Mode] = {}
        """A mode has one solve at a time, so that no two of its stations choose the same order."""

    def stations_changed(self, station_ids: Iterable[str]) -> None:
        """These stations have opened or closed, or their work has moved on."""
        for station_id in station_ids:
            site = self._ledger.snapshot()
            station = site.station(station_id)
            for mode in self._modes:
                mode.station_changed(site, station)

    def due(self) -> list[Solve[Any]]:
        """The solves to start now."""
        if (warning := self.forecaster.keep_up(self._ledger.snapshot())) is not None:
            self._ledger.commit(warning)
        started: dict[Solve[Any], Mode] = {}
        for mode in self._modes:
            if mode not in self._running.values() and (solve := self._start(mode)):
                started[solve] = mode
        self._running |= started
        return list(started)

    def finish(self, solve: Solve[Result], result: Result | None) -> None:
        """Commit a solve's result, unless an earlier planner of the site started it."""
        if solve in self._running:
            del self._running[solve]
            solve.commit(result)

    def take_waits(self) -> StationWaits | None:
        """What late decisions have cost the rolling stations since the last call, if anything."""
        return self._rolling.take_waits()

    def _start(self, mode: Mode) -> Solve[Any] | None:
        site = self._ledger.snapshot()
        if (scope := mode.trigger(site)) is None:
            return None
        pool = site.pool(scope)
        self._set_aside.outranked(pool, scope.most_orders)
        return mode.solve_for(self._ledger.snapshot(), pool)
