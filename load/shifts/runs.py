"""One shift of one policy, and a journal of those that have been run."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from load.shifts.cases import Case
from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import RULES, simulate
from pileon.simulation.results import PolicyResult

POLICIES = (*RULES, "waves", "rolling")


@dataclass(frozen=True, slots=True)
class Run:
    case: Case
    policy: str
    seed: int
    settings: PlanningSettings

    @property
    def key(self) -> str:
        """It leaves out what is unset or at its default, and the settings that a rule ignores."""
        usual, given = asdict(PlanningSettings()), asdict(self._settings())
        changed = {name: value for name, value in given.items() if value != usual[name]}
        case = asdict(self.case.scenario) | asdict(self.case.source) | {"seed": self.seed}
        case = {name: value for name, value in case.items() if value and name != "planning"}
        if self.case.grid:
            case["floor"] = given["robot_speed"], given["lift_seconds"]
        if self.policy in RULES:
            changed = {"patience_seconds": given["patience_seconds"]}
        return json.dumps([self.policy, case, changed], sort_keys=True)

    def play(self, data: Path | None) -> PolicyResult:
        rolling = self.policy == "rolling"
        scenario = replace(
            self.case.scenario, seed=self.seed, planning="rolling" if rolling else "waves"
        )
        if self.policy in RULES:
            scenario = replace(scenario, racks_ahead=self.case.rule_racks_ahead)
        name = self.policy if self.policy in RULES else "pileon"
        result = simulate(
            name, scenario, self.case.demand(self.seed, data, self.settings), self._settings()
        )
        return replace(result, timeline=())

    def _settings(self) -> PlanningSettings:
        if self.case.patience_seconds is None:
            return self.settings
        return replace(self.settings, patience_seconds=self.case.patience_seconds)


class Journal:
    """A line for each result, the latest of which counts. Several processes may share one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()

    def find(self, run: Run) -> PolicyResult | None:
        key = run.key
        for line in reversed(self._path.read_text().splitlines()):
            # A line that was cut short, or is of an older shape, is measured again.
            with suppress(ValueError, TypeError, KeyError):
                if (entry := json.loads(line))["run"] == key:
                    return PolicyResult(**entry["result"])
        return None

    def save(self, run: Run, result: PolicyResult) -> None:
        with self._path.open("a") as file:
            file.write("\n" + json.dumps({"run": run.key, "result": asdict(result)}))
