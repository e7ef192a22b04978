"""One shift of one policy, and a journal of those that have been run."""

import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from load.shifts.cases import Case
from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import RULES, on_same_orders, simulate
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand

POLICIES = (*RULES, "waves", "unbatched", "rolling")
"""The last three are Pileon: with waves, with rolling stations that do not batch, and as it is."""


class Played(NamedTuple):
    result: PolicyResult
    cpu_seconds: float
    """For a rule, this includes the search for its best setting."""


@dataclass(frozen=True, slots=True)
class Run:
    case: Case
    policy: str
    seed: int
    settings: PlanningSettings
    finish: bool = True
    """Whether the shift goes on until the same orders are finished under every policy."""

    @property
    def key(self) -> str:
        """It leaves out what is at its default, and the settings that a rule ignores."""
        case = _changes(self.case.scenario, Scenario()) | asdict(self.case.source)
        case |= {"seed": self.seed, "rate": self.case.orders_per_hour, "finish": self.finish}
        if self.case.grid:
            case["floor"] = self.settings.robot_speed, self.settings.lift_seconds
        changed = {} if self.policy in RULES else _changes(self.settings, PlanningSettings())
        return json.dumps([self.policy, case, changed], sort_keys=True)

    def play(self, data: Path | None, dispatch: PolicyResult | None = None) -> Played:
        """`dispatch` is that rule's result for the same case and seed, if it is known."""
        scenario, settings = replace(self.case.scenario, seed=self.seed), self.settings
        if self.policy == "waves":
            scenario = replace(scenario, planning="waves")
        if self.policy == "unbatched":
            settings = replace(settings, patience_seconds=0)
        name = self.policy if self.policy in RULES else "pileon"
        demand = _demand(replace(self, policy=""), data)
        started = time.process_time()
        result = simulate(name, scenario, demand, settings, dispatch=dispatch)
        return Played(replace(result, timeline=()), time.process_time() - started)


@lru_cache(maxsize=8)
def _demand(run: Run, data: Path | None) -> Demand:
    demand = run.case.demand(run.seed, data, run.settings)
    scenario = replace(run.case.scenario, seed=run.seed)
    return on_same_orders(scenario, demand, run.settings) if run.finish else demand


def _changes(given: Scenario | PlanningSettings, usual: object) -> dict[str, Any]:
    return {name: value for name, value in asdict(given).items() if value != getattr(usual, name)}


class Journal:
    """A line for each result, the latest of which counts. Several processes may share one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()

    def find(self, run: Run) -> Played | None:
        key = run.key
        for line in reversed(self._path.read_text().splitlines()):
            # A line that was cut short, or is of an older shape, is measured again.
            with suppress(ValueError, TypeError, KeyError):
                if (entry := json.loads(line))["run"] == key:
                    return Played(PolicyResult(**entry["result"]), entry["cpu_seconds"])
        return None

    def save(self, run: Run, played: Played) -> None:
        entry = {"run": run.key, "result": asdict(played.result), "cpu_seconds": played.cpu_seconds}
        with self._path.open("a") as file:
            file.write("\n" + json.dumps(entry))
