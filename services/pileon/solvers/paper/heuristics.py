"""The paper's two heuristics, which decide the stations in turn and then all together."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import NOWHERE, Instance, Ints
from pileon.solvers.allocation.lexicographic import descend
from pileon.solvers.allocation.model import AllocationModel, Level
from pileon.solvers.allocation.scope import Scope
from pileon.solvers.allocation.scoring import Allocation, score
from pileon.solvers.allocation.stock_split import spare_stock, split_stock, station_demand
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import MixedProgram, OutOfTimeError

_SHARE_BEFORE_LOOKING_AHEAD = 0.5
_SHARE_FOR_ONE_RECOVERY = 0.5


def spb(incumbent: Incumbent, effort: Effort, tau: int) -> None:
    """Single picker based: each station takes what is best for itself alone."""
    _in_turn(incumbent, effort, 1, relax_the_rest=False)


def pio(incumbent: Incumbent, effort: Effort, tau: int) -> None:
    """Partial integer optimisation: `tau` stations at a time, with the later ones relaxed."""
    _in_turn(incumbent, effort, tau, relax_the_rest=True)


def _in_turn(incumbent: Incumbent, effort: Effort, width: int, *, relax_the_rest: bool) -> None:
    instance, limits = incumbent.instance, incumbent.instance.limits
    if width >= instance.station_count:
        descend(incumbent, Scope.whole(instance, incumbent.best), effort)
        return
    waiting = np.lexsort((-limits.min_units, -limits.min_orders)).tolist()
    allocation = Allocation.empty(instance)
    while waiting and not incumbent.proved.is_set():
        # Time that a step leaves goes to the later ones, of which the final step is one.
        step = effort.share(1 / (1 + math.ceil(len(waiting) / width)))
        free, waiting = waiting[:width], waiting[width:]
        scope = Scope(instance, allocation, free, waiting if relax_the_rest else ())
        if not step.affords(replace(scope, pooled=()).terms()):
            break
        allocation = _step(incumbent, scope, step)
        incumbent.offer(allocation)
    if not waiting:
        allocation = _recover(incumbent, allocation, effort)
    if (
        incumbent.proved.is_set()
        or score(instance, allocation).violations > incumbent.score.violations
    ):
        allocation = incumbent.best
    final_step(incumbent, allocation, effort)


def final_step(incumbent: Incumbent, allocation: Allocation, effort: Effort) -> None:
    """Solve for all stations at once, over the racks that the steps chose."""
    instance = incumbent.instance
    chosen = np.isin(instance.face_rack, instance.face_rack[allocation.shown[:, 0]])
    whole = Scope.whole(instance, allocation)
    descend(incumbent, replace(whole, faces=np.flatnonzero(chosen)), effort)


def _step(incumbent: Incumbent, scope: Scope, effort: Effort) -> Allocation:
    alone = replace(scope, instance=_with_even_shares(scope), pooled=())
    if not scope.pooled or not effort.affords(scope.terms()):
        return descend(incumbent, alone, effort, Level.RACKS)
    # SCIP is slow to find a first answer, so it starts from what suits these stations alone.
    first = descend(incumbent, alone, effort.share(_SHARE_BEFORE_LOOKING_AHEAD), Level.RACKS)
    found = look_ahead(replace(scope, start=first), effort)
    if found is None or _below_minimum(scope.instance, found)[scope.free].any():
        return first
    return found


def _with_even_shares(scope: Scope) -> Instance:
    """When the workload is every order, the first station alone would take them all."""
    instance, limits = scope.instance, scope.instance.limits
    if not instance.workload.every_order:
        return instance
    pinned = _per_station(instance, instance.order_pin)
    held = _per_station(instance, scope.start.order_station)
    most = np.maximum.reduce([limits.min_orders, pinned, held])
    return replace(instance, limits=limits._replace(max_orders=most))


def _recover(incumbent: Incumbent, allocation: Allocation, effort: Effort) -> Allocation:
    """Reopen ever more stations while an early choice may be what strands an order or station."""
    instance, width = incumbent.instance, 1
    while (
        width < instance.station_count
        and score(instance, allocation).violations > incumbent.least_violations
        and not incumbent.proved.is_set()
        and not effort.deadline.expired()
    ):
        width *= 2
        scope = Scope(instance, allocation, _most_involved(instance, allocation)[:width].tolist())
        allocation = descend(incumbent, scope, effort.share(_SHARE_FOR_ONE_RECOVERY), Level.RACKS)
    return allocation


def _most_involved(instance: Instance, allocation: Allocation) -> Ints:
    """Alternate a short station and one whose racks hold what unplaced orders need."""
    lines, stock = instance.lines, instance.stock
    needed = lines.column[allocation.order_station[lines.row_of_entries()] == NOWHERE]
    useful = stock.row_of_entries()[np.isin(stock.column, needed)]
    faces, stations = allocation.shown.T
    per_face = np.bincount(useful, minlength=len(instance.faces))
    holders = np.argsort(-np.bincount(stations, per_face[faces], instance.station_count))
    short = _below_minimum(instance, allocation)[holders]
    turn = np.where(short, 2 * short.cumsum(), 2 * (~short).cumsum() + 1)
    return holders[np.argsort(turn)]


def _below_minimum(instance: Instance, allocation: Allocation) -> NDArray[np.bool_]:
    orders = _per_station(instance, allocation.order_station)
    units = _per_station(instance, allocation.order_station, instance.order_units)
    return (orders < instance.limits.min_orders) | (units < instance.limits.min_units)


def _per_station(instance: Instance, stations: Ints, weights: Ints | None = None) -> Ints:
    sums = np.bincount(stations - NOWHERE, weights, instance.station_count + 1)
    return sums[1:].astype(np.int64)


_COSTS = {Level.REQUIRED: 4000, Level.LEFT_OUT: 1000, Level.ORDERS: 200, Level.RACKS: 1}
_COST_OF_AN_ORDERS_UNITS = 50
"""Weights stand in for the order of the levels here; the final step restores it exactly."""


def look_ahead(scope: Scope, effort: Effort) -> Allocation | None:
    """One step of PIO, with the later stations continuous. It is `None` if SCIP finds nothing."""
    if not effort.affords(scope.terms()):
        return None
    program = MixedProgram(effort.deadline)
    try:
        model = AllocationModel(program, scope)
    except OutOfTimeError:
        return None
    unit_cost = _COST_OF_AN_ORDERS_UNITS / scope.instance.order_units.mean()
    for level, cost in {**_COSTS, Level.UNITS: unit_cost}.items():
        program.set_cost(model.counts[level].variable, cost)
    program.hint(model.choices_in(scope.start))
    if not program.minimise(effort).solved:
        return None
    found = model.allocation(program.values())
    return found if _holds_exactly(scope.instance, found) else None


def _holds_exactly(instance: Instance, allocation: Allocation) -> bool:
    """Among millions of units, a floating-point solver can overlook a missing one."""
    spare = spare_stock(instance, allocation, split_stock(instance, allocation))
    loads = np.array([needs.total() for needs in station_demand(instance, allocation)])
    covered = all(units >= 0 for station in spare for units in station.values())
    return covered and bool((loads <= instance.limits.max_units).all())
