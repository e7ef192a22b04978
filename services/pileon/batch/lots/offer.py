"""Orders and racks as a solver may see them: only stock that may be picked, and no lots.

A lot that an order names becomes a SKU of its own.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

from pileon.batch.lots.shelves import Shelves
from pileon.model import Order, Rack, Stock
from pileon.model.lots import Freshness, expiry_of, first_expired_first

_Kind = tuple[str, str | None]
"""A SKU, and a lot or `None` for any."""
_Held = tuple[str, Stock]
"""A rack's id and one of its rows."""


class Offer:
    def __init__(
        self, orders: Sequence[Order], racks: Sequence[Rack], freshness: Freshness
    ) -> None:
        self._as_good_until = freshness.as_good_until
        self._usable: Counter[_Kind] = Counter()
        self._expired: Counter[_Kind] = Counter()
        by_sku: dict[str, list[_Held]] = defaultdict(list)
        for rack in _handiest_first(racks, {line.sku for o in orders for line in o.lines}):
            for row in rack.stock:
                if usable := freshness.allows(row):
                    by_sku[row.sku].append((rack.rack_id, row))
                for lot in {row.lot, None}:
                    (self._usable if usable else self._expired)[row.sku, lot] += row.quantity
        self._names = _names(orders, by_sku.keys())
        self._offered: list[tuple[str, str, Stock]] = []
        self.is_a_choice = False
        """Whether other rows could have been offered, so that no plan on it is proved best."""
        demand: dict[str, Counter[str | None]] = defaultdict(Counter)
        for order in orders:
            for line in order.lines if self.lack_of(order) is None else ():
                demand[line.sku][line.lot] += line.quantity
        for sku, lots in demand.items():
            self._offer(sku, by_sku[sku], lots)
        self.is_short = any(lots.total() > self._usable[sku, None] for sku, lots in demand.items())
        self.orders = tuple(map(self._without_lots, orders))
        stock = defaultdict(list)
        for rack_id, name, row in self._offered:
            stock[rack_id].append(Stock(name, row.quantity, row.face))
        self.racks = tuple(replace(rack, stock=tuple(stock[rack.rack_id])) for rack in racks)

    def shelves(self) -> Shelves:
        """The rows behind `racks`, from which to say which lots a plan takes."""
        return Shelves(self._offered)

    def lack_of(self, order: Order) -> str | None:
        """Why the stock cannot fill the order, even alone."""
        needs: Counter[_Kind] = Counter()
        for line in order.lines:
            for lot in dict.fromkeys((line.lot, None)):
                needs[line.sku, lot] += line.quantity
        for (sku, lot), units in needs.items():
            if units > (free := self._usable[sku, lot]):
                stale = self._expired[sku, lot]
                what = f"{sku}, lot {lot}" if lot else sku
                return f"needs {units} of {what}; {free} free" + (
                    f", {stale} expired" * bool(stale)
                )
        return None

    def _offer(self, sku: str, held: list[_Held], demand: Counter[str | None]) -> None:
        """Orders that name a lot come first, as they can take no other."""
        rest, owed = [], demand.copy()
        for rack_id, row in held:
            if row.lot is not None and row.lot in demand:
                units = min(row.quantity, owed[row.lot]) if demand[None] else row.quantity
                owed[row.lot] -= units
                self.is_a_choice |= bool(demand[None])
                self._add(rack_id, self._names[sku, row.lot], row, units)
                row = replace(row, quantity=row.quantity - units)
            rest.append((rack_id, row))
        if demand[None]:
            holdings = [(row.quantity, expiry_of(row)) for _, row in rest]
            offer = first_expired_first(holdings, demand[None], self._as_good_until)
            for (rack_id, row), units in zip(rest, offer, strict=True):
                self._add(rack_id, sku, row, units)
            self.is_a_choice |= self._cuts_among_equals(holdings, offer)

    def _cuts_among_equals(
        self, holdings: list[tuple[int, float | None]], offer: list[int]
    ) -> bool:
        rows = sorted(
            (math.inf if end is None else end, offered > 0, offered < units)
            for (units, end), offered in zip(holdings, offer, strict=True)
        )
        return any(
            later[0] <= self._as_good_until(earlier[0])
            and ((earlier[1] and later[2]) or (earlier[2] and later[1]))
            for earlier, later in pairwise(rows)
        )

    def _add(self, rack_id: str, name: str, row: Stock, units: int) -> None:
        if units:
            whole = units == row.quantity
            self._offered.append((rack_id, name, row if whole else replace(row, quantity=units)))

    def _without_lots(self, order: Order) -> Order:
        if not any(line.lot for line in order.lines):
            return order
        lines = (
            replace(n, sku=self._names.get((n.sku, n.lot), n.sku), lot=None) for n in order.lines
        )
        return replace(order, lines=tuple(lines))


def _handiest_first(racks: Sequence[Rack], wanted: set[str]) -> list[Rack]:
    """A rack with many of the SKUs that are wanted is likely to come in any case."""
    return sorted(racks, key=lambda rack: -len(wanted.intersection(row.sku for row in rack.stock)))


def _names(orders: Sequence[Order], stocked: Collection[str]) -> dict[_Kind, str]:
    lines = [line for order in orders for line in order.lines]
    taken, names = {*stocked, *(line.sku for line in lines)}, dict[_Kind, str]()
    for kind in dict.fromkeys((line.sku, line.lot) for line in lines if line.lot):
        name = "{}, lot {}".format(*kind)
        while name in taken:
            name += " "
        taken.add(name)
        names[kind] = name
    return names
