"""An allocation as indices, and how good it is."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pileon.solvers.allocation.instance import NOWHERE, Instance, Ints


class Violations(NamedTuple):
    """How an allocation falls short. The worst kind is first, so tuples compare as plans do."""

    required: int = 0
    left_out: int = 0
    """Orders not placed, counted only when the workload is every order."""
    orders: int = 0
    units: int = 0


class Score(NamedTuple):
    """How good an allocation is. A lower score is better."""

    violations: Violations
    racks: int
    unplaced: int


@dataclass(frozen=True, eq=False)
class Allocation:
    """It keeps to the maximums and pins, and each station's faces can fill its orders."""

    order_station: Ints
    shown: Ints
    """One row for each face that a station gets: the face, then the station."""

    @classmethod
    def empty(cls, instance: Instance) -> "Allocation":
        return cls(np.full(len(instance.orders), NOWHERE), np.zeros((0, 2), np.int64))


def without_surplus(instance: Instance, order_station: Ints) -> Ints:
    """Cut each station down to its maximum, keeping required orders and then urgent ones."""
    ranked = np.lexsort((~instance.required, order_station))
    stations = order_station[ranked]
    place_in_line = np.arange(len(ranked)) - np.searchsorted(stations, stations)
    order_station[ranked[place_in_line >= instance.limits.max_orders[stations]]] = NOWHERE
    return order_station


def score(instance: Instance, allocation: Allocation) -> Score:
    placed = allocation.order_station != NOWHERE
    stations = allocation.order_station[placed]
    orders = np.bincount(stations, minlength=instance.station_count)
    units = np.zeros(instance.station_count, np.int64)
    np.add.at(units, stations, instance.order_units[placed])
    unplaced = len(placed) - len(stations)
    violations = Violations(
        int(np.count_nonzero(instance.required & ~placed)),
        unplaced if instance.workload.every_order else 0,
        int(np.maximum(0, instance.limits.min_orders - orders).sum())
        + max(0, instance.workload.min_total_orders - len(stations)),
        int(np.maximum(0, instance.limits.min_units - units).sum()),
    )
    faces = allocation.shown[:, 0]
    racks = len(set(faces.tolist())) if instance.rules.rack_count == "distinct" else len(faces)
    return Score(violations, racks, unplaced)


def allowed(instance: Instance, violations: Violations) -> bool:
    """Whether the rules tolerate these violations. An even spread is a wish, never a minimum."""
    if not instance.rules.strict:
        return True
    return violations.required == 0 if instance.workload.every_order else not any(violations)
