"""The objective weights for each phase of the search."""

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.allocation.instance import NOWHERE, Instance
from pileon.solvers.allocation.layout import Weights
from pileon.solvers.allocation.scoring import Allocation

_SURPLUS = 0.02
"""The weight of an order that no minimum asks for. Placing it makes a rack easier to drop."""
_BALANCE = 0.3
"""When every order has to go somewhere, balance is cheap to restore and so weighs little."""
_BALANCE_GROWTH = 0.03
_RANK = 30.0
"""How many times more a violation weighs than one of the next kind."""


def needs_every_order(instance: Instance) -> bool:
    limits = instance.limits
    orders = max(instance.workload.min_total_orders, limits.min_orders.sum())
    return bool(
        orders >= len(instance.orders) or limits.min_units.sum() >= instance.order_units.sum()
    )


def _size(instance: Instance) -> NDArray[np.float64]:
    """How much each order counts towards the minimums, the average being 1."""
    if instance.limits.min_units.any() and not instance.limits.min_orders.any():
        return instance.order_units / float(instance.order_units.mean())
    return np.ones(len(instance.orders))


def _unit(instance: Instance) -> float:
    return 1 / float(instance.order_units.mean())


def first_plan(instance: Instance) -> Weights:
    """Place required orders before all else, and then the most work for each rack added."""
    wanted = instance.required | needs_every_order(instance)
    order = np.where(wanted, 1.0, _SURPLUS) * _size(instance)
    order[instance.required & ~instance.required.all()] = _RANK
    return Weights(wanted, order, 1.0, _unit(instance), surplus=False)


def fewer_violations(instance: Instance, surplus: float = 0.0) -> Weights:
    """Weigh each kind of violation far above the next, and each further order by `surplus`."""
    minimum = max(1.0, _RANK * surplus)
    order = np.full(
        len(instance.orders), _RANK * minimum if instance.workload.every_order else surplus
    )
    order[instance.required] = _RANK**2 * minimum
    wanted = instance.required | needs_every_order(instance)
    unit = (
        _unit(instance) / _RANK
        if instance.limits.min_orders.any()
        else max(_unit(instance), surplus)
    )
    return Weights(wanted, order, minimum, unit, _BALANCE_GROWTH * minimum)


def fewer_racks(instance: Instance, best: Allocation) -> Weights:
    """Keep the work that the best allocation does, while racks are taken away."""
    placed = best.order_station != NOWHERE
    wanted = placed & (instance.required | needs_every_order(instance))
    limits = instance.limits
    needed = max(
        instance.workload.min_total_orders,
        limits.min_orders.sum(),
        limits.min_units.sum() * _unit(instance),
    )
    optional = max(0.0, min(float(needed), float(placed.sum())) - wanted.sum())
    # A wanted order has to outweigh what its racks could do for the optional ones.
    lines = np.diff(instance.lines.start)
    worth = 1 + lines * optional / max(1, len(best.shown))
    order = np.where(wanted, worth, _SURPLUS * _size(instance))
    if optional:
        return Weights(wanted, order, 1.0, _unit(instance))
    return Weights(wanted, order, _BALANCE, _unit(instance), _BALANCE_GROWTH)
