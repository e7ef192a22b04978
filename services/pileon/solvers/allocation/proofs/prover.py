"""Which proofs to try, and for how long."""

from dataclasses import replace

from pileon.model import Budget, Deadline, Status
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.paper.descent import descend
from pileon.solvers.allocation.paper.formulation import Level
from pileon.solvers.allocation.paper.scope import Scope
from pileon.solvers.allocation.proofs.challenge import challenge
from pileon.solvers.allocation.proofs.counting import quick_bounds
from pileon.solvers.allocation.proofs.covering import bound_by_covering
from pileon.solvers.allocation.proofs.loads import WIDEST_GAP, bound_by_loads
from pileon.solvers.engines.effort import Effort

_SMALL_TERMS_PER_SECOND = 4_000
"""CP-SAT has a fair chance to finish a program this small, and little on a larger one."""
_MOST_SMALL_TERMS = 60_000
_POOLED_TERMS_PER_SECOND = 1_500
_TINY_TERMS = 8_000
_MOST_TERMS_TO_TOP_UP = 2_000
_SHARE_FOR_COVERING = 0.5
_SHARE_FOR_MISSES = 0.1
_SHARE_FOR_LOADS = 0.3
_SHARE_FOR_LOADS_IF_SMALL = 0.75
_SHARE_FOR_POOLING = 0.1
_SHARE_FOR_ONE_STATION = 0.3


def prove(incumbent: Incumbent, deadline: Deadline, budget: Budget) -> None:
    """Raise the incumbent's bounds on one thread, returning as soon as that looks hopeless."""
    instance = incumbent.instance
    effort = replace(Effort.of(budget, deadline), workers=1).or_when(incumbent.settled)
    if not effort.affords(0):
        return
    bound_by_covering(incumbent, effort.share(_SHARE_FOR_COVERING))
    whole = Scope.whole(instance, incumbent.best)
    pooled = Scope(instance, incumbent.best, pooled=whole.free)
    small = whole.terms() <= min(_MOST_SMALL_TERMS, effort.seconds() * _SMALL_TERMS_PER_SECOND)
    if instance.station_count == 1:
        challenge(
            incumbent, whole, effort.share(1 if small else _SHARE_FOR_ONE_STATION), Level.RACKS
        )
        return
    challenge(incumbent, pooled, effort.share(_SHARE_FOR_MISSES), Level.UNITS)
    if small:
        challenge(incumbent, whole, effort.share(_SHARE_FOR_MISSES), Level.UNITS)
    quick_bounds(incumbent)
    share = _SHARE_FOR_LOADS_IF_SMALL if small else _SHARE_FOR_LOADS
    bounded = bound_by_loads(incumbent, effort.share(share), branch=small)
    # The loads imply the pooled linear program, on which CP-SAT gains only if it has time.
    if not bounded or pooled.terms() <= effort.seconds() * _POOLED_TERMS_PER_SECOND:
        challenge(incumbent, pooled, effort.share(_SHARE_FOR_POOLING), Level.RACKS)
    close = incumbent.score.racks - incumbent.least_racks <= WIDEST_GAP
    if small and (close or whole.terms() <= _TINY_TERMS):
        challenge(incumbent, whole, effort, Level.RACKS)


def top_up(incumbent: Incumbent, deadline: Deadline, budget: Budget) -> None:
    """Once a very small problem is proved, let CP-SAT put the most orders on as many racks."""
    whole = Scope.whole(incumbent.instance, incumbent.best)
    proved = incumbent.status is Status.OPTIMAL
    if proved and incumbent.has_room and whole.terms() <= _MOST_TERMS_TO_TOP_UP:
        descend(incumbent, whole, replace(Effort.of(budget, deadline), workers=1))
