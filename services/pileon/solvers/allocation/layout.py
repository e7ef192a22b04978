"""Lays an instance out in the arrays of the compiled search."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.allocation.instance import NOWHERE, Instance, starts
from pileon.solvers.allocation.search import state
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.random import Generator
from pileon.solvers.engines.records import Records, records

_MOST_SHARES = 8_000_000
"""Past this many copies of stock rows, a face is shared among fewer than all the stations."""


@dataclass(frozen=True)
class Weights:
    """The objective weights: what the search pays for each thing that it leaves undone."""

    wanted: NDArray[np.bool_]
    """The orders that the search keeps trying to place."""
    order: NDArray[np.float64]
    """The cost of leaving each order unplaced."""
    minimum: float
    """The cost of each order that a station is short of its minimum."""
    unit: float
    """The cost of each unit that it is short, as a fraction of `minimum`."""
    growth: float = 0.0
    """How fast a station that stays short raises its price."""
    surplus: bool = True
    """Whether a station may hold orders past its maximum, which lets orders find their place."""


class Layout:
    """The arrays that never change, shared by all the searches of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        lines, stock, skus = instance.lines, instance.stock, len(instance.skus)
        order = lines.row_of_entries()
        self.lines = records(
            state.LINE, len(order), quantity=lines.quantity, sku=lines.column, order=order
        )
        # Large orders do most for a minimum in units, small ones for a minimum in orders.
        size = instance.order_units[order] * (-1 if instance.limits.min_units.any() else 1)
        self.askers = self.lines[np.lexsort((size, ~instance.required[order], lines.column))]
        self.asker_start = starts(lines.column, skus)
        self.rows = records(
            state.ROW,
            len(stock.column),
            quantity=stock.quantity,
            sku=stock.column,
            face=stock.row_of_entries(),
        )
        self.holders = np.argsort(stock.column, kind="stable").astype(np.int32)
        self.holder_start = starts(stock.column, skus)
        self.first_sibling = np.searchsorted(instance.face_rack, instance.face_rack, "left")
        self.end_sibling = np.searchsorted(instance.face_rack, instance.face_rack, "right")
        affordable = max(2, _MOST_SHARES // len(stock.column))
        self.copies = min(instance.station_count, affordable) if instance.rules.share_racks else 1
        rack_rows = int((stock.start[self.end_sibling] - stock.start[self.first_sibling]).max())
        self.change_limit = 8 * len(instance.orders) + 4 * self.copies * rack_rows

    def empty_search(self, weights: Weights, random: Generator, *, sequenced: bool) -> Search:
        instance = self.instance
        orders, pairs = len(instance.orders), len(instance.faces) * self.copies
        share = np.zeros((self.copies, len(self.rows)), np.int64)
        share[0] = instance.stock.quantity
        return Search(
            orders=self._orders(weights),
            lines=self.lines,
            askers=self.askers,
            faces=self._faces(),
            rows=self.rows,
            holders=self.holders,
            skus=self._skus(),
            eligible=instance.eligible,
            stations=self._stations(weights),
            balance=np.zeros((len(instance.skus), instance.station_count), state.BALANCE),
            pairs=records(state.PAIR, pairs, station=NOWHERE),
            share=share,
            shown=np.zeros(pairs, np.int32),
            missing=np.argsort(~weights.wanted, kind="stable").astype(np.int32),
            journal=np.empty(3 * self.change_limit, state.CHANGE),
            tally=self._tally(weights, sequenced),
            best=np.zeros(1, state.SCORE),
            best_order_station=np.full(orders, NOWHERE, np.int32),
            best_shown=np.zeros((pairs + 1, 2), np.int64),
            random=random,
        )

    def _orders(self, weights: Weights) -> Records:
        instance = self.instance
        return records(
            state.ORDER,
            len(instance.orders),
            number=np.arange(len(instance.orders)),
            units=instance.order_units,
            station=NOWHERE,
            required=instance.required,
            wanted=weights.wanted,
            position=np.cumsum(weights.wanted) - 1,
            first_line=instance.lines.start[:-1],
            end_line=instance.lines.start[1:],
            weight=weights.order,
            base=weights.order,
        )

    def _faces(self) -> Records:
        return records(
            state.FACE,
            len(self.instance.faces),
            pin=self.instance.face_pin,
            first_row=self.instance.stock.start[:-1],
            end_row=self.instance.stock.start[1:],
            first_sibling=self.first_sibling,
            end_sibling=self.end_sibling,
        )

    def _skus(self) -> Records:
        return records(
            state.SKU,
            len(self.instance.skus),
            waiting=np.diff(self.asker_start),
            first_asker=self.asker_start[:-1],
            end_asker=self.asker_start[1:],
            first_holder=self.holder_start[:-1],
            end_holder=self.holder_start[1:],
        )

    def _stations(self, weights: Weights) -> Records:
        limits = self.instance.limits
        # Surplus orders are cut off afterwards, which could break a minimum in units.
        surplus = weights.surplus & (limits.min_units == 0)
        return records(
            state.STATION,
            self.instance.station_count,
            most_held=np.where(surplus, len(self.instance.orders), limits.max_orders),
            weight=weights.minimum,
            base=weights.minimum,
            growth=weights.growth,
            bins=[station.bins for station in self.instance.problem.stations],
            first=NOWHERE,
            last=NOWHERE,
            **limits._asdict(),
        )

    def _tally(self, weights: Weights, sequenced: bool) -> Records:
        instance, rules = self.instance, self.instance.rules
        return records(
            state.TALLY,
            1,
            missing=weights.wanted.sum(),
            missed=instance.required.sum(),
            short_orders=instance.limits.min_orders.sum() + instance.workload.min_total_orders,
            short_units=instance.limits.min_units.sum(),
            change_limit=self.change_limit,
            min_total=instance.workload.min_total_orders,
            copies=self.copies,
            one_face=rules.one_face,
            share_racks=rules.share_racks,
            distinct=rules.rack_count == "distinct",
            sequenced=sequenced,
            every_order=instance.workload.every_order,
            unit_weight=weights.unit,
            total_weight=weights.minimum,
        )
