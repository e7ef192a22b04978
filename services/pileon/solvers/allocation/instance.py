"""A problem as arrays, which is how every allocation method sees it.

Orders that no plan can hold are gone, as are SKUs that no remaining order asks for and faces that
hold none of the rest. Stock is capped at the SKU's total demand.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.model import Face, Order, Problem, Rules
from pileon.model.workload import Workload, is_required, workload_of

Ints = NDArray[np.int64]

NOWHERE = -1
"""In place of a station's index: not pinned, not placed or not in use."""
LARGE_WAVE_ORDERS = 500
"""A wave with more orders than this is large, and may get a special search."""


class Rows(NamedTuple):
    """A sparse table: row `i` is entries `start[i]` up to `start[i + 1]`."""

    start: Ints
    column: Ints
    quantity: Ints

    def of(self, row: int) -> list[tuple[int, int]]:
        """One row's columns, each with its quantity."""
        entries = slice(self.start[row], self.start[row + 1])
        return list(
            zip(self.column[entries].tolist(), self.quantity[entries].tolist(), strict=True)
        )

    def row_of_entries(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def column_totals(self, columns: int) -> Ints:
        sums = np.zeros(columns, np.int64)
        np.add.at(sums, self.column, self.quantity)
        return sums

    def totals_of(self, rows: Ints, columns: int) -> Ints:
        """The column totals of these rows alone."""
        chosen = np.zeros(len(self.start) - 1, np.bool_)
        chosen[rows] = True
        quantity = self.quantity * np.repeat(chosen, np.diff(self.start))
        return self._replace(quantity=quantity).column_totals(columns)

    def rows_within(self, limits: Ints) -> Ints:
        """The rows that exceed no column's limit: say, the orders that a supply could fill."""
        within = np.ones(len(self.start) - 1, np.bool_)
        within[self.row_of_entries()[self.quantity > limits[self.column]]] = False
        return np.flatnonzero(within)


class Limits(NamedTuple):
    """Each station's workload. A maximum that was not given is all that the orders come to."""

    min_orders: Ints
    max_orders: Ints
    min_units: Ints
    max_units: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    problem: Problem
    workload: Workload
    rules: Rules

    orders: list[Order]
    """The most urgent orders come first."""
    lines: Rows
    """The SKUs of each order."""
    order_units: Ints
    order_pin: Ints
    eligible: NDArray[np.bool_]
    """By order and station: whether the station may take the order."""
    required: NDArray[np.bool_]

    faces: list[Face]
    """The faces of one rack are next to each other."""
    stock: Rows
    """The SKUs on each face."""
    face_rack: Ints
    face_pin: Ints

    skus: list[str]
    limits: Limits

    @property
    def station_count(self) -> int:
        return len(self.problem.stations)


def ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)


def starts(rows: Ints, count: int) -> Ints:
    """Where each of `count` rows begins, among entries that are sorted by row."""
    return np.concatenate((ints([0]), np.cumsum(np.bincount(rows, minlength=count))))


def index(problem: Problem, rules: Rules) -> Instance:
    workload = workload_of(problem)
    orders = [order for order in problem.orders if order.order_id not in workload.unfillable]
    orders.sort(key=_urgency)
    station_index: dict[str | None, int] = {s.station_id: i for i, s in enumerate(problem.stations)}
    station_index[None] = NOWHERE

    skus: dict[str, int] = {}
    lines = Rows(
        ints([0, *(len(order.lines) for order in orders)]).cumsum(),
        ints([skus.setdefault(line.sku, len(skus)) for order in orders for line in order.lines]),
        ints([line.quantity for order in orders for line in order.lines]),
    )
    faces, face_rack, stock = _useful_faces(problem, skus, lines.column_totals(len(skus)))
    order_units = np.diff(np.concatenate((ints([0]), lines.quantity.cumsum()))[lines.start])
    takers = {each: row for row, each in enumerate({*workload.takers.values()})}
    table = np.zeros((len(takers), len(problem.stations)), np.bool_)
    for stations, row in takers.items():
        table[row, list(stations)] = True
    eligible = table[[takers[workload.takers[order.order_id]] for order in orders]]
    return Instance(
        problem=problem,
        workload=workload,
        rules=rules,
        orders=orders,
        lines=lines,
        order_units=order_units,
        order_pin=ints([station_index[order.station_id] for order in orders]),
        eligible=eligible,
        required=np.array([is_required(order) for order in orders], dtype=np.bool_),
        faces=faces,
        stock=stock,
        face_rack=face_rack,
        face_pin=ints([station_index[rack.station_id] for rack in problem.racks])[face_rack],
        skus=list(skus),
        limits=_limits(workload, len(orders), int(order_units.sum())),
    )


def _urgency(order: Order) -> tuple[int, float]:
    return -order.priority, order.due_at.timestamp() if order.due_at else float("inf")


def _useful_faces(
    problem: Problem, skus: dict[str, int], demand: Ints
) -> tuple[list[Face], Ints, Rows]:
    faces: list[Face] = []
    face_rack, ends, columns, quantities = [], [0], [], []
    for number, rack in enumerate(problem.racks):
        useful = [row for row in rack.stock if row.sku in skus]
        for face in dict.fromkeys([row.face for row in useful]):
            rows = [row for row in useful if row.face == face]
            columns += [skus[row.sku] for row in rows]
            quantities += [row.quantity for row in rows]
            faces.append((rack.rack_id, face))
            face_rack.append(number)
            ends.append(len(columns))
    column = ints(columns)
    stock = Rows(ints(ends), column, np.minimum(ints(quantities), demand[column]))
    return faces, ints(face_rack), stock


def _limits(workload: Workload, orders: int, units: int) -> Limits:
    stations = workload.stations
    return Limits(
        ints([s.min_orders or 0 for s in stations]),
        ints([orders if s.max_orders is None else min(orders, s.max_orders) for s in stations]),
        ints([s.min_units or 0 for s in stations]),
        ints([units if s.max_units is None else min(units, s.max_units) for s in stations]),
    )
