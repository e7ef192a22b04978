"""What moves make of a rack's contents."""

from collections.abc import Sequence

from pileon.ledger.storage.entities import Move
from pileon.ledger.storage.units import Contents, add_to, totals
from pileon.model.items import sku_of
from pileon_contracts.shapes import MAX_QUANTITY


def copy_of(contents: Contents) -> Contents:
    return {face: dict(units) for face, units in contents.items()}


def replay(base: Contents, moves: Sequence[Move]) -> tuple[Contents, str | None]:
    """The contents after the moves, and a SKU that one of them overdrew."""
    contents, overdrawn = copy_of(base) if moves else base, None
    for move in moves:
        overdrawn = apply(move, contents) or overdrawn
    return contents, overdrawn


def apply(move: Move, contents: Contents) -> str | None:
    """Stock stays within 0 and the largest quantity. A loss takes from any face or lot
    that it does not name.

    Returns a SKU of which the move takes more than there is.
    """
    units, owed = contents.setdefault(move.face, {}), {}
    for sku, change in move.changes.items():
        before = units.get(sku, 0)
        add_to(units, sku, min(change, MAX_QUANTITY - before))
        if before + change < 0:
            owed[sku] = -(before + change)
    emptied = set(move.emptied)
    for units in contents.values():
        for sku in units.keys() & owed.keys() if move.face is None else ():
            taken = min(owed[sku], units[sku])
            add_to(owed, sku, -taken)
            add_to(units, sku, -taken)
        for sku in units.keys() & emptied:
            del units[sku]
    for face, units in list(contents.items()):
        for item in list(units) if owed and move.face in (None, face) else ():
            taken = min(owed.get(sku_of(item), 0), units[item])
            add_to(owed, sku_of(item), -taken)
            add_to(units, item, -taken)
        if not units:
            del contents[face]
    return next(iter(owed), None)


def difference(found: Contents, expected: Contents) -> dict[str, int]:
    """How many more of each SKU were found, where that is not 0."""
    more, less = totals(found), totals(expected)
    return {sku: n for sku in more | less if (n := more.get(sku, 0) - less.get(sku, 0))}
