"""The rules that tie a station's orders to the stock on its faces."""

from collections import defaultdict
from functools import cache

from pileon.solvers.allocation.instance import Rows
from pileon.solvers.allocation.scope import Block
from pileon.solvers.engines.programs import Program

BySku = dict[int, dict[int, int]]

_MOST_QUANTITIES = 3
"""One SKU gets covering rows for this many quantities. The smallest gain most from them."""


class Supply:
    def __init__(self, program: Program, lines: Rows, stock: Rows, *, shared: bool) -> None:
        self._program = program
        self._shared = shared
        self._lines = cache(lines.of)
        self._stock = cache(stock.of)
        self._demand = lines.column_totals(1 + lines.column.max(initial=0)).tolist()
        self._shares: defaultdict[tuple[int, int, int], list[int]] = defaultdict(list)

    def add(self, block: Block) -> None:
        wanted: BySku = defaultdict(dict)
        for order, takes in block.takes.items():
            for sku, quantity in self._lines(order):
                wanted[sku][takes] = quantity
        held: BySku = {sku: {} for sku in wanted}
        for face in block.shows:
            for sku, quantity in self._stock(face):
                if sku in held:
                    held[sku][face] = quantity
        for sku, needs in wanted.items():
            self.stock_covers_demand(block, sku, needs, held[sku])
            if len(needs) > 1 and not block.fixed:
                self.each_line_is_covered(block, needs, held[sku])

    def stock_covers_demand(
        self, block: Block, sku: int, needs: dict[int, int], held: dict[int, int]
    ) -> None:
        most = sum(needs.values())
        terms = {takes: -quantity for takes, quantity in needs.items()}
        for face, quantity in held.items():
            if self._shared and quantity < self._demand[sku]:
                share = self.share_needs_the_face(block, face, min(quantity, most))
                self._shares[face, sku, quantity].append(share)
                terms[share] = 1
            else:
                terms[block.shows[face]] = min(quantity, most)
        self._program.row(terms, lower=0)

    def each_line_is_covered(
        self, block: Block, needs: dict[int, int], held: dict[int, int]
    ) -> None:
        """In the relaxation, these rows stop a sliver of a large stock from covering a line."""
        by_quantity = defaultdict(list)
        for takes, quantity in needs.items():
            by_quantity[quantity].append(takes)
        for quantity in sorted(by_quantity)[:_MOST_QUANTITIES]:
            if quantity >= max(held.values(), default=0):
                break
            covered, *others = orders = by_quantity[quantity]
            if others:
                covered = self._program.variable(relaxed=block.relaxed)
                for takes in orders:
                    self._program.row({covered: 1, takes: -1}, lower=0)
            terms = {block.shows[face]: min(units, quantity) for face, units in held.items()}
            self._program.row({**terms, covered: -quantity}, lower=0)

    def share_needs_the_face(self, block: Block, face: int, most: int) -> int:
        share = self._program.variable(0, most, relaxed=block.relaxed)
        self._program.row({share: 1, block.shows[face]: -most}, upper=0)
        return share

    def shares_fit_the_stock(self) -> None:
        for (_, _, quantity), shares in self._shares.items():
            self._program.row(dict.fromkeys(shares, 1), upper=quantity)
