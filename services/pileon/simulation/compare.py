"""Runs a policy, by name, in memory."""

from collections.abc import Callable

from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policies.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.policy import SITE_ID, Policy
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.shift import Shift

POLICIES: dict[str, Callable[[PlanningSettings], Policy]] = {
    "pileon": lambda settings: PileonPolicy(SITE_ID, ServicesInMemory(settings)),
    "dispatch": lambda _: BestMatch(),
    "fcfs": lambda _: FirstComeFirstServed(),
}


def simulate(
    name: str,
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings | None = None,
    on_progress: Callable[[float], object] = lambda _: None,
) -> PolicyResult:
    """`settings` are those of `pileon`. Progress is in simulated seconds."""
    shift = Shift(scenario, demand, POLICIES[name](settings or PlanningSettings()))
    for now in shift.steps():
        on_progress(now)
    return shift.result()
