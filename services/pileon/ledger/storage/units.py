"""Counts of units: by SKU, by face and by slot."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from pileon.model import Face, Visit
from pileon.model.items import MARK, item_of, line_of, sku_of
from pileon.model.totes import Size
from pileon_contracts import Line

Units = dict[str, int]
"""Units per SKU, none of them 0. Wherever the ledger has a SKU, it may be an item with a lot."""
Contents = dict[str | None, Units]
"""A rack's units, by face."""
Slot = tuple[str, str | None, str]
"""A rack, one of its faces and a SKU."""
Claim = dict[Slot, int]
PickRow = tuple[str, int, str, int]
"""An order, its bin, a SKU and the units."""
Offers = Callable[[str], Iterable[tuple[Face, int]]]
"""For a SKU, faces in order of preference, each with the most that may be taken from it in all."""
MILLIONTHS = 1_000_000
"""A `Size` is in millionths of a litre and of a kilogram."""

_Key = TypeVar("_Key")


def add_to(counts: dict[_Key, int], key: _Key, change: int) -> None:
    """Change one count. None is kept at 0 or below."""
    if (count := counts.get(key, 0) + change) > 0:
        counts[key] = count
    else:
        counts.pop(key, None)


def less(units: Units, fewer: Units) -> Units:
    return {sku: left for sku, count in units.items() if (left := count - fewer.get(sku, 0)) > 0}


def use_up(needs: Units, item: str, units: int) -> int:
    """Take units off the need for their lot, then off that for any; return how many were needed."""
    used = 0
    for need in (item, sku_of(item)) if MARK in item else (item,):
        taken = min(units - used, needs.get(need, 0))
        add_to(needs, need, -taken)
        used += taken
    return used


def fitted(units: Units, needs: Units) -> tuple[Units, Units]:
    """The needs that these units meet, and the units that are left over."""
    unmet = dict(needs)
    used = {item: use_up(unmet, item, count) for item, count in units.items()}
    return less(needs, unmet), less(units, used)


def demand_of(needs: Units) -> Units:
    """A need for one lot draws on its SKU's whole stock too, so it counts for both."""
    demand = dict(needs)
    for item, units in needs.items():
        if MARK in item:
            add_to(demand, sku_of(item), units)
    return demand


def merge(claim: Claim, more: Claim) -> None:
    for slot, units in more.items():
        add_to(claim, slot, units)


def units_in(lines: Iterable[Line]) -> Units:
    units: Units = {}
    for line in lines:
        if line.quantity:
            item = line.sku if line.lot is None else item_of(line.sku, line.lot)
            units[sys.intern(item)] = units.get(item, 0) + line.quantity
    return units


def lines_of(units: Units) -> tuple[Line, ...]:
    return tuple(map(line_of, units, units.values()))


def totals(contents: Contents) -> Units:
    """A rack's units, whatever their face."""
    units: Units = {}
    for face in contents.values():
        for sku, count in face.items():
            units[sku] = units.get(sku, 0) + count
    return units


def picks_of(visit: Visit) -> Iterator[PickRow]:
    for step in visit.instructions:
        for line in step.picks:
            yield step.order_id, step.bin, line.sku, line.quantity


def claim_of(visits: Iterable[Visit]) -> Claim:
    claim: Claim = {}
    for visit in visits:
        for _, _, sku, units in picks_of(visit):
            add_to(claim, (visit.rack_id, visit.face, sku), units)
    return claim


def picks_by_order(visits: Iterable[Visit]) -> dict[str, Units]:
    picks: dict[str, Units] = {}
    for visit in visits:
        for order_id, _, sku, units in picks_of(visit):
            add_to(picks.setdefault(order_id, {}), sku, units)
    return picks


def cover(needs: Units, offers: Offers, taken: Claim) -> Claim | None:
    """Where to take all of the needs from, beyond what is already taken. `None` if they lack."""
    found: Claim = {}
    for sku, need in needs.items():
        for (rack_id, face), most in offers(sku):
            slot = (rack_id, face, sku)
            units = min(need, most - taken.get(slot, 0) - found.get(slot, 0))
            if units > 0:
                add_to(found, slot, units)
                if not (need := need - units):
                    break
        if need:
            return None
    return found


def with_sizes(lines: Iterable[Line], sizes: Mapping[str, Size]) -> tuple[Line, ...]:
    def sized(line: Line) -> Line:
        litres, kg = (part / MILLIONTHS or None for part in sizes.get(line.sku, Size()))
        return replace(line, unit_litres=litres, unit_kg=kg)

    return tuple(map(sized, lines))
