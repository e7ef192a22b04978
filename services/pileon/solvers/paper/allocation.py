"""The paper's allocation methods: its whole model, and a portfolio with its heuristics."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from threading import Event

from pileon.model import Budget, Deadline
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.lexicographic import descend
from pileon.solvers.allocation.params import AllocationParams
from pileon.solvers.allocation.scope import Scope
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.threads import side_by_side
from pileon.solvers.paper.heuristics import pio, spb

_Solve = Callable[[Incumbent, Effort, int], None]

_LEAST_WORK = 1.0
"""An iteration limit that suits the compiled search would not even let these methods start."""


def exact(incumbent: Incumbent, effort: Effort, tau: int) -> None:
    descend(incumbent, Scope.whole(incumbent.instance, incumbent.best), effort)


def portfolio(incumbent: Incumbent, effort: Effort, tau: int) -> None:
    """PIO runs with τ = 1 and 2, and with the τ given. Methods that lack a worker take turns."""
    abandon = Event()
    # With τ stations or fewer, PIO is the exact method.
    taus = [each for each in sorted({1, 2, tau}) if each < incumbent.instance.station_count]
    entrants = [(spb, 1)] * bool(taus) + [(pio, each) for each in taus] + [(exact, 1)]
    count = min(len(entrants), effort.workers)
    lanes = [entrants[lane::count] for lane in range(count)]
    each = replace(effort.or_when(abandon), workers=effort.workers // len(lanes))
    side_by_side([partial(_take_turns, lane, incumbent, each) for lane in lanes], abandon)


def _take_turns(lane: Sequence[tuple[_Solve, int]], incumbent: Incumbent, effort: Effort) -> None:
    for done, (solve, tau) in enumerate(lane):
        solve(incumbent, effort.share(1 / (len(lane) - done)), tau)


def run(incumbent: Incumbent, deadline: Deadline, budget: Budget, params: AllocationParams) -> None:
    solve = {"exact": exact, "spb": spb, "pio": pio, "portfolio": portfolio}[params.method]
    effort = Effort.of(budget, deadline)
    if not deadline.expired():
        solve(incumbent, replace(effort, work=max(effort.work, _LEAST_WORK)), params.tau)
