"""`allocate()`: index the problem, run a method within the budget, check its answer."""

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
from pileon.model.workload import is_required
from pileon.solvers.allocation import auto
from pileon.solvers.allocation.bounds.counting import quick_bounds
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import NOWHERE, Instance, index, ints
from pileon.solvers.allocation.layout import Layout
from pileon.solvers.allocation.params import AllocationParams
from pileon.solvers.allocation.scoring import Allocation, Violations
from pileon.solvers.allocation.to_plan import plan_of
from pileon.solvers.engines.gc import full_collections_deferred

_LEAST_FINISHING_TIME, _MOST_FINISHING_TIME = 0.4, 1.25


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    order, rack = Order("o", (Line("a", 1),)), Rack("r", (Stock("a", 1),))
    instance = index(Problem((order,), (rack,), (Station("s", 1),)), Rules())
    auto.greedy(Layout(instance), Incumbent(instance), Budget().start(), 0, AllocationParams())


@full_collections_deferred()
def allocate(
    problem: Problem,
    *,
    rules: Rules | None = None,
    budget: Budget | None = None,
    params: AllocationParams | None = None,
) -> Plan:
    """Give orders and racks to the stations, using as few racks as the workload allows."""
    params = params or AllocationParams()
    solver = AllocationSolver(problem, rules or Rules(), budget or Budget(), params)
    solver.improve(solver.deadline)
    return solver.checked(solver.plan())


class AllocationSolver:
    """An allocation in progress. It holds the greedy answer from the start."""

    def __init__(
        self, problem: Problem, rules: Rules, budget: Budget, params: AllocationParams
    ) -> None:
        if not problem.stations:
            raise InputError("the problem has no stations")
        warm_up()
        self._budget, self._params = budget, params
        self.started, deadline = time.monotonic(), budget.start()
        self._instance = instance = index(problem, rules)
        self.deadline = deadline.earlier(
            _finishing_time(instance) * (time.monotonic() - self.started)
        )
        """When solving must end for the plan to be ready in time."""
        self._incumbent = Incumbent(instance, budget.on_progress)
        self._refusal = _unfillable_required_order(instance) if rules.strict else None
        self._layout = Layout(instance) if instance.orders and not self._refusal else None
        if self._layout:
            auto.greedy(self._layout, self._incumbent, self.deadline, budget.seed, params)
            quick_bounds(self._incumbent)
        else:
            self._incumbent.bound_violations(self.violations)

    @property
    def violations(self) -> Violations:
        return self._incumbent.score.violations

    @property
    def racks(self) -> int:
        return self._incumbent.score.racks

    @property
    def needs_repair(self) -> bool:
        """Whether more search might place an order or meet a minimum. An even spread is neither."""
        kinds = 2 if self._instance.workload.every_order else len(Violations._fields)
        return self.violations[:kinds] > self._incumbent.least_violations[:kinds]

    @property
    def lacks_racks(self) -> bool:
        """Whether every order is to be placed, and one is left out although its stock is free."""
        instance, placed = self._instance, self._incumbent.best.order_station != NOWHERE
        if not (self._layout and self.violations.left_out):
            return False
        lines, skus = instance.lines, len(instance.skus)
        free = instance.stock.column_totals(skus) - lines.totals_of(placed.nonzero()[0], skus)
        return not placed[lines.rows_within(free)].all()

    def improve(self, deadline: Deadline) -> None:
        if self._layout is None:
            return
        missed = self.violations
        if self._params.method == "auto":
            auto.improve(self._layout, self._incumbent, deadline, self._budget, self._params)
        else:
            # The paper's methods are built on this package, so they are imported late.
            from pileon.solvers.paper.allocation import run

            run(self._incumbent, deadline, self._budget, self._params)
        if self.violations < missed:
            quick_bounds(self._incumbent)

    def plan(self) -> Plan:
        """The best allocation so far, not yet checked."""
        if self._refusal:
            return Plan(status=Status.INFEASIBLE, rules=self._instance.rules, detail=self._refusal)
        return plan_of(self._incumbent, self._incumbent.best)

    def plan_without_revisits(self, sequenced: Plan, deadline: Deadline) -> Plan | None:
        """Seek an allocation that needs no revisit, starting from the best one's sequences."""
        if self._layout is None:
            return None
        index_of = {face: number for number, face in enumerate(self._instance.faces)}
        shown = dict.fromkeys(
            (index_of[visit.rack_id, visit.face], station)
            for station, part in enumerate(sequenced.stations)
            for visit in part.visits or ()
        )
        sequence = Allocation(self._incumbent.best.order_station, ints(list(shown)).reshape(-1, 2))
        found = auto.without_revisits(
            self._layout, self._incumbent, sequence, deadline, self._budget, self._params
        )
        return None if found is None else plan_of(self._incumbent, found)

    def checked(self, plan: Plan) -> Plan:
        """The plan as it may leave the program: checked, and with the time taken."""
        if plan.status.solved:
            check_against(self._instance.workload, self._instance.problem, plan)
        return replace(plan, solve_seconds=time.monotonic() - self.started)


def _finishing_time(instance: Instance) -> float:
    """The time to write and check the plan, as a multiple of the time to index the problem.

    Indexing reads every stock row, but finishing only the orders and the racks in use.
    """
    lines_per_row = len(instance.lines.column) / max(1, len(instance.stock.column))
    return min(_MOST_FINISHING_TIME, _LEAST_FINISHING_TIME + 3 * lines_per_row)


def _unfillable_required_order(instance: Instance) -> str | None:
    for order in instance.problem.orders:
        if is_required(order) and (left := instance.workload.unfillable.get(order.order_id)):
            return f"required order {order.order_id!r} cannot be filled: {left.detail}"
    return None
