"""`plan`, `allocate` and `sequence` as users call them.

They deal with what no solver knows: lots, balance between stations, and totes.
"""

from datetime import date

from pileon.batch import planning
from pileon.batch.balancing import balanced
from pileon.batch.lots import plan_with_lots, sequence_with_lots
from pileon.batch.totes import with_totes
from pileon.model import Assignment, Budget, Plan, Problem, Rules, Sequence, check
from pileon.model.lots import EXPIRY_SLACK_DAYS, Freshness, has_lots, today
from pileon.model.totes import uses_totes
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
    share_racks_if_needed: bool | None = None,
    as_of: date | None = None,
    shelf_life_days: float = 0,
    expiry_slack_days: float = EXPIRY_SLACK_DAYS,
) -> Plan:
    """Allocate orders and racks to the stations, and give each station its visits."""
    if share_racks_if_needed is None:
        share_racks_if_needed = rules is None or balance
    params = planning.PlanParams(
        allocation=AllocationParams(method=method, tau=tau, special_searches=large_waves.SEARCHES),
        sequencing=SequencingParams(method=sequencing_method, max_revisits=max_revisits),
        share_racks_if_needed=share_racks_if_needed,
    )
    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
    warm_up(problem)
    sequencing.warm_up()

    def solve(problem: Problem, budget: Budget) -> Plan:
        if not balance or len(problem.stations) < 2:
            return planning.plan(problem, rules or Rules(), budget, params)
        return balanced(problem, rules or Rules(), budget, params)

    found = with_totes(problem, plan_with_lots(problem, freshness, budget or Budget(), solve))
    if balance or any(map(uses_totes, problem.stations)) or has_lots(problem.orders, problem.racks):
        _check(problem, found)
    return found


def _check(problem: Problem, found: Plan) -> None:
    """The solvers check their own answers, so this is for answers that were changed afterwards."""
    if found.status.solved:
        check(problem, found)


def allocate(
    problem: Problem,
    *,
    method: str = "auto",
    rules: Rules | None = None,
    budget: Budget | None = None,
    tau: int = 1,
    share_racks_if_needed: bool | None = None,
    as_of: date | None = None,
    shelf_life_days: float = 0,
    expiry_slack_days: float = EXPIRY_SLACK_DAYS,
) -> Plan:
    """Give orders and racks to the stations, using as few racks as the workload allows."""
    if share_racks_if_needed is None:
        share_racks_if_needed = rules is None
    params = planning.PlanParams(
        allocation=AllocationParams(method=method, tau=tau, special_searches=large_waves.SEARCHES),
        share_racks_if_needed=share_racks_if_needed,
    )
    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
    warm_up(problem)

    def solve(problem: Problem, budget: Budget) -> Plan:
        return planning.allocate(problem, rules or Rules(), budget, params)

    found = plan_with_lots(problem, freshness, budget or Budget(), solve)
    if has_lots(problem.orders, problem.racks):
        _check(problem, found)
    return found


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
