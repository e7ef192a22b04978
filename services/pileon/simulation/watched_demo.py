"""The warehouse of `pileon demo --watch`: small enough for one screen, with mishaps to see."""

from collections.abc import Callable
from dataclasses import replace

from pileon.planner.settings import PlanningSettings
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import draw_demand
from pileon.simulation.warehouse.floor import lay_out
from pileon.simulation.watching import Viewing, play_watched

_SCENARIO = Scenario(hours=24, stations=6, bins=4, backlog=180, short_pick_rate=0.002)
_FIRST_VISIT_SECONDS = 100.0
"""No rack leaves a station before a first trip and a usual visit have passed."""


def watch_demo(speed: float, announce: Callable[[str], None], port: int | None) -> None:
    settings = PlanningSettings()
    demand = draw_demand(racks=300, skus=900, skew=0.5, seed=_SCENARIO.seed)
    demand = replace(demand, floor=lay_out(demand.racks, _SCENARIO, settings))
    viewing = Viewing(speed, announce, port, skip_seconds=_FIRST_VISIT_SECONDS)
    play_watched(_SCENARIO, demand, settings, viewing)
