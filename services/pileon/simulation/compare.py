"""Runs a policy, by name, in memory. Each rule is run at its best."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from pileon.planner.settings import PlanningSettings
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policies.rule_base import Rule
from pileon.simulation.policies.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.policy import SITE_ID, Policy
from pileon.simulation.results import Described, PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.tuning import best_of_rule
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.shift import Shift

RULES: dict[str, Callable[[PlanningSettings, float], Rule]] = {
    "dispatch": BestMatch,
    "fcfs": FirstComeFirstServed,
}
POLICIES = ("pileon", *RULES)

Progress = Callable[[float], object]


def simulate(
    name: str,
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings | None = None,
    on_progress: Progress = lambda _: None,
) -> PolicyResult:
    """Progress is in simulated seconds, and starts again for each setting that a rule tries."""
    settings = settings or PlanningSettings()
    if name not in RULES:
        policy = PileonPolicy(SITE_ID, ServicesInMemory(scenario, settings))
        return play(scenario, demand, policy, on_progress)
    trial = partial(play_rule, name, scenario, demand, settings, on_progress)
    weighs = name == "dispatch" and demand.floor is not None
    return best_of_rule(trial, scenario.racks_ahead, weighs_distance=weighs)


def play_rule(
    name: str,
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings,
    on_progress: Progress,
    racks_ahead: int,
    distance_weight: float,
) -> PolicyResult:
    rule = RULES[name](settings, distance_weight)
    result = play(replace(scenario, racks_ahead=racks_ahead), demand, rule, on_progress)
    return replace(result, distance_weight=distance_weight)


def play(
    scenario: Scenario, demand: Demand, policy: Policy, on_progress: Progress = lambda _: None
) -> PolicyResult:
    shift = Shift(scenario, demand, policy)
    for now in shift.steps():
        on_progress(now)
    return shift.result()


def describe(scenario: Scenario, demand: Demand, results: Iterable[PolicyResult]) -> Described:
    """The settings of a comparison. With no set end, its hours are those of the longest run."""
    described: dict[str, Any] = asdict(scenario) | {"racks_ahead": scenario.room}
    described["due_from_seconds"], described["due_to_seconds"] = described.pop("due_seconds")
    if scenario.hours is None:
        counted = max(result.timeline[-1].seconds for result in results)
        described["hours"] = (scenario.warm_up_seconds + counted) / 3600
    if scenario.robots is None:
        del described["robots"]
    if floor := demand.floor:
        del described["trip_seconds"]
        described |= {"robot_speed": floor.speed, "lift_seconds": floor.lift_seconds}
    if demand.arrivals:
        del described["backlog"], described["backlog_counts"]
    return described
