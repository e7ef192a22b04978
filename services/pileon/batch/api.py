"""`plan`, `allocate` and `sequence` as users call them.

They deal with what no solver knows: lots, balance between stations, and totes.
"""

from datetime import date

from pileon.batch import planning
from pileon.batch.balancing import balanced
from pileon.batch.lots import plan_with_lots, sequence_with_lots
from pileon.model import Assignment, Budget, Plan, Problem, Rules, Sequence, check
from pileon.model.lots import EXPIRY_SLACK_DAYS, Freshness, today
from pileon.solvers import allocation, sequencing
from pileon.solvers.allocation import AllocationParams, large_waves
from pileon.solvers.allocation.instance import LARGE_WAVE_ORDERS
from pileon.solvers.sequencing import SequencingParams


def warm_up(problem: Problem) -> None:
    """Compile the kernels that allocate this problem, or load them from the cache."""
    allocation.warm_up()
    if len(problem.orders) > LARGE_WAVE_ORDERS:
        large_waves.warm_up()


def plan(
    problem: Problem,
    *,
    method: str = "auto",
    sequencing_method: str = "auto",
    rules: Rules | None = None,
    budget: Budget | None = None,
    tau: int = 1,
    max_revisits: int | None = None,
    balance: bool = False,
    as_of: date | None = None,
    shelf_life_days: float = 0,
    expiry_slack_days: float = EXPIRY_SLACK_DAYS,
) -> Plan:
    """Allocate orders and racks to the stations, and give each station its visits."""
    params = planning.PlanParams(
        allocation=AllocationParams(method=method, tau=tau, special_searches=large_waves.SEARCHES),
        sequencing=SequencingParams(method=sequencing_method, max_revisits=max_revisits),
    )
    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
    warm_up(problem)
    sequencing.warm_up()

    def solve(problem: Problem, budget: Budget) -> Plan:
        if not balance or len(problem.stations) < 2:
            return planning.plan(problem, rules or Rules(), budget, params)
        found = balanced(problem, rules or Rules(), budget, params)
        if found.status.solved:
            check(problem, found)
        return found

    return plan_with_lots(problem, freshness, budget or Budget(), solve)


def allocate(
    problem: Problem,
    *,
    method: str = "auto",
    rules: Rules | None = None,
    budget: Budget | None = None,
    tau: int = 1,
    as_of: date | None = None,
    shelf_life_days: float = 0,
    expiry_slack_days: float = EXPIRY_SLACK_DAYS,
) -> Plan:
    """Give orders and racks to the stations, using as few racks as the workload allows."""
    params = AllocationParams(method=method, tau=tau, special_searches=large_waves.SEARCHES)
    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
    warm_up(problem)

    def solve(problem: Problem, budget: Budget) -> Plan:
        return allocation.allocate(problem, rules=rules, budget=budget, params=params)

    return plan_with_lots(problem, freshness, budget or Budget(), solve)


def sequence(
    assignment: Assignment,
    *,
    method: str = "auto",
    max_revisits: int | None = None,
    budget: Budget | None = None,
    as_of: date | None = None,
    shelf_life_days: float = 0,
    expiry_slack_days: float = EXPIRY_SLACK_DAYS,
) -> Sequence:
    """Finish the assignment's orders in as few visits as the budget allows."""
    params = SequencingParams(method=method, max_revisits=max_revisits)

    def solve(plain: Assignment) -> Sequence:
        return sequencing.sequence(plain, budget or Budget(), params)

    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
    return sequence_with_lots(assignment, freshness, solve)
