"""Choose the orders, plan them under equal caps, and level what is still uneven.

Allocation counts units, not visits, and may fail to pack the caps. Levelling mends both.
"""

import time
from dataclasses import replace

from pileon.batch import planning
from pileon.batch.balancing.caps import capped
from pileon.batch.balancing.levelling import levelled
from pileon.batch.subproblem import chosen_by, for_the_whole
from pileon.model import Budget, Plan, Problem, Reason, Rules, Shortfall, Status
from pileon.model.work import working_seconds
from pileon.model.workload import workload_of
from pileon.solvers.allocation import allocate

_SHARE_FOR_A_TRIAL = 0.1
_SHARE_FOR_A_PLAN = 0.7
_MOST_ROUNDS = 3
_EVEN = 1.06
"""The busiest station's work over the mean, at which more racks would buy too little."""


def balanced(problem: Problem, rules: Rules, budget: Budget, params: planning.PlanParams) -> Plan:
    """Spread the plain plan's orders evenly. Racks are shared only if no other way is found."""
    started = time.monotonic()
    rounds = _Rounds(budget, params)
    chooser = rounds.choose(problem, rules)
    if not chooser.status.solved:
        return chooser
    found = _restated(rounds.even_out(problem, chooser), chooser, problem, rules)
    return replace(found, solve_seconds=time.monotonic() - started)


class _Rounds:
    def __init__(self, budget: Budget, params: planning.PlanParams) -> None:
        self._budget, self._params, self._deadline = budget, params, budget.start()

    def choose(self, problem: Problem, rules: Rules) -> Plan:
        """An allocation that says which orders the plan is to have."""
        found = self._trial(problem, rules)
        if rules.share_racks or not (self._params.share_racks_if_needed and _lacks_racks(found)):
            return found
        return self._trial(problem, replace(rules, share_racks=True))

    def even_out(self, problem: Problem, chooser: Plan) -> Plan:
        chosen, rules = chosen_by(chooser, problem), replace(chooser.rules, strict=False)

        def solved(posed: Problem) -> Plan:
            share = rules.share_racks
            if self._params.share_racks_if_needed and not share:
                share = bool(self._trial(posed, rules).unassigned)
            budget = self._part(_SHARE_FOR_A_PLAN)
            found = planning.plan(posed, replace(rules, share_racks=share), budget, self._params)
            return for_the_whole(found, chooser, problem) if found.status.solved else found

        if not (best := solved(capped(chosen))).status.solved:
            return best
        for _ in range(_MOST_ROUNDS):
            if _keeps_up(best, chooser) and _cost(best)[-1] <= _EVEN * _mean_seconds(best):
                break
            again = solved(levelled(chosen, best))
            if not again.status.solved or _cost(again) >= _cost(best):
                break
            best = again
        return best if _keeps_up(best, chooser) else solved(_pinned_as(chooser, chosen))

    def _trial(self, problem: Problem, rules: Rules) -> Plan:
        params = replace(self._params.allocation, method="auto")
        return allocate(problem, rules=rules, budget=self._part(_SHARE_FOR_A_TRIAL), params=params)

    def _part(self, share: float) -> Budget:
        return replace(self._budget, time_limit=share * self._deadline.remaining())


def _lacks_racks(plan: Plan) -> bool:
    reasons = {left.reason for left in plan.unassigned}
    return not plan.status.solved or Reason.RACKS_UNAVAILABLE in reasons


def _cost(plan: Plan) -> tuple[float, ...]:
    busiest = max((working_seconds(part) or 0 for part in plan.stations), default=0)
    return *_missed(plan), busiest


def _missed(plan: Plan) -> tuple[int, ...]:
    missed = plan.shortfall
    return missed.required_orders, len(plan.unassigned), missed.orders, missed.units


def _keeps_up(plan: Plan, chooser: Plan) -> bool:
    """Even work is worth racks, but no order and no minimum."""
    return _missed(plan) <= _missed(chooser)


def _mean_seconds(plan: Plan) -> float:
    return sum(working_seconds(part) or 0 for part in plan.stations) / len(plan.stations)


def _pinned_as(plan: Plan, problem: Problem) -> Problem:
    at = {order: part.station_id for part in plan.stations for order in part.orders}
    orders = (replace(order, station_id=at[order.order_id]) for order in problem.orders)
    return replace(problem, orders=tuple(orders))


def _restated(plan: Plan, chooser: Plan, problem: Problem, rules: Rules) -> Plan:
    """Give the plan the user's rules where they hold, and a bound that holds without caps."""
    if not plan.status.solved:
        return plan
    if rules.strict and plan.shortfall != Shortfall():
        return Plan(status=Status.UNKNOWN, rules=rules, detail="no balanced plan met the minimums")
    racks = [rack for part in plan.stations for rack in part.racks]
    rules = replace(rules, share_racks=rules.share_racks or len(set(racks)) < len(racks))
    # With no limits, pins or skills, one station could have all racks, so sharing saves none.
    workload, stations = workload_of(problem), len(problem.stations)
    free = workload.every_order and all(len(each) == stations for each in workload.takers.values())
    free = free and not any(rack.station_id for rack in problem.racks)
    holds = free or chooser.rules.share_racks or not rules.share_racks
    bound = min(chooser.lower_bound, plan.racks_used) if holds else 0
    proved = plan.status is Status.OPTIMAL and plan.racks_used == bound
    status = Status.OPTIMAL if proved else Status.FEASIBLE
    return replace(plan, rules=rules, lower_bound=bound, status=status)
