"""Turns a solver's picks from a SKU's front into picks of its lots, and back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from pileon.ledger.assignments.progress import claim_of
from pileon.ledger.site import Site
from pileon.ledger.storage.units import Claim, Slot, Units, add_to
from pileon.model import Visit
from pileon.model.items import AnyVisit, with_picks
from pileon.planner.lots.shelf import Shelf
from pileon_contracts import Instruction, Line


class Labeller:
    def __init__(self, shelf: Shelf, most: Callable[[Slot], int]) -> None:
        """`most` is what may be taken of a lot on a face in all."""
        self._shelf, self._most = shelf, most
        self._by_name: Claim = {}
        self._from_front: Claim = {}

    def room(self, slot: Slot) -> int:
        front = self._shelf.front(slot[2]) if self._shelf.has_lots else ()
        return sum(self._spare((*slot[:2], item)) for item in front) if front else self._most(slot)

    def claim(self, found: Claim) -> Claim:
        """Units that no lot has room for stay under the front's name, which has no stock."""
        labelled: Claim = {}
        for slot, units in found.items():
            for item in self._shelf.front(slot[2]):
                some = min(units, self._spare(lot := (*slot[:2], item)))
                add_to(self._from_front, lot, some)
                add_to(labelled, lot, some)
                units -= some
            add_to(labelled, slot, units)
        return labelled

    def visits(self, fixed: Sequence[Visit], visits: Sequence[Visit]) -> list[Visit]:
        self._by_name = claim_of((*fixed, *visits))
        return [with_picks(visit, partial(self._picks, visit)) for visit in visits]

    def _picks(self, visit: Visit, step: Instruction) -> Iterator[Line]:
        found = {(visit.rack_id, visit.face, line.sku): line.quantity for line in step.picks}
        return (Line(item, units) for (_, _, item), units in self.claim(found).items())

    def _spare(self, slot: Slot) -> int:
        apart = max(self._shelf.faces(slot[2]).get(slot[:2], 0), self._by_name.get(slot, 0))
        return max(0, self._most(slot) - apart - self._from_front.get(slot, 0))


def unlabelled(site: Site, shelf: Shelf, order_id: str, picks: Iterable[tuple[str, int]]) -> Units:
    units: Units = {}
    for item, count in picks:
        add_to(units, shelf.name_for(site.state.orders[order_id], item), count)
    return units


def unlabelled_visits(site: Site, shelf: Shelf, visits: Iterable[AnyVisit]) -> list[AnyVisit]:
    def picks_for(step: Instruction) -> Iterator[Line]:
        picks = ((line.sku, line.quantity) for line in step.picks)
        return (Line(*row) for row in unlabelled(site, shelf, step.order_id, picks).items())

    return [with_picks(visit, picks_for) for visit in visits]
