"""Runs a policy, by name, in memory. Each rule is run at its best."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policies.rule_base import Rule
from pileon.simulation.policies.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.policy import SITE_ID, Policy
from pileon.simulation.results import Described, PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.shift import Shift

RULES: dict[str, Callable[[PlanningSettings], Rule]] = {
    "dispatch": BestMatch,
    "fcfs": FirstComeFirstServed,
}
POLICIES = ("pileon", *RULES)

_RACKS_AHEAD = (1, 2, 3, 4, 6)
_ABOUT_THE_SAME = 0.01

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
    tried: list[PolicyResult] = []
    for racks_ahead in (scenario.racks_ahead,) if scenario.racks_ahead else _RACKS_AHEAD:
        trial = replace(scenario, racks_ahead=racks_ahead)
        tried.append(play(trial, demand, RULES[name](settings), on_progress))
    return best_of(tried)


def play(
    scenario: Scenario, demand: Demand, policy: Policy, on_progress: Progress = lambda _: None
) -> PolicyResult:
    shift = Shift(scenario, demand, policy)
    for now in shift.steps():
        on_progress(now)
    return shift.result()


def best_of(tried: list[PolicyResult]) -> PolicyResult:
    """The fewest visits per order, among those with about the best throughput."""
    enough = (1 - _ABOUT_THE_SAME) * max(result.orders_per_hour for result in tried)
    fast = (result for result in tried if result.orders_per_hour >= enough)
    return min(fast, key=lambda result: (result.visits_per_order, -result.orders_per_hour))


def describe(scenario: Scenario, demand: Demand, results: Iterable[PolicyResult]) -> Described:
    """The settings of a comparison. With no set end, its hours are those of the longest run."""
    described: dict[str, Any] = asdict(scenario) | {"racks_ahead": scenario.room}
    described["due_from_seconds"], described["due_to_seconds"] = described.pop("due_seconds")
    if scenario.hours is None:
        counted = max(result.timeline[-1].seconds for result in results)
        described["hours"] = (scenario.warm_up_seconds + counted) / 3600
    if demand.arrivals:
        del described["backlog"], described["backlog_counts"]
    return described
