"""Runs a policy, by name, in memory."""

from collections.abc import Callable

from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.policies.pileon import Planned, ServicesInMemory
from pileon.simulation.policies.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.policy import SITE_ID, Control
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.floor import Shift

CONTROLS: dict[str, Callable[[PlanningSettings], Control]] = {
    "pileon": lambda policy: Planned(SITE_ID, ServicesInMemory(policy)),
    "dispatch": lambda _: BestMatch(),
    "fcfs": lambda _: FirstComeFirstServed(),
}


def simulate(
    name: str,
    scenario: Scenario,
    demand: Demand,
    policy: PlanningSettings | None = None,
    on_progress: Callable[[float], object] = lambda _: None,
) -> PolicyResult:
    """`policy` holds the settings of `pileon`. Progress is in simulated seconds."""
    shift = Shift(scenario, demand, CONTROLS[name](policy or PlanningSettings()))
    for now in shift.steps():
        on_progress(now)
    return shift.result()
