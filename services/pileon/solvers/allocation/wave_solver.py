"""The one way into allocation."""

import time
from dataclasses import replace
from functools import cache

from pileon.model import (
    Budget,
    Deadline,
    InputError,
    Line,
    Order,
    Plan,
    Problem,
    Rack,
    Rules,
    Station,
    Status,
    Stock,
)
from pileon.model.checker import check_against
from pileon.model.problem import require_whole
from pileon.model.workload import is_required
from pileon.solvers.allocation import auto, few_racks, greedy, paper, proofs
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import FEW_ORDERS, Instance, index, ints
from pileon.solvers.allocation.layout import Layout
from pileon.solvers.allocation.ramping import Ramping
from pileon.solvers.allocation.scoring import Allocation, Misses
from pileon.solvers.allocation.to_plan import plan_of
from pileon.solvers.engines import first_order
from pileon.solvers.engines.gc import full_collections_deferred
from pileon.solvers.engines.random import generator

METHODS = ("auto", *paper.METHODS)

_SHARE_FOR_GREEDY = 0.3
_LEAST_FINISHING_TIME, _MOST_FINISHING_TIME = 0.4, 1.25


@cache
def warm_up(*, large: bool = False) -> None:
    """Compile the kernels, or load them from the cache; those for large waves only if asked."""
    order, rack = Order("o", (Line("a", 1),)), Rack("r", (Stock("a", 1),))
    instance = index(Problem((order,), (rack,), (Station("s", 1),)), Rules())
    greedy.build(Layout(instance), Incumbent(instance), Budget().start(), 0)
    proofs.warm_up()
    first_order.warm_up()
    if large:
        Ramping(Incumbent(instance), generator(0)).build()
        few_racks.warm_up()


@full_collections_deferred()
def allocate(
    problem: Problem,
    *,
    method: str = "auto",
    rules: Rules | None = None,
    budget: Budget | None = None,
    tau: int = 1,
) -> Plan:
    """Give orders and racks to the stations, using as few racks as the workload allows."""
    solver = WaveSolver(problem, method, rules or Rules(), budget or Budget(), tau)
    solver.improve(solver.deadline)
    return solver.checked(solver.plan())


class WaveSolver:
    """An allocation in progress. It holds the greedy answer from the start."""

    def __init__(
        self, problem: Problem, method: str, rules: Rules, budget: Budget, tau: int
    ) -> None:
        if method not in METHODS:
            known = ", ".join(METHODS)
            raise InputError(f"unknown allocation method {method!r}; use one of {known}")
        if not problem.stations:
            raise InputError("the problem has no stations")
        require_whole(tau, "tau", 1)
        warm_up(large=len(problem.orders) > FEW_ORDERS)
        self._method, self._budget, self._tau = method, budget, tau
        self._started, deadline = time.monotonic(), budget.start()
        self._instance = instance = index(problem, rules)
        self.deadline = deadline.earlier(
            _finishing_time(instance) * (time.monotonic() - self._started)
        )
        """When solving must end for the plan to be ready in time."""
        self._incumbent = Incumbent(instance, budget.on_progress)
        self._refusal = _unfillable_required_order(instance) if rules.strict else None
        self._layout = Layout(instance) if instance.orders and not self._refusal else None
        if self._layout:
            careful_until = self.deadline.share(_SHARE_FOR_GREEDY)
            greedy.build(self._layout, self._incumbent, careful_until, budget.seed)
            proofs.quick_bounds(self._incumbent)
        else:
            self._incumbent.bound_misses(self.misses)

    @property
    def misses(self) -> Misses:
        return self._incumbent.score.misses

    @property
    def racks(self) -> int:
        return self._incumbent.score.racks

    def improve(self, deadline: Deadline) -> None:
        if self._layout is None:
            return
        missed = self.misses
        if self._method == "auto":
            auto.improve(self._layout, self._incumbent, deadline, self._budget)
        else:
            paper.METHODS[self._method](self._incumbent, deadline, self._budget, self._tau)
        if self.misses < missed:
            proofs.quick_bounds(self._incumbent)

    def plan(self) -> Plan:
        """The best allocation so far, not yet checked."""
        if self._refusal:
            return Plan(status=Status.INFEASIBLE, rules=self._instance.rules, detail=self._refusal)
        return plan_of(self._incumbent, self._incumbent.best)

    def plan_without_revisits(self, sequenced: Plan, deadline: Deadline) -> Plan | None:
        """An allocation that fits the bins, sought from the best so far and its sequences."""
        if self._layout is None:
            return None
        index_of = {face: number for number, face in enumerate(self._instance.faces)}
        shown = dict.fromkeys(
            (index_of[visit.rack_id, visit.face], station)
            for station, part in enumerate(sequenced.stations)
            for visit in part.visits or ()
        )
        line_up = Allocation(self._incumbent.best.order_station, ints(list(shown)).reshape(-1, 2))
        found = auto.without_revisits(
            self._layout, self._incumbent, line_up, deadline, self._budget
        )
        return None if found is None else plan_of(self._incumbent, found)

    def checked(self, plan: Plan) -> Plan:
        """The plan as it may leave the program: checked, and with the time taken."""
        if plan.status.solved:
            check_against(self._instance.workload, self._instance.problem, plan)
        return replace(plan, solve_seconds=time.monotonic() - self._started)


def _finishing_time(instance: Instance) -> float:
    """Writing out and checking the plan, as a multiple of the time taken to index the problem.

    Indexing reads every stock row, but finishing only the orders and the racks in use.
    """
    lines_per_row = len(instance.lines.column) / max(1, len(instance.stock.column))
    return min(_MOST_FINISHING_TIME, _LEAST_FINISHING_TIME + 3 * lines_per_row)


def _unfillable_required_order(instance: Instance) -> str | None:
    for order in instance.problem.orders:
        if is_required(order) and (left := instance.workload.unfillable.get(order.order_id)):
            return f"required order {order.order_id!r} cannot be filled: {left.detail}"
    return None
