"""Method `auto`: a compiled search on every worker, one of which also looks for proofs."""

from collections.abc import Callable
from functools import partial
from threading import Event

from pileon.model import Budget, Deadline
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.layout import Layout
from pileon.solvers.allocation.proofs import prove, top_up
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.strategy import Strategy
from pileon.solvers.engines.threads import side_by_side, worker_count

_ROUNDS_BEFORE_PROOFS = 2
_SHARE_BEFORE_PROOFS = 0.1
_SHARE_FOR_FILLING = 0.03
_SHARE_FOR_LINING_UP = 0.3
_FRUITLESS_REPAIRS = 10


def improve(layout: Layout, incumbent: Incumbent, deadline: Deadline, budget: Budget) -> None:
    strategies = [
        Strategy(layout, incumbent, budget, number) for number in range(worker_count(budget))
    ]

    def search_and_prove(until: Deadline) -> None:
        """Proofs are easier against a good allocation, so a short search comes first."""
        first = strategies[0]
        steps = min(_ROUNDS_BEFORE_PROOFS * first.round_steps, first.steps_left / 2)
        first.search(until.share(_SHARE_BEFORE_PROOFS), steps)
        if not until.expired():
            prove(incumbent, until, budget)
        first.search(until)

    _work(strategies, search_and_prove, deadline)
    top_up(incumbent, deadline, budget)


def without_revisits(
    layout: Layout, incumbent: Incumbent, line_up: Allocation, deadline: Deadline, budget: Budget
) -> Allocation | None:
    """The fewest racks that do the incumbent's work within the stations' bins, each coming once.

    It starts from faces in the order of their visits, and gives up early if it finds none.
    """
    fitted = Incumbent(incumbent.instance)
    fitted.bound_misses(incumbent.score.misses)
    fitted.bound_racks(incumbent.least_racks)
    strategies = [Strategy(layout, fitted, budget, n, line_up) for n in range(worker_count(budget))]
    trying, fruitless = deadline.share(_SHARE_FOR_LINING_UP), 0
    while strategies[0].may_miss_less:
        if trying.expired() or fruitless == _FRUITLESS_REPAIRS:
            return None
        before = fitted.score.misses
        strategies[0].repair(trying)
        fruitless = 0 if fitted.score.misses < before else fruitless + 1
    _work(strategies, strategies[0].search, deadline)
    incumbent.offer(fitted.best)
    return fitted.best


def _work(strategies: list[Strategy], lead: Callable[[Deadline], None], deadline: Deadline) -> None:
    """The first worker does `lead` while the others search; then it fills up the racks."""
    abandon, incumbent = Event(), strategies[0].incumbent
    limits = incumbent.instance.limits
    may_fill = limits.max_orders.sum() > limits.min_orders.sum()
    until = deadline.share(1 - may_fill * _SHARE_FOR_FILLING)
    until = until.or_when(abandon).or_when(incumbent.settled)
    if not until.expired():
        tasks = [lead, *(each.search for each in strategies[1:])]
        side_by_side([partial(task, until) for task in tasks], abandon)
    strategies[0].fill(deadline)
