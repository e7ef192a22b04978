"""Runs a policy, by name, in memory. Each rule is run at its best."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from functools import partial
from itertools import islice, takewhile
from typing import Any

from pileon.planner.settings import PlanningSettings
from pileon.simulation.policies.patient import Patient
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policies.rule_base import Rule
from pileon.simulation.policies.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.policy import SITE_ID, Policy
from pileon.simulation.results import Described, PolicyResult
from pileon.simulation.scenario import POLICIES, Scenario
from pileon.simulation.tuning import RuleSetting, best_of_patient, best_of_rule
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.shift import Shift

RULES = tuple(name for name in POLICIES if name != "pileon")

_PILOT_RACKS_AHEAD = 2

Progress = Callable[[float], object]


def on_same_orders(scenario: Scenario, demand: Demand, settings: PlanningSettings) -> Demand:
    """Name the orders that every policy must finish, and is judged by.

    They are those that arrive between the warm-up and the end of the shift. When a backlog is
    topped up, that depends on the policy, so one run of the dispatching rule decides for all.
    """
    if scenario.hours is None and not scenario.warm_up_seconds:
        return demand
    if demand.arrivals:
        arrivals = islice(demand.arrivals(), demand.order_count)
        times = list(takewhile(lambda moment: moment < scenario.seconds, arrivals))
    else:
        pilot = replace(scenario, racks_ahead=scenario.racks_ahead or _PILOT_RACKS_AHEAD)
        shift = Shift(pilot, demand, BestMatch(settings, distance_weight=1))
        for _ in shift.steps():
            pass
        times = shift.arrival_times
    counted = range(sum(moment < scenario.warm_up_seconds for moment in times), len(times))
    return replace(demand, counted=counted or None)


def simulate(
    name: str,
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings | None = None,
    on_progress: Progress = lambda _: None,
    dispatch: PolicyResult | None = None,
) -> PolicyResult:
    """Progress is in simulated seconds, and starts again for each setting that a rule tries.

    The patient rule is tuned from the result of `dispatch`, which is run first if it is not given.
    """
    settings = settings or PlanningSettings()
    if name not in RULES:
        policy = PileonPolicy(SITE_ID, ServicesInMemory(scenario, settings))
        return play(scenario, demand, policy, on_progress)
    trial = partial(play_rule, name, scenario, demand, settings, on_progress)
    if name == "patient":
        dispatch = dispatch or simulate("dispatch", scenario, demand, settings, on_progress)
        return best_of_patient(trial, scenario, demand, dispatch)
    weighs = name == "dispatch" and demand.floor is not None
    return best_of_rule(trial, scenario, demand, weighs_distance=weighs)


def play_rule(
    name: str,
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings,
    on_progress: Progress,
    setting: RuleSetting,
) -> PolicyResult:
    rule: Rule
    if name == "fcfs":
        rule = FirstComeFirstServed(settings)
    elif setting.reserve_seconds:
        rule = Patient(
            settings, setting.distance_weight, setting.reserve_seconds, scenario.patience_seconds
        )
    else:
        rule = BestMatch(settings, setting.distance_weight)
    if setting.calls_after_change:
        rule.most_inbound = setting.racks_ahead
    result = play(replace(scenario, racks_ahead=setting.racks_ahead), demand, rule, on_progress)
    return replace(result, **asdict(setting))


def play(
    scenario: Scenario, demand: Demand, policy: Policy, on_progress: Progress = lambda _: None
) -> PolicyResult:
    shift = Shift(scenario, demand, policy)
    for now in shift.steps():
        on_progress(now)
    return shift.result()


def round_trip_seconds(scenario: Scenario, result: PolicyResult) -> float:
    """A robot's time for one visit, apart from its stay in front of the picker."""
    if not (result.robot_seconds_per_order and result.visits):
        return 2 * scenario.trip_seconds
    stay = scenario.change_seconds + result.pile_on * scenario.unit_seconds
    return max(0.0, result.robot_seconds_per_order / result.visits_per_order - stay)


def describe(scenario: Scenario, demand: Demand, results: Iterable[PolicyResult]) -> Described:
    """The settings of a comparison. With no set end, its hours are those of the longest run."""
    described: dict[str, Any] = asdict(scenario) | {"racks_ahead": scenario.room}
    described["due_from_seconds"], described["due_to_seconds"] = described.pop("due_seconds")
    if scenario.hours is None:
        counted = max(sample.seconds for result in results for sample in result.timeline)
        described["hours"] = (scenario.warm_up_seconds + counted) / 3600
    if demand.dues:
        del described["due_from_seconds"], described["due_to_seconds"]
    if floor := demand.floor:
        del described["trip_seconds"]
        described |= {"robot_speed": floor.speed, "lift_seconds": floor.lift_seconds}
    if demand.arrivals:
        del described["backlog"], described["backlog_counts"], described["top_up"]
    return {name: value for name, value in described.items() if value is not None}
