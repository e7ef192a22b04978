"""Counts of units: by SKU, by face and by slot."""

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


def merge(claim: Claim, more: Claim) -> None:
    for slot, units in more.items():
        add_to(claim, slot, units)


def lines_of(units: Units) -> tuple[Line, ...]:
    return tuple(Line(sku, quantity) for sku, quantity in units.items())


def totals(contents: Contents) -> Units:
    """A rack's units, whatever their face."""
    units: Units = {}
    for face in contents.values():
        for sku, count in face.items():
            units[sku] = units.get(sku, 0) + count
    return units
