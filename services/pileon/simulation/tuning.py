"""Finds the settings at which a rule does best, so that Pileon is compared with no straw man."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from itertools import islice

from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand

RACKS_AHEAD = (1, 2, 3, 4, 6)
KEEPS_UP = 0.98
"""The share of a throughput that is still worth having for the sake of fewer robots."""

_ABOUT_THE_SAME = 0.99
_KEEPS_UP_WITH_ARRIVALS = 0.95
_MORE_LATE_SHARE = 0.06
_DISTANCE_WEIGHTS = (1.0, 0.3, 3.0, 0.0)
_RESERVE_SECONDS = (360.0, 480.0, 600.0, 780.0, 1_080.0, 1_500.0, 2_100.0, 3_000.0)


@dataclass(frozen=True, slots=True)
class RuleSetting:
    racks_ahead: int
    distance_weight: float = 0.0
    reserve_seconds: float = 0.0
    calls_after_change: bool = False

    @classmethod
    def of(cls, result: PolicyResult) -> "RuleSetting":
        return cls(*(getattr(result, field.name) for field in fields(cls)))


Trial = Callable[[RuleSetting], PolicyResult]
"""Plays the shift under a rule with that setting."""


def best_of_rule(
    trial: Trial, scenario: Scenario, demand: Demand, *, weighs_distance: bool
) -> PolicyResult:
    """Tunes racks ahead and the moment of calls, unless racks ahead are given; then distance."""
    first, *others = _DISTANCE_WEIGHTS if weighs_distance else (0.0,)
    tried: list[PolicyResult] = []
    for number in (scenario.racks_ahead,) if scenario.racks_ahead else RACKS_AHEAD:
        tried.append(trial(RuleSetting(number, first)))
        if best_of(tried, demand) in tried[:-2]:
            break  # Two further racks ahead have not helped.
    for number in () if scenario.racks_ahead else and_one_more(best_of(tried, demand), scenario):
        tried.append(trial(RuleSetting(number, first, calls_after_change=True)))
    best = RuleSetting.of(best_of(tried, demand))
    tried += [trial(replace(best, distance_weight=weight)) for weight in others]
    return best_of(tried, demand)


def best_of_patient(
    trial: Trial, scenario: Scenario, demand: Demand, plain: PolicyResult
) -> PolicyResult:
    """The best batching that makes no more orders late than `plain`, the rule without it.

    The rule gets the smallest reserve that achieves this. A batch comes all at once, so the rule is
    also tried with one more rack ahead.
    """
    tried = [plain]
    for number in and_one_more(plain, scenario):
        setting = replace(RuleSetting.of(plain), racks_ahead=number)
        runs = (trial(replace(setting, reserve_seconds=s)) for s in _RESERVE_SECONDS)
        tried += islice((run for run in runs if run.late_orders <= plain.late_orders), 1)
    return best_of(tried, demand)


def and_one_more(result: PolicyResult, scenario: Scenario) -> list[int]:
    """The run's racks ahead and the next larger number, unless the scenario fixes the number."""
    if scenario.racks_ahead:
        return [scenario.racks_ahead]
    return [number for number in RACKS_AHEAD if number >= result.racks_ahead][:2]


def best_of(tried: Iterable[PolicyResult], demand: Demand) -> PolicyResult:
    """The cheapest of the runs that keep up.

    With given arrivals, throughput says little, so a run must also be about as punctual as any.
    Under a backlog that is topped up, it must have about the best throughput.
    """
    tried = list(tried)
    best = max(result.orders_per_hour for result in tried)
    if demand.arrivals:
        fast = [run for run in tried if run.orders_per_hour >= _KEEPS_UP_WITH_ARRIVALS * best]
        punctual = min(fast, key=lambda run: run.late_orders)
        most_late = punctual.late_orders + _MORE_LATE_SHARE * punctual.orders_finished
        keeping_up = (run for run in fast if run.late_orders <= most_late)
        return min(keeping_up, key=lambda run: (run.visits_per_order, run.robot_seconds_per_order))
    by_robots = any(result.robot_seconds_per_order for result in tried)
    enough = best * (KEEPS_UP if by_robots else _ABOUT_THE_SAME)
    return min(
        (run for run in tried if run.orders_per_hour >= enough),
        key=lambda run: (run.robot_seconds_per_order, run.visits_per_order, -run.orders_per_hour),
    )
