"""Splitting an order's picks into totes.

An order fills its totes one after another, in one bin. When the next unit would take a tote past
the station's limit in litres or in kilograms, the order goes on in a new tote.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

from pileon_contracts.shapes import Line

MOST_TOTES = 1_000
"""An order whose volume or weight is more than this many full totes is too large."""
_MILLIONTHS = 1_000_000


class ToteLimits(Protocol):
    """A station, or anything else that has its limits. `None` sets no limit."""

    @property
    def tote_litres(self) -> float | None: ...
    @property
    def tote_kg(self) -> float | None: ...


class Size(NamedTuple):
    """A volume and a weight. They are whole numbers, so that sums have no rounding error."""

    microlitres: int = 0
    milligrams: int = 0

    @classmethod
    def of(cls, litres: float | None, kg: float | None) -> "Size":
        return cls(round((litres or 0) * _MILLIONTHS), round((kg or 0) * _MILLIONTHS))

    def plus(self, unit: "Size", count: int) -> "Size":
        return Size(*(own + count * each for own, each in zip(self, unit, strict=True)))


class OpenTote(NamedTuple):
    """The tote that an order is filling: its number within the order, and what it holds."""

    number: int = 1
    load: Size = Size()


_NOTHING, _FIRST_TOTE = Size(), OpenTote()


def uses_totes(station: ToteLimits) -> bool:
    return station.tote_litres is not None or station.tote_kg is not None


def unit_sizes(lines: Iterable[Line]) -> dict[str, Size]:
    """The size of one unit of each SKU that has a size. Where lines differ, the larger counts."""
    sizes: dict[str, Size] = {}
    for line in lines:
        if line.unit_litres or line.unit_kg:
            size = Size.of(line.unit_litres, line.unit_kg)
            sizes[line.sku] = Size(*map(max, size, sizes.get(line.sku, size)))
    return sizes


def room_for(unit: Size, station: ToteLimits, load: Size = _NOTHING, totes: int = 1) -> float:
    """How many such units fit beside the load, in so many totes. It is infinite with no limit."""
    limits = station.tote_litres, station.tote_kg
    counts = (
        (totes * round(limit * _MILLIONTHS) - used) // each
        for limit, used, each in zip(limits, load, unit, strict=True)
        if limit is not None and each
    )
    return max(0, min(counts, default=math.inf))


def why_too_large(lines: Iterable[Line], station: ToteLimits) -> str | None:
    """Why the station's totes cannot hold an order with these lines, or `None` if they can."""
    if not uses_totes(station):
        return None
    sizes, total = unit_sizes(lines := tuple(lines)), _NOTHING
    for line in lines:
        if line.quantity and (unit := sizes.get(line.sku)):
            if not room_for(unit, station):
                return f"one unit of {line.sku} is larger than a tote"
            total = total.plus(unit, line.quantity)
    if not room_for(total, station, totes=MOST_TOTES):
        return f"it would fill more than {MOST_TOTES:,} totes"
    return None


def into_totes(
    picks: Iterable[Line],
    sizes: Mapping[str, Size],
    station: ToteLimits,
    tote: OpenTote = _FIRST_TOTE,
) -> tuple[tuple[Line, ...], OpenTote]:
    """Give each pick its tote, splitting a pick that does not fit in one.

    It starts in `tote`, and also returns the tote in which the order's next picks start. A unit
    that is larger than a tote gets a tote of its own. A station with no limits numbers no totes.
    """
    if not uses_totes(station):
        return tuple(picks), tote
    (number, load), packed = tote, []
    for pick in picks:
        unit, left = sizes.get(pick.sku, _NOTHING), pick.quantity
        while left:
            if load != _NOTHING and not room_for(unit, station, load):
                number, load = number + 1, _NOTHING
            count = int(min(left, max(1, room_for(unit, station, load))))
            packed.append(replace(pick, quantity=count, tote=number))
            load, left = load.plus(unit, count), left - count
    return tuple(packed), OpenTote(number, load)
