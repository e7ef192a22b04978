"""What each rack holds: its last count, then its moves in the order of their time."""

import sys
from bisect import insort
from collections.abc import Callable

from pydantic_core import to_json

from pileon.ledger.stock.levels import Levels
from pileon.ledger.storage.entities import Move, RackEntry, RefusedError, Stamp
from pileon.ledger.storage.expiry import Expiry
from pileon.ledger.storage.tables import State
from pileon.ledger.storage.units import Contents, add_to
from pileon_contracts import MAX_EVENT_BYTES, RackStocked, StockAdjusted
from pileon_contracts.shapes import MAX_QUANTITY, MAX_STOCK_ROWS


class Inventory:
    """The methods that take an event return whether it changed anything."""

    def __init__(
        self, state: State, levels: Levels, expiry: Expiry, doubt: Callable[[str], None]
    ) -> None:
        """`doubt` is told each assignment that may have lost stock."""
        self._state, self._levels, self._doubt = state, levels, doubt
        self._expiry, self._window = expiry, expiry.window
        for move in sorted(state.moves.values(), key=_in_time):
            state.racks[move.rack_id].moves.append(move)
            expiry.add("move", str(move.number), move.stamp.seen_at)
        self.present = self.blocked = 0
        for rack in state.racks.values():
            rack.stock = _replay(rack)
            levels.add(rack)
            self._census(rack, 1)
            self._watch(rack)

    def count(self, data: RackStocked, stamp: Stamp) -> bool:
        contents: Contents = {}
        for row in data.stock:
            if row.quantity:
                units = contents.setdefault(row.face, {})
                add_to(units, sys.intern(row.sku), row.quantity)
        return self._reset(data.rack_id, stamp, contents, data.station_id)

    def remove(self, rack_id: str, stamp: Stamp) -> bool:
        return self._reset(rack_id, stamp, None, None)

    def switch(self, rack_id: str, stamp: Stamp, *, blocked: bool) -> bool:
        rack = self._rack(rack_id)
        if rack.switched.is_after(stamp, self._window):
            return False
        self._census(rack, -1)
        with self._levels.altering(rack):
            rack.blocked, rack.switched = blocked, stamp
        self._altered(rack)
        return True

    def adjust(self, data: StockAdjusted, stamp: Stamp) -> Move | None:
        face, rack = data.face, self._state.racks.get(data.rack_id)
        if rack and data.change > 0 and not rack.units(face, data.sku):
            rows = sum(len(units) for units in rack.stock.values())
            if rows >= MAX_STOCK_ROWS or len(to_json(rack.stock)) > MAX_EVENT_BYTES:
                raise RefusedError(f"too_large: rack {data.rack_id!r} has no room for another row")
        return self.move(data.rack_id, stamp, face, {data.sku: data.change})

    def move(
        self,
        rack_id: str,
        stamp: Stamp,
        face: str | None,
        changes: dict[str, int],
        emptied: tuple[str, ...] = (),
    ) -> Move | None:
        """Record a change of stock, unless a later count already includes it."""
        rack = self._rack(rack_id)
        if rack.counted.is_after(stamp, self._window):
            return None
        self._state.counters.moves += 1
        move = Move(self._state.counters.moves, rack_id, stamp, changes, face, emptied)
        self._state.moves.put(str(move.number), move)
        self._expiry.add("move", str(move.number), stamp.seen_at)
        if not rack.moves:
            rack.stock = _copy(rack.base)
        insort(rack.moves, move, key=_in_time)
        if rack.moves[-1] is move:
            skus = {*changes, *emptied}
            rows = {name: sorted(units.keys() & skus) for name, units in rack.stock.items()}
            with self._levels.altering(rack, (rows | {face: sorted(skus)}).items()):
                _apply(move, rack.stock)
            self._check_holds(rack)
        else:
            self._recompute(rack)
        return move

    def correct_face(self, number: int, face: str | None) -> None:
        move = self._state.moves.get(str(number))
        if move and move.face != face:
            move.face = face
            self._recompute(self._state.racks[move.rack_id])

    def fold(self, move: Move) -> None:
        """Forget a move and those before it, keeping their effect."""
        rack = self._state.racks[move.rack_id]
        folded = rack.moves.index(move) + 1
        base = _copy(rack.base)
        for earlier in rack.moves[:folded]:
            _apply(earlier, base)
            self._state.moves.drop(str(earlier.number))
        del rack.moves[:folded]
        rack.base = base
        if not rack.moves:
            rack.stock = rack.base
        rack.folded_time = max(rack.folded_time, min(move.stamp))
        self._watch(rack)

    def forget_if_gone(self, rack: RackEntry, now: float) -> None:
        """Drop a rack that is gone once nothing refers to it and no event about it can be late."""
        if not _is_gone(rack):
            return
        heard = (
            now if rack.users or rack.moves else max(rack.counted.seen_at, rack.switched.seen_at)
        )
        if heard + self._window < now:
            self._census(rack, -1)
            self._state.racks.drop(rack.rack_id)
        else:
            self._expiry.add("rack", rack.rack_id, heard)

    def _watch(self, rack: RackEntry) -> None:
        if _is_gone(rack):
            self._expiry.add("rack", rack.rack_id, rack.counted.seen_at)

    def _reset(
        self, rack_id: str, stamp: Stamp, contents: Contents | None, station_id: str | None
    ) -> bool:
        rack = self._rack(rack_id)
        if rack.counted.is_after(stamp, self._window) or stamp.time < rack.folded_time:
            return False
        while rack.moves and rack.moves[0].stamp.time <= stamp.time:
            self._state.moves.drop(str(rack.moves.pop(0).number))
        self._census(rack, -1)
        with self._levels.altering(rack):
            rack.base, rack.removed = contents or {}, contents is None
            rack.counted, rack.station_id = stamp, station_id
            rack.stock = _replay(rack)
        self._altered(rack)
        return True

    def _rack(self, rack_id: str) -> RackEntry:
        """A rack may be blocked or adjusted before its first count arrives."""
        if rack_id not in self._state.racks:
            rack = self._state.racks.put(rack_id, RackEntry(rack_id))
            rack.stock = rack.base
            self.present += 1
        return self._state.racks[rack_id]

    def _recompute(self, rack: RackEntry) -> None:
        with self._levels.altering(rack):
            rack.stock = _replay(rack)
        self._check_holds(rack)

    def _altered(self, rack: RackEntry) -> None:
        self._census(rack, 1)
        self._watch(rack)
        for assignment_id in rack.users:
            self._doubt(assignment_id)

    def _check_holds(self, rack: RackEntry) -> None:
        if any(held > rack.units(face, sku) for (_, face, sku), held in rack.held.items()):
            for assignment_id in rack.users:
                self._doubt(assignment_id)

    def _census(self, rack: RackEntry, sign: int) -> None:
        if not rack.removed:
            self.present += sign
            self.blocked += sign * rack.blocked


