"""One lot of a SKU under one name, an item, so that what counts SKUs can count lots unchanged.

Stock with no lot, and a need that takes any, go by the SKU alone. Items never leave the services:
lines are folded into items on the way in, and unfolded on the way out.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from pileon_contracts.shapes import Instruction, Line, Visit

MARK = "\ufdd0\ufdef"
"""Between the SKU and the lot: two of the code points that Unicode keeps out of all text."""

AnyVisit = TypeVar("AnyVisit", bound=Visit)


def item_of(sku: str, lot: str | None) -> str:
    return sku if lot is None else f"{sku}{MARK}{lot}"


def eligible_lots_of(sku: str) -> str:
    """The name under which a solver sees all of a SKU's eligible lots. No lot has an empty name."""
    return sku + MARK


def has_lot(item: str) -> bool:
    return MARK in item


def sku_of(item: str) -> str:
    return item.partition(MARK)[0]


def sku_and_lot(item: str) -> tuple[str, str | None]:
    sku, _, lot = item.partition(MARK)
    return (sku, lot) if sku and lot else (item, None)


def any_lot(items: Iterable[str]) -> bool:
    return MARK in " ".join(items)


def readable(text: str) -> str:
    """A sentence that names items, for people."""
    return text.replace(MARK, " lot ")


def line_of(item: str, units: int) -> Line:
    if MARK not in item:
        return Line(item, units)
    sku, lot = sku_and_lot(item)
    return Line(sku, units, lot)


def with_picks(visit: AnyVisit, picks_for: Callable[[Instruction], Iterable[Line]]) -> AnyVisit:
    theta, delta, phi, omega = (
        tuple(Instruction(step.order_id, step.bin, tuple(picks_for(step))) for step in steps)
        for steps in (visit.theta, visit.delta, visit.phi, visit.omega)
    )
    return replace(visit, theta=theta, delta=delta, phi=phi, omega=omega)


def folded_lines(lines: Iterable[Line]) -> tuple[Line, ...]:
    return tuple(Line(item_of(line.sku, line.lot), line.quantity) for line in lines)


def folded(visits: Iterable[AnyVisit]) -> tuple[AnyVisit, ...]:
    return tuple(with_picks(visit, lambda step: folded_lines(step.picks)) for visit in visits)


def unfolded(visits: Iterable[AnyVisit]) -> tuple[AnyVisit, ...]:
    return tuple(
        with_picks(visit, lambda step: (line_of(p.sku, p.quantity) for p in step.picks))
        for visit in visits
    )
