"""The fewest robots with which a policy keeps nearly all of its throughput."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pileon.planner.settings import PlanningSettings
from pileon.simulation.bounds import MOST_ROBOTS
from pileon.simulation.compare import RULES, Progress, play_rule, simulate
from pileon.simulation.results import FleetSize, FleetTrial, PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.tuning import KEEPS_UP, RuleSetting, and_one_more
from pileon.simulation.warehouse.demand import Demand

_STEP = 1.3
_SMALL_FLEET = 0.5
"""A fleet of this share of the needed size is also tried, to show how throughput falls."""


def size_fleet(
    name: str,
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings,
    unbounded: PolicyResult,
    on_progress: Progress = lambda _: None,
) -> FleetSize:
    """`unbounded` is the policy's result when robots are never scarce."""
    throughput = partial(_throughput, name, scenario, demand, settings, unbounded, on_progress)
    busy = unbounded.robot_seconds_per_order * unbounded.orders_per_hour / 3600
    most = min(MOST_ROBOTS, len(demand.racks))
    return search(
        throughput, unbounded.orders_per_hour, math.ceil(busy) or 3 * scenario.stations, most
    )


def search(
    throughput: Callable[[int], float], unbounded: float, guess: int, most: int
) -> FleetSize:
    """Steps away from the guess until the answer is enclosed, and then halves the gap."""
    rates: dict[int, float] = {}
    too_few, enough, robots = 0, most + 1, min(guess, most)
    while enough - too_few > 1:
        rates[robots] = throughput(robots)
        if rates[robots] >= KEEPS_UP * unbounded:
            enough = robots
        else:
            too_few = robots
        if enough > most:
            robots = min(most, math.ceil(_STEP * robots))
        else:
            robots = (too_few + enough) // 2 if too_few else max(1, int(robots / _STEP))
    if (small := math.ceil(_SMALL_FLEET * too_few)) and small < min(rates):
        rates[small] = throughput(small)
    trials = tuple(FleetTrial(*trial) for trial in sorted(rates.items()))
    return FleetSize(enough if enough <= most else None, unbounded, trials)


def _throughput(
    name: str,
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings,
    unbounded: PolicyResult,
    on_progress: Progress,
    robots: int,
) -> float:
    """A rule keeps its setting, but also tries more racks ahead, as a scarce robot comes later."""
    bounded = replace(scenario, robots=robots)
    if name not in RULES:
        return simulate(name, bounded, demand, settings, on_progress).orders_per_hour
    trial = partial(play_rule, name, bounded, demand, settings, on_progress)
    numbers = and_one_more(unbounded, scenario)
    setting = RuleSetting.of(unbounded)
    return max(trial(replace(setting, racks_ahead=n)).orders_per_hour for n in numbers)
