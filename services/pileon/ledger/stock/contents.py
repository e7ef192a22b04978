"""What stock movements do to a rack's contents."""

from collections.abc import Sequence

from pileon.ledger.storage.entities import Movement
from pileon.ledger.storage.units import Contents, totals
from pileon.model.items import sku_of
from pileon_contracts.shapes import MAX_QUANTITY

Row = tuple[str | None, str]
"""A face of the rack, and an item on it."""


def copy_of(contents: Contents) -> Contents:
    return {face: dict(units) for face, units in contents.items()}


def replay(base: Contents, moves: Sequence[Movement]) -> tuple[Contents, str | None]:
    """The contents after the moves, and an item that one of them overdrew."""
    contents, overdrawn = copy_of(base) if moves else base, None
    for move in moves:
        overdrawn = apply(move, contents) or overdrawn
    return contents, overdrawn


def insert(move: Movement, later: Sequence[Movement], contents: Contents) -> str | None:
    """Apply a move that belongs before `later` ones, which the contents already include."""
    if not later or _commutes(move, later, contents):
        return apply(move, contents)
    for each in reversed(later):
        for row, change in effect_of(each):
            _add(contents, row, -change)
    overdrawn = [apply(each, contents) for each in (move, *later)]
    return next(filter(None, overdrawn), None)


def apply(move: Movement, contents: Contents) -> str | None:
    """Change the contents, and return an item of which the move takes more than there is.

    Stock stays between 0 and the largest quantity. A loss that names no face or no lot takes from
    any. If the move does anything but add its `changes`, its `effect` records what it did.
    """
    effect: list[tuple[Row, int]] = []
    overdrawn, is_plain = None, not (move.emptied or move.counts)

    def change_by(row: Row, change: int) -> int:
        if change := _add(contents, row, change):
            effect.append((row, change))
        return change

    for item, change in move.changes.items():
        row = move.face, item
        if move.counts:
            rows = counted_rows(contents, *row)
            change -= sum(contents[face][name] for face, name in rows)
            row = (rows[0][0], item) if rows and change > 0 else row
        if owed := change - change_by(row, change):
            is_plain = False
            for other in matching_rows(contents, *row) if owed < 0 else ():
                owed -= change_by(other, owed)
            overdrawn = item if owed < 0 else overdrawn
    for item in move.emptied:
        for face in list(contents):
            change_by((face, item), -MAX_QUANTITY)
    move.effect = None if is_plain else tuple(effect)
    return overdrawn


def effect_of(move: Movement) -> Sequence[tuple[Row, int]]:
    """By how much the move changed each row when it was last applied."""
    if move.effect is not None:
        return move.effect
    return [((move.face, item), change) for item, change in move.changes.items()]


def matching_rows(contents: Contents, face: str | None, item: str) -> list[Row]:
    """The rows that an event may mean if it names no face or no lot, the exact item's first."""
    rows = [
        (side, name)
        for side, units in contents.items()
        if face in (None, side)
        for name in units
        if name.startswith(item) and item in (name, sku_of(name))
    ]
    return sorted(rows, key=lambda row: (row[1], row[0] or ""))


def counted_rows(contents: Contents, face: str | None, item: str) -> list[Row]:
    """The rows that a slot's count covers: the exact row if there is one, or all it may mean."""
    if item in contents.get(face, ()):
        return [(face, item)]
    rows = matching_rows(contents, face, item)
    return [row for row in rows if row[1] == item] or rows


def difference(found: Contents, expected: Contents) -> dict[str, int]:
    """How many more of each item were found, where that is not 0."""
    more, less = totals(found), totals(expected)
    return {item: n for item in more | less if (n := more.get(item, 0) - less.get(item, 0))}


def _commutes(move: Movement, later: Sequence[Movement], contents: Contents) -> bool:
    """Whether the move simply adds its changes and leaves each later move as it was."""
    if move.emptied or move.counts:
        return False
    for item, change in move.changes.items():
        least, most = max(0, -change), MAX_QUANTITY - max(0, change)
        units = contents.get(move.face, {}).get(item, 0)
        for each in reversed(later):
            if each.effect is not None or not least <= units <= most:
                return False
            if each.face == move.face:
                units -= each.changes.get(item, 0)
        if not least <= units <= most:
            return False
    return True


def _add(contents: Contents, row: Row, change: int) -> int:
    """Return the part of the change that was possible."""
    face, item = row
    units = contents.setdefault(face, {})
    before = units.get(item, 0)
    if after := min(MAX_QUANTITY, max(0, before + change)):
        units[item] = after
    else:
        units.pop(item, None)
        if not units:
            del contents[face]
    return after - before
