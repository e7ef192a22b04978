"""Runs a policy, by name, in memory."""

from collections.abc import Callable

from pileon.ledger import Policy
from pileon.simulation.control import SITE_ID, Control
from pileon.simulation.demand import Demand
from pileon.simulation.planned import Planned, ServicesInMemory
from pileon.simulation.results import PolicyResult
from pileon.simulation.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.scenario import Scenario
from pileon.simulation.shift import Shift

CONTROLS: dict[str, Callable[[Policy], Control]] = {
    "pileon": lambda policy: Planned(SITE_ID, ServicesInMemory(policy)),
    "dispatch": lambda _: BestMatch(),
    "fcfs": lambda _: FirstComeFirstServed(),
}


def simulate(
    name: str,
    scenario: Scenario,
    demand: Demand,
    policy: Policy | None = None,
    on_progress: Callable[[float], object] = lambda _: None,
) -> PolicyResult:
    """`policy` holds the settings of `pileon`. Progress is in simulated seconds."""
    shift = Shift(scenario, demand, CONTROLS[name](policy or Policy()))
    for now in shift.steps():
        on_progress(now)
    return shift.result()
