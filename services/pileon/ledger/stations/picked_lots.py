"""Which lots a confirmation's picks came from. Nothing here changes the ledger."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from pileon.ledger.site import Site
from pileon.ledger.spelling import nearest
from pileon.ledger.storage.entities import AssignmentEntry
from pileon.ledger.storage.units import Units, add_to, totals
from pileon.model.items import MARK, item_of, sku_of
from pileon_contracts import Pick

Asked = dict[tuple[str, str], int]
"""An instruction's units, by order and item."""


class PickedLots:
    """Replaces each pick's SKU by the item that left the rack. `lot` stays as the station sent."""

    def __init__(self, site: Site, rack_id: str, asked: Asked) -> None:
        """If the station took another lot that will do as well, `asked` is changed to that lot."""
        self._site, self._asked, self._left = site, asked, dict(asked)
        rack = site.state.racks.get(rack_id)
        self._stock = totals(rack.stock) if rack else {}
        self._items: dict[tuple[str, str], list[str]] = {}
        for name, item in asked:
            self._items.setdefault((name, sku_of(item)), []).append(item)
        self.other_lots: dict[str, str] = {}
        """Each lot that was named in place of the one asked for."""

    def of(self, picks: list[Pick]) -> list[Pick]:
        named = [self._as_named(pick, pick.lot) for pick in picks if pick.lot]
        return named + [part for pick in picks if not pick.lot for part in self._as_asked(pick)]

    def in_doubt(self, picks: list[Pick]) -> tuple[str, ...]:
        """The SKUs that were taken with no lot named, from a rack that has a choice."""
        kinds = Counter(map(sku_of, self._stock))
        return tuple({p.sku: None for p in picks if p.quantity and not p.lot and kinds[p.sku] > 1})

    def _as_asked(self, pick: Pick) -> Iterator[Pick]:
        name, got, missing = pick.order_id, pick.quantity, pick.missing
        *first, last = self._items.get((name, pick.sku)) or [self._likeliest(pick.sku)]
        for item in first:
            room = self._left.get((name, item), 0)
            units, lacking = min(got, room), min(missing, max(0, room - got))
            if units or lacking:
                add_to(self._left, (name, item), -units - lacking)
                got, missing = got - units, missing - lacking
                yield replace(pick, sku=item, quantity=units, missing=lacking)
        if got or missing or not (pick.quantity or pick.missing):
            yield replace(pick, sku=last, quantity=got, missing=missing)

    def _as_named(self, pick: Pick, lot: str) -> Pick:
        name, units = pick.order_id, pick.quantity + pick.missing
        items = self._items.get((name, pick.sku), [])
        item = nearest(item_of(pick.sku, lot), items)
        if item in items:
            add_to(self._left, (name, item), -units)
            return replace(pick, sku=item, lot=item.partition(MARK)[2])
        order = self._site.state.orders.get(name)
        free = [i for i in items if not (MARK in i and order and i in order.lines)]
        if not free:
            has_no_lots = item not in self._stock and pick.sku in self._stock and not items
            return pick if has_no_lots else replace(pick, sku=item)
        meant = next((each for each in free if (name, each) in self._left), free[0])
        moved = min(units, self._left.get((name, meant), 0))
        add_to(self._left, (name, meant), -moved)
        if MARK in meant or item in self._stock:
            self.other_lots[item] = meant
        if item not in self._stock:
            return replace(pick, sku=meant)
        add_to(self._asked, (name, meant), -moved)
        self._asked[name, item] = self._asked.get((name, item), 0) + moved
        return replace(pick, sku=item)

    def _likeliest(self, sku: str) -> str:
        return next((item for item in self._site.lots.in_turn(sku) if item in self._stock), sku)


def in_bin(pick: Pick) -> str:
    """The item that an order got by a pick of `PickedLots`. A lot that the station named wins."""
    return item_of(sku_of(pick.sku), pick.lot) if pick.lot else pick.sku


def chosen_lots(assignment: AssignmentEntry, number: int, rack_id: str, order_id: str) -> Units:
    """What a revision whose sequence has not been read may ask of a rack for an order."""
    for revision in assignment.revisions:
        if revision.number == number and revision.lots and order_id in revision.lots:
            on_rack: Units = {}
            for (rack, _, item), units in revision.reserved.items():
                add_to(on_rack, item, units * (rack == rack_id))
            chosen = revision.lots[order_id].items()
            return {item: min(units, on_rack[item]) for item, units in chosen if item in on_rack}
    return {}
