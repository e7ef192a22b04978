"""Counts of units: by SKU, by face and by slot."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from pileon_contracts import Line

Units = dict[str, int]
"""Units per SKU, none of them 0."""
Contents = dict[str | None, Units]
"""A rack's units, by face."""
Slot = tuple[str, str | None, str]
"""A rack, one of its faces and a SKU."""
Claim = dict[Slot, int]

_Key = TypeVar("_Key")


def add_to(counts: dict[_Key, int], key: _Key, change: int) -> None:
    """Change one count. None is kept at 0 or below."""
    if (count := counts.get(key, 0) + change) > 0:
        counts[key] = count
    else:
        counts.pop(key, None)


def less(units: Units, fewer: Units) -> Units:
    return {sku: left for sku, count in units.items() if (left := count - fewer.get(sku, 0)) > 0}


def fitted(units: Units, needs: Units) -> tuple[Units, Units]:
    """The needs that these units meet, and the units that are left over."""
    met = {sku: min(count, needs[sku]) for sku, count in units.items() if sku in needs}
    return met, less(units, met)


def merge(claim: Claim, more: Claim) -> None:
    for slot, units in more.items():
        add_to(claim, slot, units)


def units_in(lines: Iterable[Line]) -> Units:
    units: Units = {}
    for line in lines:
        if line.quantity:
            units[sys.intern(line.sku)] = units.get(line.sku, 0) + line.quantity
    return units


def lines_of(units: Units) -> tuple[Line, ...]:
    return tuple(Line(sku, quantity) for sku, quantity in units.items())


def totals(contents: Contents) -> Units:
    """A rack's units, whatever their face."""
    units: Units = {}
    for face in contents.values():
        for sku, count in face.items():
            units[sku] = units.get(sku, 0) + count
    return units