def _is_gone(rack: RackEntry) -> bool:
    """Removed, or only ever named by stray events that left neither stock nor a block."""
    return rack.removed or not (rack.stock or rack.blocked or rack.counted != Stamp())


def _in_time(move: Move) -> tuple[float, int]:
    return move.stamp.time, move.number


def _copy(contents: Contents) -> Contents:
    return {face: dict(units) for face, units in contents.items()}


def _replay(rack: RackEntry) -> Contents:
    contents = _copy(rack.base) if rack.moves else rack.base
    for move in rack.moves:
        _apply(move, contents)
    return contents


def _apply(move: Move, contents: Contents) -> None:
    """Stock stays within 0 and the largest quantity. A loss that names no face takes from any."""
    units, owed = contents.setdefault(move.face, {}), {}
    for sku, change in move.changes.items():
        before = units.get(sku, 0)
        add_to(units, sku, min(change, MAX_QUANTITY - before))
        if before + change < 0 and move.face is None:
            owed[sku] = -(before + change)
    emptied = set(move.emptied)
    for face, units in list(contents.items()):
        for sku in units.keys() & owed.keys():
            taken = min(owed[sku], units[sku])
            owed[sku] -= taken
            add_to(units, sku, -taken)
        for sku in units.keys() & emptied:
            del units[sku]
        if not units:
            del contents[face]
