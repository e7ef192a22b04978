"""Bounds on racks from the loads that single stations can take."""

import math
from collections import Counter
from contextlib import suppress

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.paper.scope import Scope
from pileon.solvers.allocation.proofs.branching import rule_out
from pileon.solvers.allocation.proofs.catalogue import MOST_INDEX, catalogue_of
from pileon.solvers.allocation.proofs.counting import ROUNDING, most_missed
from pileon.solvers.allocation.proofs.master import POOLED, Master
from pileon.solvers.allocation.proofs.small_sets import bound_by_small_sets
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import OutOfTimeError

_SETS_PER_SECOND = 6_000_000
_MOST_SETS_AT_ONCE = 200_000
"""The sets that begin with one face are listed without a look at the clock."""
_ENTRIES_PER_SECOND = 2_000_000
_MOST_SECONDS = 8
"""Catalogues grow with the time allowed up to this, which caps their memory."""
_LARGEST_SET = 6
_MOST_DEMAND = 100_000
"""Beyond this, one unit could be lost in the linear program's tolerances."""
_SHARE_FOR_SMALL_SETS = 0.5
_PATIENCE = 5
_CLOSE = 0.1
WIDEST_GAP = 2
"""Branching has little chance of closing a wider one."""


def bound_by_loads(incumbent: Incumbent, effort: Effort, *, branch: bool) -> bool:
    """Returns whether it applies, for which every station must have its minimum of orders."""
    instance = incumbent.instance
    quotas = Counter(quota for quota in instance.limits.min_orders.tolist() if quota)
    if not (
        quotas
        and most_missed(incumbent).orders == 0
        and instance.rules.rack_count == "pairs"
        and effort.affords(Scope(instance, incumbent.best, pooled=[0]).terms())
        and max(len(instance.orders), len(instance.skus), len(instance.faces)) <= MOST_INDEX
        and instance.lines.column_totals(len(instance.skus)).max() <= _MOST_DEMAND
    ):
        return False
    branch &= incumbent.score.misses == incumbent.least_misses and not instance.rules.share_racks
    with suppress(OutOfTimeError):
        # When every order must go, the simplex method is too slow to get far.
        exact = branch or instance.limits.min_orders.sum() < len(instance.orders)
        master = Master(instance, quotas, effort, exact=bool(exact))
        _tighten(incumbent, master, effort, to_the_end=branch)
        while branch and 0 < incumbent.score.racks - incumbent.least_racks <= WIDEST_GAP:
            if not rule_out(incumbent, master, racks := incumbent.least_racks, effort):
                break
            incumbent.bound_racks(racks + 1)
    return True


def _tighten(incumbent: Incumbent, master: Master, effort: Effort, *, to_the_end: bool) -> None:
    """Add catalogues of ever larger sets, for as long as they can help."""
    instance, seconds = incumbent.instance, min(effort.seconds(), _MOST_SECONDS)
    largest, most_entries = 0, int(seconds * _ENTRIES_PER_SECOND)
    while (
        largest < _LARGEST_SET
        and math.comb(len(instance.faces), largest + 1) <= seconds * _SETS_PER_SECOND
        and math.comb(len(instance.faces), largest) <= _MOST_SETS_AT_ONCE
    ):
        largest += 1
    _raise_bound(incumbent, master)
    # Where stations need far more faces than the largest catalogue has, none of them binds.
    if incumbent.score.racks > (largest + 2) * master.quotas.total():
        return
    quotas, counted = list(master.quotas.elements()), master.quotas.total()
    for size in range(1, largest + 1):
        master.solve()
        if master.usage()[POOLED] < ROUNDING and not to_the_end:
            return
        catalogue = catalogue_of(instance, size, min(master.quotas), most_entries, effort.deadline)
        if catalogue is None:
            return
        if not instance.rules.share_racks:
            share = effort.share(_SHARE_FOR_SMALL_SETS)
            counted = bound_by_small_sets(incumbent, catalogue, quotas, counted, share)
        master.admit(catalogue)
        _raise_bound(incumbent, master)


def _raise_bound(incumbent: Incumbent, master: Master) -> None:
    if not master.exact:
        _approach_bound(incumbent, master)
        return
    added = True
    while added and master.solve() - ROUNDING > incumbent.least_racks:
        bound, added = master.improve()
        incumbent.bound_racks(math.ceil(bound - ROUNDING))


def _approach_bound(incumbent: Incumbent, master: Master) -> None:
    """Until it stalls, or the cost shows that the next whole number is out of reach."""
    best, stalled = -math.inf, 0
    while stalled < _PATIENCE:
        cost, bound = master.solve(), master.improve()[0]
        best, stalled = max(best, bound), 0 if bound > best + _CLOSE / _PATIENCE else stalled + 1
        incumbent.bound_racks(math.ceil(best - ROUNDING))
        if best - _CLOSE < cost < incumbent.least_racks - _CLOSE:
            return
