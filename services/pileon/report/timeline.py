"""Lays a station's visits out on a grid: slots across, bins down.

One bin can see a theta, many deltas and a phi in the same visit. They stand side by side in the
picker's order, so a visit is as wide as its busiest bin. The grid is cut into strips, which join
up on a screen and go under one another on paper.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pileon.model import Instruction, StationPlan, Visit

STRIP_SLOTS = 28
"""As many as fit across A4 or Letter."""
LEAST_VISIT_SLOTS = 3
MOST_DELTA_SLOTS = 12
"""To fit, the deltas of one bin and visit first lose their ids, then become one counted pile."""
MOST_ROWS_WITH_UNUSED_BINS = 12


class Column(NamedTuple):
    number: int
    visit: Visit
    start: int
    slots: int
    revisit: bool


class Piece(NamedTuple):
    """An order's `bar`, a mark on it named after its set, or a `pile` of deltas."""

    kind: str
    bin: int
    start: int
    slots: int = 1
    order_id: str = ""
    orders: int = 1
    cuts: tuple[str, ...] = ()
    """The ends at which a bar goes on in another strip."""


@dataclass(slots=True)
class Strip:
    """Slots count from 0 in every strip."""

    slots: int = 0
    columns: list[Column] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)


class Timeline:
    def __init__(self, station: StationPlan) -> None:
        visits = station.visits or ()
        bins = {step.bin for visit in visits for step in visit.instructions}
        if station.bins <= MOST_ROWS_WITH_UNUSED_BINS:
            bins.update(range(1, station.bins + 1))
        self.rows = {number: row for row, number in enumerate(sorted(bins))}
        self.strips = [Strip()]
        # A mark takes one slot, and a slot holds about three characters of an id.
        self._named_slots = 1 + min(3, (max(map(len, station.orders), default=1) + 2) // 3)
        self._bars: dict[tuple[str, int], Piece] = {}
        """The bars of the open orders, whose lengths are not yet known."""
        seen = set()
        for number, visit in enumerate(visits, 1):
            self._add(number, visit, revisit=(visit.rack_id, visit.face) in seen)
            seen.add((visit.rack_id, visit.face))
        self._cut_bars()

    def _add(self, number: int, visit: Visit, *, revisit: bool) -> None:
        pieces = list(self._side_by_side(visit))
        slots = max([LEAST_VISIT_SLOTS, *(piece.start + piece.slots for piece in pieces)])
        if self.strips[-1].slots + slots > STRIP_SLOTS:
            self._cut_bars()
            self.strips.append(Strip())
        strip = self.strips[-1]
        for piece in pieces:
            self._place(piece._replace(start=strip.slots + piece.start))
        strip.columns.append(Column(number, visit, strip.slots, slots, revisit))
        strip.slots += slots

    def _side_by_side(self, visit: Visit) -> Iterator[Piece]:
        """A visit's marks, with slots counted from the visit's own first."""
        taken = {step.bin: 1 for step in visit.theta}
        for step in visit.theta:
            yield Piece("theta", step.bin, 0, 1, step.order_id)
        deltas = defaultdict(list)
        for step in visit.delta:
            deltas[step.bin].append(step)
        for number, steps in deltas.items():
            for piece in self._deltas(steps, taken.get(number, 0)):
                taken[number] = piece.start + piece.slots
                yield piece
        for step in visit.phi:
            yield Piece("phi", step.bin, taken.get(step.bin, 0), self._named_slots, step.order_id)
        for step in visit.omega:
            if step.picks:
                yield Piece("omega", step.bin, 0, 1, step.order_id)

    def _deltas(self, steps: list[Instruction], start: int) -> Iterator[Piece]:
        if len(steps) > MOST_DELTA_SLOTS:
            yield Piece("pile", steps[0].bin, start, 5, orders=len(steps))
            return
        slots = self._named_slots if len(steps) * self._named_slots <= MOST_DELTA_SLOTS else 1
        for place, step in enumerate(steps):
            yield Piece("delta", step.bin, start + place * slots, slots, step.order_id)

    def _place(self, piece: Piece) -> None:
        order, bar = (piece.order_id, piece.bin), piece._replace(kind="bar")
        pieces = self.strips[-1].pieces
        if piece.kind == "phi":
            self._bars[order] = bar
        elif piece.kind == "theta":
            bar = self._bars.pop(order, bar)
            pieces.append(bar._replace(slots=piece.start + 1 - bar.start))
        pieces.append(piece)

    def _cut_bars(self) -> None:
        strip = self.strips[-1]
        for order, bar in self._bars.items():
            slots = strip.slots - bar.start
            strip.pieces.append(bar._replace(slots=slots, cuts=(*bar.cuts, "to-later")))
            self._bars[order] = bar._replace(start=0, cuts=("from-earlier",))
