"""Running one method on one case."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from statistics import fmean

from load.bench.cases import Case
from load.bench.dispatch import dispatched_visits
from pileon.batch import api
from pileon.model import Budget, Plan, Problem, StationPlan, Status
from pileon.model.checker import assignment_of
from pileon.model.totals import totals_of
from pileon.solvers import allocation, sequencing
from pileon.solvers.sequencing import SequencingParams

WAVE_METHODS = (*allocation.METHODS, "plan", "apart", "dispatch")

SEQUENCING_METHODS = (*sequencing.METHODS, "search")

_SHARE_FOR_RACKS = 0.7


@dataclass(frozen=True)
class Run:
    """A method with its settings."""

    method: str
    time_limit: float
    workers: int | None = None
    seed: int = 0
    tau: int = 1
    max_revisits: int | None = None

    def budget(self) -> Budget:
        return Budget(time_limit=self.time_limit, workers=self.workers, seed=self.seed)


@dataclass(frozen=True, kw_only=True)
class Result:
    status: str
    seconds: float | None = None
    """From the call to its return. The dispatching rule has no time limit, and so none."""
    complete: bool = True
    """There is an answer, and it misses no minimum."""
    racks: int | None = None
    visits: int | None = None
    revisits: int | None = None
    finish: float | None = None
    """The visit that finishes an order, on average."""
    gap_of: tuple[int, int] | None = None
    """What was found and its proved bound."""
    peak_bytes: int | None = None

    @property
    def cost(self) -> int:
        return (self.racks if self.visits is None else self.visits) or 0


def methods_for(case: Case) -> tuple[str, ...]:
    return SEQUENCING_METHODS if case.sequencing else WAVE_METHODS


def measure(case: Case, run: Run) -> Result:
    if case.own_process:
        # A spawned process would inherit this one's peak memory.
        with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
            return pool.submit(_with_peak_memory, case, run).result()
    return _sequence(case, run) if case.sequencing else _wave(case, run)


def _with_peak_memory(case: Case, run: Run) -> Result:
    result = _wave(case, run)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return replace(result, peak_bytes=peak * (1 if sys.platform == "darwin" else 1024))


def _sequence(case: Case, run: Run) -> Result:
    assignment = case.assignment()
    sequencing.warm_up()
    started = time.monotonic()
    early = run.method != "search"
    params = SequencingParams(
        method=run.method if early else "auto", max_revisits=run.max_revisits, finish_early=early
    )
    found = sequencing.sequence(assignment, run.budget(), params)
    result = Result(status=found.status, seconds=time.monotonic() - started)
    if not found.status.solved:
        return replace(result, complete=False)
    visits = len(found.visits)
    finishes = [n for n, visit in enumerate(found.visits, 1) for _ in visit.theta + visit.delta]
    return replace(
        result,
        racks=visits - found.revisits,
        visits=visits,
        revisits=found.revisits,
        finish=fmean(finishes) if finishes else None,
        gap_of=(visits, found.lower_bound),
    )


def _wave(case: Case, run: Run) -> Result:
    problem = case.problem()
    if run.method == "dispatch":
        visits, complete = dispatched_visits(problem)
        return Result(status=Status.FEASIBLE, visits=visits, complete=complete)
    solve = _WITH_VISITS.get(run.method, _allocate)
    api.warm_up(problem)
    if run.method in _WITH_VISITS:
        sequencing.warm_up()
    started = time.monotonic()
    plan = solve(problem, run)
    result = Result(status=plan.status, seconds=time.monotonic() - started)
    if not plan.status.solved:
        return replace(result, complete=False)
    missed = plan.shortfall
    return replace(
        result,
        complete=not (missed.required_orders or missed.orders or missed.units),
        racks=plan.racks_used,
        visits=plan.rack_visits,
        revisits=totals_of(plan.stations).revisits,
        gap_of=(plan.racks_used, plan.lower_bound),
    )


def _allocate(problem: Problem, run: Run) -> Plan:
    return api.allocate(problem, method=run.method, budget=run.budget(), tau=run.tau)


def _plan(problem: Problem, run: Run) -> Plan:
    return api.plan(problem, budget=run.budget(), max_revisits=run.max_revisits)


def _apart(problem: Problem, run: Run) -> Plan:
    """Allocate for racks alone, then sequence in the time that is left."""
    budget, deadline = run.budget(), run.budget().start()
    first = replace(budget, time_limit=_SHARE_FOR_RACKS * budget.time_limit)
    allocated = api.allocate(problem, budget=first)
    orders = {order.order_id: order for order in problem.orders}
    racks = {rack.rack_id: rack for rack in problem.racks}
    parts: list[StationPlan] = []
    for part in allocated.stations:
        share = deadline.remaining() / (len(allocated.stations) - len(parts))
        found = sequencing.sequence(
            assignment_of(part, orders, racks), replace(budget, time_limit=share)
        )
        parts.append(replace(part, visits=found.visits))
    return replace(allocated, stations=tuple(parts), rack_visits=totals_of(parts).visits)


_WITH_VISITS: dict[str, Callable[[Problem, Run], Plan]] = {"plan": _plan, "apart": _apart}
