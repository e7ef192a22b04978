"""Runs a comparison with several seeds, on all cores, and takes the means."""

from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, fields, replace
from multiprocessing import get_context
from statistics import fmean, mode

from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import RULES, on_same_orders, simulate
from pileon.simulation.recipe import Recipe
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.tuning import RuleSetting
from pileon.solvers.engines.threads import available_cpus


@dataclass(frozen=True, slots=True)
class Experiment:
    """All that another process needs to run some of the policies."""

    scenario: Scenario
    recipe: Recipe
    settings: PlanningSettings
    finish: bool
    """Whether every policy must finish the same orders."""

    def run(self, names: Sequence[str], seed: int) -> dict[str, PolicyResult]:
        scenario, settings = replace(self.scenario, seed=seed), self.settings
        demand = self.recipe.demand(scenario, settings)
        if self.finish:
            demand = on_same_orders(scenario, demand, settings)
        done: dict[str, PolicyResult] = {}
        for name in names:
            done[name] = simulate(name, scenario, demand, settings, dispatch=done.get("dispatch"))
        return done


def run_seeds(
    experiment: Experiment,
    names: Sequence[str],
    seeds: Sequence[int],
    on_progress: Callable[[float], object] = lambda _: None,
) -> dict[str, tuple[PolicyResult, ...]]:
    """Each policy's result for each seed. Progress is the share of the runs that are done."""
    groups = [[name for name in names if (name in RULES) == are_rules] for are_rules in (0, 1)]
    tasks = [(group, seed) for group in groups if group for seed in seeds]
    results: dict[int, dict[str, PolicyResult]] = {seed: {} for seed in seeds}
    pool = ProcessPoolExecutor(min(available_cpus(), len(tasks)), get_context("spawn"))
    try:
        seed_of = {pool.submit(experiment.run, *task): task[1] for task in tasks}
        for done, future in enumerate(as_completed(seed_of), 1):
            results[seed_of[future]] |= future.result()
            on_progress(done / len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)
    return {name: tuple(results[seed][name] for seed in seeds) for name in names}


def mean_of(runs: Sequence[PolicyResult]) -> PolicyResult:
    """A rule's setting is the commonest one, and the timeline is that of the first seed."""
    setting = mode(map(RuleSetting.of, runs))
    means: dict[str, object] = {
        field.name: fmean(getattr(run, field.name) for run in runs)
        for field in fields(PolicyResult)
        if isinstance(getattr(runs[0], field.name), int | float)
    }
    means |= {field.name: getattr(setting, field.name) for field in fields(setting)}
    notices = sum((Counter(run.notices) for run in runs), Counter[str]())
    means["notices"] = {kind: count / len(runs) for kind, count in sorted(notices.items())}
    return replace(runs[0], **means)  # type: ignore[arg-type]
