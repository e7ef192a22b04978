"""Putting the lots back into an answer that was found without them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from pileon.model import Instruction, Line, Rack, StationPlan, Stock, Visit
from pileon.model.lots import expiry_of


class Shelves:
    """Real rows of stock, under the names that the solver had for them. Taking uses them up."""

    def __init__(self, rows: Iterable[tuple[str, str, Stock]]) -> None:
        """Each row comes after its rack's id and its name."""
        self._rows: dict[tuple[str, str | None, str], list[Stock]] = defaultdict(list)
        for rack_id, name, row in sorted(rows, key=lambda each: expiry_of(each[2]) or math.inf):
            self._rows[rack_id, row.face, name].insert(0, row)

    def restore_station(self, part: StationPlan) -> StationPlan:
        taken = [
            (rack.rack_id, wanted.sku, row)
            for rack in part.reserved or ()
            for wanted in rack.stock
            for row in self._take(rack.rack_id, wanted.face, wanted.sku, wanted.quantity)
        ]
        stock = defaultdict(list)
        for rack_id, _, row in taken:
            stock[rack_id].append(row)
        reserved = tuple(Rack(rack_id, tuple(rows)) for rack_id, rows in stock.items())
        visits = None if part.visits is None else Shelves(taken).restore_visits(part.visits)
        return replace(part, reserved=reserved, visits=visits)

    def restore_visits(self, visits: Iterable[Visit]) -> tuple[Visit, ...]:
        return tuple(map(self._visit, visits))

    def _visit(self, visit: Visit) -> Visit:
        theta, delta, phi, omega = (
            tuple(self._instruction(visit, step) for step in steps)
            for steps in (visit.theta, visit.delta, visit.phi, visit.omega)
        )
        return replace(visit, theta=theta, delta=delta, phi=phi, omega=omega)

    def _instruction(self, visit: Visit, step: Instruction) -> Instruction:
        units: dict[tuple[str, str | None], int] = defaultdict(int)
        for pick in step.picks:
            for row in self._take(visit.rack_id, visit.face, pick.sku, pick.quantity):
                units[row.sku, row.lot] += row.quantity
        return replace(step, picks=tuple(Line(sku, n, lot) for (sku, lot), n in units.items()))

    def _take(self, rack_id: str, face: str | None, name: str, units: int) -> Iterator[Stock]:
        """From the lots that expire first, which are last in their list."""
        rows = self._rows[rack_id, face, name]
        while units:
            row = rows.pop()
            if row.quantity > units:
                rows.append(replace(row, quantity=row.quantity - units))
                row = replace(row, quantity=units)
            units -= row.quantity
            yield row
