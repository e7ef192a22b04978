"""The warehouse of `pileon demo --watch`: small enough for one screen, with mishaps to see."""

from collections.abc import Callable

from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import draw_demand
from pileon.simulation.watching import Viewing, play_watched

_SCENARIO = Scenario(hours=24, stations=4, bins=4, backlog=120, short_pick_rate=0.01)
_FIRST_TRIP_SECONDS = 60.0


def watch_demo(speed: float, announce: Callable[[str], None], port: int | None) -> None:
    demand = draw_demand(racks=200, skus=600, skew=0.5, seed=_SCENARIO.seed)
    viewing = Viewing(speed, announce, port, skip_seconds=_FIRST_TRIP_SECONDS)
    play_watched(_SCENARIO, demand, PlanningSettings(), viewing)
