"""Decides what to do about one site: first repairs, then new work."""

from typing import Any

from pileon.ledger.ledger import Ledger
from pileon.planner.planner import Planner, Result, Solve
from pileon.planner.repair.carry_over import go_on, resume
from pileon.planner.repair.review import review_doubted
from pileon.planner.rolling.settling import Settling
from pileon.planner.rolling.trigger import Rolling
from pileon.planner.settings import PlanningSettings
from pileon.planner.shipping_short import ShippingShort
from pileon.planner.shortages import Shortages
from pileon.planner.waves import job
from pileon.planner.waves.trigger import Waves
from pileon.solvers import window


def warm_up() -> None:
    """Compile the kernels of every planner, or load them from the cache."""
    job.warm_up()
    window.warm_up()


class Scheduler:
    def __init__(self, ledger: Ledger, settings: PlanningSettings) -> None:
        self._ledger, self._settings = ledger, settings
        self._rolling = Rolling(ledger.site, settings)
        self._planners: list[Planner] = [Waves(ledger.site, settings), self._rolling]
        self._shortages = Shortages(ledger.site, settings)
        self._shipping_short = ShippingShort(ledger.site)
        self._running: set[Solve[Any]] = set()

    def tick(self, now: float) -> list[Solve[Any]]:
        """Revise what the events since the last tick have upset; return the solves that are due."""
        self._catch_up(now)
        self._ledger.keep_up()
        self._shipping_short.look()
        self._shortages.look()
        self._catch_up(now)
        solves = [solve for planner in self._planners for solve in planner.due()]
        self._running.update(solves)
        return solves

    def finish(self, solve: Solve[Result], result: Result | None, now: float) -> None:
        """Take a solve's result, unless an earlier scheduler of the site started it."""
        if solve in self._running:
            self._running.remove(solve)
            self._catch_up(now)
            solve.accept(result)

    def take_settling(self) -> Settling | None:
        """What settling late has cost the rolling stations since the last call, if anything."""
        return self._rolling.take_settling()

    def _catch_up(self, now: float) -> None:
        self._ledger.advance(now)
        site = self._ledger.site
        review_doubted(site, self._settings)
        for station_id in sorted(site.agenda.take_stations()):
            if station := site.state.stations.get(station_id):
                resume(site, self._settings, station)
                go_on(site, self._settings, station)
                for planner in self._planners:
                    planner.station_changed(station)
