"""Method `auto`: a compiled search on every worker, one of which also looks for proofs."""

from collections.abc import Callable
from functools import partial
from threading import Event

from pileon.model import Budget, Deadline
from pileon.solvers.allocation import few_racks, ramping
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.layout import Layout
from pileon.solvers.allocation.proofs import prove, top_up
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.strategy import Strategy
from pileon.solvers.engines.threads import side_by_side, worker_count

_Task = Callable[[Strategy, Deadline], None]

_ROUNDS_BEFORE_PROOFS = 2
_SHARE_BEFORE_PROOFS = 0.1
_SHARE_FOR_CHOOSING = 0.5
_SHARE_BETWEEN_CHOICES = 0.05
_FRUITLESS_CHOICES = 4
_SHARE_FOR_FILLING = 0.03
_SHARE_FOR_LINING_UP = 0.3
_FRUITLESS_REPAIRS = 10


def improve(layout: Layout, incumbent: Incumbent, deadline: Deadline, budget: Budget) -> None:
    count = worker_count(budget)
    strategies = [Strategy(layout, incumbent, budget, number) for number in range(count)]
    follow: _Task
    lead, follow = _search_and_prove, Strategy.search
    if ramping.suits(layout.instance):
        lead, follow = _prove_and_climb, _climb
    elif few_racks.suits(layout.instance):
        lead, follow = _choose_and_prove, _choose
    _work(strategies, partial(lead, budget), follow, deadline)
    top_up(incumbent, deadline, budget)


def _search_and_prove(budget: Budget, strategy: Strategy, until: Deadline) -> None:
    """Proofs are easier against a good allocation, so a short search comes first."""
    steps = min(_ROUNDS_BEFORE_PROOFS * strategy.round_steps, strategy.steps_left / 2)
    strategy.search(until.share(_SHARE_BEFORE_PROOFS), steps)
    if not until.expired():
        prove(strategy.incumbent, until, budget)
    strategy.search(until)


def _prove_and_climb(budget: Budget, strategy: Strategy, until: Deadline) -> None:
    prove(strategy.incumbent, until, budget)
    _climb(strategy, until)


def _climb(strategy: Strategy, until: Deadline) -> None:
    strategy.climb(until)
    strategy.search(until)


def _choose_and_prove(budget: Budget, strategy: Strategy, until: Deadline) -> None:
    strategy.choose_racks(until.share(_SHARE_FOR_CHOOSING), _FRUITLESS_CHOICES)
    if not until.expired():
        prove(strategy.incumbent, until, budget)
    _choose(strategy, until)


def _choose(strategy: Strategy, until: Deadline) -> None:
    """The general search gets short turns too, since it heeds the maximums as it goes."""
    while strategy.steps_left > 0 and not until.expired():
        strategy.choose_racks(until, _FRUITLESS_CHOICES)
        strategy.search(until.share(_SHARE_BETWEEN_CHOICES), strategy.round_steps)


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
    _work(strategies, Strategy.search, Strategy.search, deadline)
    incumbent.offer(fitted.best)
    return fitted.best


def _work(strategies: list[Strategy], lead: _Task, follow: _Task, deadline: Deadline) -> None:
    """The first worker does `lead` while the others do `follow`; then it fills up the racks."""
    abandon, incumbent = Event(), strategies[0].incumbent
    limits = incumbent.instance.limits
    may_fill = limits.max_orders.sum() > limits.min_orders.sum()
    until = deadline.share(1 - may_fill * _SHARE_FOR_FILLING)
    until = until.or_when(abandon).or_when(incumbent.settled)
    if not until.expired():
        tasks = [partial(follow if n else lead, each, until) for n, each in enumerate(strategies)]
        side_by_side(tasks, abandon)
    strategies[0].fill(deadline)
