"""Method `auto`: a greedy start, then annealing on every worker while one also proves bounds."""

from collections.abc import Callable
from functools import partial
from threading import Event

from pileon.model import Budget, Deadline
from pileon.solvers.allocation import weights
from pileon.solvers.allocation.annealer import ANY_NUMBER, Annealer
from pileon.solvers.allocation.bounds.optimality import prove, top_up
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import LARGE_WAVE_ORDERS, Instance
from pileon.solvers.allocation.layout import Layout
from pileon.solvers.allocation.params import AllocationParams
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.worker import SpecialSearch, Worker
from pileon.solvers.engines.random import generator
from pileon.solvers.engines.threads import side_by_side, worker_count

_GREEDY_BREADTH, _GREEDY_STEPS, _GREEDY_PATIENCE = 6, 8, 40
_ROUNDS_BEFORE_BOUNDS = 2
_FRUITLESS_REPAIRS = 10


def greedy(
    layout: Layout, incumbent: Incumbent, deadline: Deadline, seed: int, params: AllocationParams
) -> None:
    """Keep adding the face that gains most, until nothing more is gained.

    It always finishes, since there must be an answer. Once its time is up it compares fewer faces.
    """
    instance, careful_until = layout.instance, deadline.share(params.greedy_share)
    if special := _special_search(instance, params):
        special.build(incumbent, seed)
        if not any(incumbent.score.violations):
            return
    large = len(instance.orders) > LARGE_WAVE_ORDERS
    search = Annealer(layout, incumbent, weights.first_plan(instance), generator(seed))
    # Every look at the incumbent costs time in proportion to the orders.
    steps, fruitless = _GREEDY_STEPS + len(instance.orders) // LARGE_WAVE_ORDERS, 0
    while any(incumbent.score.violations) and fruitless < max(_GREEDY_PATIENCE, 2 * steps):
        before = incumbent.score.violations
        breadth = 1 if large and careful_until.expired() else _GREEDY_BREADTH
        search.take_steps(steps, spare_racks=ANY_NUMBER, temperature=0.0, breadth=breadth)
        fruitless = 0 if incumbent.score.violations < before else fruitless + steps


def improve(
    layout: Layout,
    incumbent: Incumbent,
    deadline: Deadline,
    budget: Budget,
    params: AllocationParams,
) -> None:
    workers = [Worker(layout, incumbent, budget, params, n) for n in range(worker_count(budget))]
    special = _special_search(layout.instance, params)

    def work(worker: Worker, until: Deadline) -> None:
        def bound() -> None:
            if worker is workers[0] and not until.expired():
                prove(incumbent, until, budget)

        if special:
            special.run(worker, until, bound)
        else:
            # A proof is easier against a good allocation, so a short search comes first.
            steps = min(_ROUNDS_BEFORE_BOUNDS * worker.round_steps, worker.steps_left / 2)
            worker.search(until.share(params.share_before_bounds), steps)
            bound()
        worker.search(until)

    _run(workers, work, deadline)
    top_up(incumbent, deadline, budget)


def without_revisits(
    layout: Layout,
    incumbent: Incumbent,
    sequence: Allocation,
    deadline: Deadline,
    budget: Budget,
    params: AllocationParams,
) -> Allocation | None:
    """Find the fewest racks that do the incumbent's work when each rack may come only once.

    `sequence` lists the faces in the order of their first visits. The search gives up early if it
    cannot fit the work into the bins.
    """
    fitted = Incumbent(incumbent.instance)
    fitted.bound_violations(incumbent.score.violations)
    fitted.bound_racks(incumbent.least_racks)
    count = worker_count(budget)
    workers = [Worker(layout, fitted, budget, params, n, sequence) for n in range(count)]
    trying, fruitless = deadline.share(params.sequenced_repair_share), 0
    while workers[0].needs_repair:
        if trying.expired() or fruitless == _FRUITLESS_REPAIRS:
            return None
        before = fitted.score.violations
        workers[0].repair(trying)
        fruitless = 0 if fitted.score.violations < before else fruitless + 1
    _run(workers, Worker.search, deadline)
    incumbent.offer(fitted.best)
    return fitted.best


def _special_search(instance: Instance, params: AllocationParams) -> SpecialSearch | None:
    return next((each for each in params.special_searches if each.suits(instance)), None)


def _run(
    workers: list[Worker], work: Callable[[Worker, Deadline], None], deadline: Deadline
) -> None:
    """Run every worker on its own thread. The first then fills the racks with more orders."""
    abandon, incumbent = Event(), workers[0].incumbent
    limits = incumbent.instance.limits
    may_fill = limits.max_orders.sum() > limits.min_orders.sum()
    until = deadline.share(1 - may_fill * workers[0].params.filling_share)
    until = until.or_when(abandon).or_when(incumbent.proved)
    if not until.expired():
        side_by_side([partial(work, worker, until) for worker in workers], abandon)
    workers[0].fill(deadline)
