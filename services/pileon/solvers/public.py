"""`plan`, `allocate` and `sequence` as users call them: with lots, which no solver knows."""

from datetime import date

from pileon.model import Assignment, Budget, Plan, Problem, Rules, Sequence, check
from pileon.model.lots import EXPIRY_SLACK_DAYS, Freshness, today
from pileon.solvers import allocation, planning, sequencing
from pileon.solvers.balancing import balanced
from pileon.solvers.lots import plan_with_lots, sequence_with_lots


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

    def plain(problem: Problem, rules: Rules, budget: Budget) -> Plan:
        return planning.plan(
            problem,
            method=method,
            sequencing_method=sequencing_method,
            rules=rules,
            budget=budget,
            tau=tau,
            max_revisits=max_revisits,
        )

    def solve(problem: Problem, budget: Budget) -> Plan:
        if not balance or len(problem.stations) < 2:
            return plain(problem, rules or Rules(), budget)
        allocation.warm_up()
        sequencing.warm_up()
        found = balanced(problem, rules or Rules(), budget, plain)
        if found.status.solved:
            check(problem, found)
        return found

    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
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

    def solve(problem: Problem, budget: Budget) -> Plan:
        return allocation.allocate(problem, method=method, rules=rules, budget=budget, tau=tau)

    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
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

    def solve(plain: Assignment) -> Sequence:
        return sequencing.sequence(plain, method=method, max_revisits=max_revisits, budget=budget)

    freshness = Freshness(as_of or today(), shelf_life_days, expiry_slack_days)
    return sequence_with_lots(assignment, freshness, solve)
