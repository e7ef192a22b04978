"""Bounds that take only counting, so that every solve can afford them."""

import math

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import NOWHERE, Instance, Ints, ints
from pileon.solvers.allocation.scoring import Violations

ROUNDING = 1e-4
"""A bound that was computed in floating point is lowered by this before it is rounded up."""

_ANY = 2**50


def quick_bounds(incumbent: Incumbent) -> None:
    """Bound the violations, then the racks. Call it again whenever the violations fall."""
    if any(incumbent.score.violations):
        incumbent.bound_violations(_least_violations(incumbent.instance))
    incumbent.bound_racks(_least_racks(incumbent.instance, most_violations(incumbent)))


def most_violations(incumbent: Incumbent) -> Violations:
    """The most of each kind of violation that an allocation no worse than the best can have.

    A gain on a kind that is not proved least would excuse any loss on the lesser kinds.
    """
    violations, least = incumbent.score.violations, incumbent.least_violations
    return Violations(
        *(n if violations[:kind] == least[:kind] else _ANY for kind, n in enumerate(violations))
    )


def _least_violations(instance: Instance) -> Violations:
    limits, count = instance.limits, len(instance.orders)
    rising = np.sort(instance.order_units)
    room = np.minimum(
        limits.max_orders, np.searchsorted(rising.cumsum(), limits.max_units, "right")
    )
    racks = len(np.unique(instance.face_rack))
    working = instance.station_count if instance.rules.share_racks else racks

    def summed(per_station: Ints) -> int:
        return int(np.sort(per_station)[::-1][:working].sum())

    placed = min(summed(room), count - _short_of_stock(instance, np.ones(count, np.bool_)))
    served = min(placed, summed(np.minimum(room, limits.min_orders)))
    largest = np.concatenate((ints([0]), rising[::-1].cumsum()))
    units = min(int(largest[placed]), summed(np.minimum(largest[room], limits.min_units)))
    return Violations(
        max(int(instance.required.sum()) - placed, _short_of_stock(instance, instance.required)),
        count - placed if instance.workload.every_order else 0,
        int(limits.min_orders.sum()) - served + max(0, instance.workload.min_total_orders - placed),
        int(limits.min_units.sum()) - units,
    )


def _short_of_stock(instance: Instance, among: NDArray[np.bool_]) -> int:
    """Orders that must be left out, when each competes for its scarcest SKU alone."""
    lines, skus = instance.lines, len(instance.skus)
    supply = instance.stock.column_totals(skus)
    scarcity = (lines.column_totals(skus) / supply)[lines.column]
    scarcest = np.lexsort((-scarcity, lines.row_of_entries()))[lines.start[:-1][among]]
    scarcest = scarcest[np.lexsort((lines.quantity[scarcest], lines.column[scarcest]))]
    sku, quantity = lines.column[scarcest], lines.quantity[scarcest]
    taken = quantity.cumsum()
    by_other_skus = (taken - quantity)[np.searchsorted(sku, sku)]
    return int(np.count_nonzero(taken - by_other_skus > supply[sku]))


def _least_placed(instance: Instance, most: Violations) -> int:
    limits, count = instance.limits, len(instance.orders)
    return max(
        int(instance.required.sum()) - most.required,
        count - most.left_out if instance.workload.every_order else 0,
        max(int(limits.min_orders.sum()), instance.workload.min_total_orders) - most.orders,
    )


def _certain_orders(instance: Instance, most: Violations) -> NDArray[np.bool_]:
    """The orders that are in every allocation with no more than these violations."""
    everyone = _least_placed(instance, most) == len(instance.orders)
    return instance.required & (most.required == 0) | everyone


def certain_demand(instance: Instance, most: Violations) -> Ints:
    orders = np.flatnonzero(_certain_orders(instance, most))
    return instance.lines.totals_of(orders, len(instance.skus))


def _least_racks(instance: Instance, most: Violations) -> int:
    limits, placed = instance.limits, _least_placed(instance, most)
    certain = _certain_orders(instance, most)
    orders, units = _most_orders(instance), _most_units(instance)
    together = [
        _faces_for(orders, placed),
        _faces_for(units, int(limits.min_units.sum()) - most.units),
        ints(_faces_for_skus(instance, certain_demand(instance, most))),
    ]
    if instance.rules.rack_count == "distinct":
        return int(np.max(together))
    apart = np.maximum(
        _faces_for(orders, limits.min_orders - most.orders),
        _faces_for(units, limits.min_units - most.units),
    )
    pinned = instance.order_pin[certain]
    np.maximum.at(apart, pinned[pinned != NOWHERE], 1)
    working = [
        _faces_for(_running(limits.max_orders), placed),
        _faces_for(_running(limits.min_orders), int(limits.min_orders.sum()) - most.orders),
    ]
    return int(np.max([*together, apart.sum(), *working]))


def _running(gains: Ints | NDArray[np.float64]) -> NDArray[np.float64]:
    """The sums of the largest 0, 1, 2, ... of these gains."""
    return np.concatenate(([0.0], np.sort(gains)[::-1].cumsum()))


def _faces_for(running: NDArray[np.float64], need: int | Ints) -> Ints:
    return ints(np.searchsorted(running, need - ROUNDING))


def _per_face(instance: Instance, gains: Ints | NDArray[np.float64]) -> NDArray[np.float64]:
    return np.bincount(instance.stock.row_of_entries(), gains, len(instance.faces)).astype(float)


def _most_units(instance: Instance) -> NDArray[np.float64]:
    return _running(_per_face(instance, instance.stock.quantity))


def _most_orders(instance: Instance) -> NDArray[np.float64]:
    """A unit is worth its fraction of an order, and goes to the smallest that wants it."""
    lines, stock = instance.lines, instance.stock
    worth = 1 / instance.order_units[lines.row_of_entries()]
    best = np.zeros(len(instance.skus))
    np.maximum.at(best, lines.column, worth)
    in_all = np.bincount(lines.column, worth * lines.quantity, len(instance.skus))
    gains = np.minimum(in_all[stock.column], best[stock.column] * stock.quantity)
    return _running(_per_face(instance, gains))


def coverage(instance: Instance, demand: Ints) -> NDArray[np.float64]:
    """The part of the demand for its SKU that each stock row holds."""
    needed = demand[instance.stock.column]
    return np.minimum(instance.stock.quantity, needed) / np.maximum(1, needed)


def _faces_for_skus(instance: Instance, demand: Ints) -> int:
    """Each face's cost of 1 is spread over what it covers; each SKU pays its lowest price."""
    if not demand.any():
        return 0
    stock, part = instance.stock, coverage(instance, demand)
    fullest = np.zeros(len(instance.skus))
    np.maximum.at(fullest, stock.column, _per_face(instance, part)[stock.row_of_entries()])
    return math.ceil(float((1 / fullest[demand > 0]).sum()) - ROUNDING)
