"""What each rack holds: its last count, then its stock movements in the order of their time."""

from bisect import bisect
from collections.abc import Callable

from pydantic_core import to_json

from pileon.ledger.indexes.clocks import in_its_own_order
from pileon.ledger.stock.contents import copy_of, difference, insert, replay
from pileon.ledger.stock.levels import Levels
from pileon.ledger.stock.recounts import Recounts
from pileon.ledger.storage.entities import Movement, RackEntry, RefusedError, Stamp
from pileon.ledger.storage.repeats import Expiry
from pileon.ledger.storage.tables import State
from pileon.ledger.storage.units import Contents, Units, totals
from pileon_contracts import MAX_EVENT_BYTES, Position
from pileon_contracts.shapes import MAX_STOCK_ROWS

_MOST_STRAYS, _MOST_STRAY_MOVES = 100, 20
_MOST_UNEXPLAINED = 100
_MOVES_COMPARED = 200
_FOLDED_PER_CALL = 10_000
"""This is more than a batch of events, so that a flood of movements cannot outrun the folding."""


class Inventory:
    """The methods that take an event return whether it changed anything."""

    def __init__(
        self,
        state: State,
        levels: Levels,
        expiry: Expiry,
        recounts: Recounts,
        invalidate: Callable[[str], None],
    ) -> None:
        """`invalidate` is told each assignment that may have lost stock."""
        self._state, self._levels, self._invalidate = state, levels, invalidate
        self._expiry, self._window, self._recounts = expiry, expiry.window, recounts
        self._strays = {name for name, rack in state.racks.items() if not rack.ever_counted}
        for move in sorted(state.moves.values(), key=_in_time):
            state.racks[move.rack_id].moves.append(move)
        self._oldest_move = min(map(int, state.moves), default=state.counters.moves + 1)
        self.present = self.blocked = 0
        for rack in state.racks.values():
            rack.stock, _ = replay(rack.base, rack.moves)
            levels.add(rack)
            self._tally(rack, 1)
            self._watch(rack)

    def count(self, rack_id: str, contents: Contents, stamp: Stamp) -> bool:
        return self._reset(rack_id, stamp, contents)

    def remove(self, rack_id: str, stamp: Stamp) -> bool:
        if removed := self._reset(rack_id, stamp, None):
            self.pin(rack_id, None, stamp)
        return removed

    def pin(self, rack_id: str, station_id: str | None, stamp: Stamp) -> bool:
        """Make the rack serve only this station, or with `None` any."""
        rack = self._rack(rack_id, stamp)
        stamp = in_its_own_order(stamp, (last := rack.pinned or Stamp(),))
        if last.time > stamp.time:
            return False
        rack.pinned = stamp
        if rack.station_id == station_id:
            return False
        self._tally(rack, -1)
        with self._levels.altering(rack):
            rack.station_id = station_id
        self._altered(rack)
        return True

    def switch(self, rack_id: str, stamp: Stamp, *, blocked: bool) -> bool:
        rack = self._rack(rack_id, stamp)
        stamp = in_its_own_order(stamp, (rack.switched,))
        if rack.switched.time > stamp.time:
            return False
        self._tally(rack, -1)
        with self._levels.altering(rack):
            rack.blocked, rack.switched = blocked, stamp
        self._altered(rack)
        return True

    def place(self, rack_id: str, position: Position, stamp: Stamp) -> bool:
        rack = self._rack(rack_id, stamp)
        if rack.placed:
            stamp = in_its_own_order(stamp, (rack.placed,))
            if rack.placed.time > stamp.time:
                return False
        rack.position, rack.placed = position, stamp
        self._watch(rack)
        return True

    def require_room(self, rack_id: str, face: str | None, item: str) -> None:
        """Raise `RefusedError` if units of the item would be one row too many for the rack."""
        rack = self._state.racks.get(rack_id)
        if rack and not rack.units(face, item):
            rows = sum(len(units) for units in rack.stock.values())
            if rows >= MAX_STOCK_ROWS or len(to_json(rack.stock)) > MAX_EVENT_BYTES:
                raise RefusedError(f"too_large: rack {rack_id!r} has no room for another row")

    def adjust(
        self, rack_id: str, face: str | None, item: str, change: int, stamp: Stamp
    ) -> Movement | None:
        rack, what = self._rack(rack_id, stamp), f"An adjustment of {item} by {change:+,}"
        if not self._is_in_time(rack, stamp := _placed(rack, stamp), rack.counted.time, what):
            return None
        self._recounts.moved_after_count(rack, stamp, (item,))
        return self._move(rack, stamp, face, {item: change})

    def count_slot(
        self, rack_id: str, face: str | None, item: str, quantity: int, stamp: Stamp
    ) -> Movement | None:
        """A count of one slot is a move that sets the slot's units, whatever came before it."""
        rack = self._rack(rack_id, stamp)
        earliest = max(rack.counted.time, rack.folded_time)
        if not self._is_in_time(
            rack, stamp := _placed(rack, stamp), earliest, f"A count of {item}"
        ):
            return None
        move = self._move(rack, stamp, face, {item: quantity}, counts=True)
        self._recounts.slot_counted(rack, move)
        return move

    def _is_in_time(self, rack: RackEntry, stamp: Stamp, earliest: float, what: str) -> bool:
        if late := earliest > stamp.time:
            why = "it is dated before the last count"
            self._recounts.dropped(rack.rack_id, what, why, stamp.seen_at)
        elif rack.removed:
            self._recounts.dropped(rack.rack_id, what, "the rack was removed", stamp.seen_at)
        return not late

    def pick(
        self,
        rack_id: str,
        face: str | None,
        taken: Units,
        emptied: tuple[str, ...],
        stamp: Stamp,
        asked_at: float | None,
    ) -> Movement | None:
        """Take a visit's units off a rack, unless a later count already includes that.

        Whatever its clock says, the visit came after `asked_at`, when its revision was issued.
        """
        rack, changes = self._rack(rack_id, stamp), {sku: -units for sku, units in taken.items()}
        stamp = _placed(rack, stamp)
        if asked_at is not None and asked_at > stamp.time:
            stamp = stamp._replace(time=asked_at)
        if asked_at is not None and asked_at >= rack.counted.seen_at:
            stamp = stamp._replace(time=max(stamp.time, rack.counted.time))
        elif rack.counted.time > stamp.time:
            self._recounts.picked_before_count(rack, stamp, changes)
            return None
        else:
            self._recounts.moved_after_count(rack, stamp, (*changes, *emptied))
        return self._move(rack, stamp, face, changes, emptied)

    def can_await_count(self, rack_id: str) -> bool:
        """Whether one more pick may be kept for a rack whose first count has not come."""
        rack = self._state.racks.get(rack_id)
        return len(rack.moves) < _MOST_STRAY_MOVES if rack else len(self._strays) < _MOST_STRAYS

    def correct_face(self, number: int, face: str | None) -> None:
        move = self._state.moves.get(str(number))
        if move and move.face != face:
            move.face = face
            self._recompute(self._state.racks[move.rack_id], move.stamp.seen_at)

    def fold_old_moves(self, now: float, most: int) -> None:
        """Fold the movements that have left the repeat window, and all but the latest `most`."""
        newest = self._state.counters.moves
        for number in range(self._oldest_move, newest + 1)[:_FOLDED_PER_CALL]:
            if move := self._state.moves.get(str(number)):
                if newest - number < most and move.stamp.seen_at + self._window >= now:
                    return
                self._fold(move)
            self._oldest_move = number + 1

    def _fold(self, move: Movement) -> None:
        """Forget a movement and those before it, and add their effect to the rack's `base`."""
        rack = self._state.racks[move.rack_id]
        folded = rack.moves.index(move) + 1
        rack.base, _ = replay(rack.base, rack.moves[:folded])
        for earlier in rack.moves[:folded]:
            self._state.moves.drop(str(earlier.number))
        del rack.moves[:folded]
        if not rack.moves:
            rack.stock = rack.base
        rack.folded_time = max(rack.folded_time, move.stamp.time)
        self._watch(rack)

    def forget_if_gone(self, rack: RackEntry, now: float) -> None:
        """Drop a rack that is gone once nothing refers to it and no event about it can be late."""
        if not _is_gone(rack):
            return
        stamps = filter(None, (rack.counted, rack.switched, rack.placed))
        heard = now if rack.users or rack.moves else max(stamp.seen_at for stamp in stamps)
        if heard + self._window < now:
            self._tally(rack, -1)
            self._state.racks.drop(rack.rack_id)
            self._strays.discard(rack.rack_id)
        else:
            self._expiry.add("rack", rack.rack_id, heard)

    def _move(
        self,
        rack: RackEntry,
        stamp: Stamp,
        face: str | None,
        changes: dict[str, int],
        emptied: tuple[str, ...] = (),
        *,
        counts: bool = False,
    ) -> Movement:
        self._state.counters.moves = number = self._state.counters.moves + 1
        move = Movement(number, rack.rack_id, stamp, changes, face, emptied, counts or None)
        self._state.moves.put(str(number), move)
        if not rack.moves:
            rack.stock = copy_of(rack.base)
        position = bisect(rack.moves, _in_time(move), key=_in_time)
        later = rack.moves[position:]
        rack.moves.insert(position, move)
        with self._levels.altering(rack, dict.fromkeys((*changes, *emptied))):
            overdrawn = insert(move, later, rack.stock)
        self._recounts.moved_before(rack, move, later)
        self._check_sums(rack, overdrawn, stamp.seen_at)
        self._check_holds(rack)
        return move

    def _watch(self, rack: RackEntry) -> None:
        if _is_gone(rack):
            self._expiry.add("rack", rack.rack_id, rack.counted.seen_at)

    def _reset(self, rack_id: str, stamp: Stamp, contents: Contents | None) -> bool:
        rack = self._rack(rack_id, stamp if contents is None else None)
        stamp = _placed(rack, stamp)
        if stamp.time < max(rack.counted.time, rack.folded_time):
            what = "A removal" if contents is None else "A count"
            self._recounts.dropped(rack_id, what, "it is dated before what is known", stamp.seen_at)
            return False
        included = [move for move in rack.moves if move.stamp.time <= stamp.time]
        differences = _differences(rack, included, contents or {})
        if differences and contents is not None and not rack.removed:
            self._recounts.rack_differs(rack, totals(contents), differences, stamp.seen_at)
        few = differences is not None and len(differences) <= _MOST_UNEXPLAINED
        unexplained = differences if few else None
        if rack.ever_counted or contents is not None:
            self._recounts.counted(rack, stamp, unexplained)
        for move in included:
            self._state.moves.drop(str(move.number))
        del rack.moves[: len(included)]
        self._strays.discard(rack_id)
        self._tally(rack, -1)
        with self._levels.altering(rack):
            rack.base, rack.removed, rack.unexplained = (
                contents or {},
                contents is None,
                unexplained,
            )
            rack.counted = stamp
            rack.stock, overdrawn = replay(rack.base, rack.moves)
        self._check_sums(rack, overdrawn, stamp.seen_at)
        self._altered(rack)
        return True

    def _rack(self, rack_id: str, stamp: Stamp | None) -> RackEntry:
        """A rack may be blocked or adjusted before its first count, which gives no `stamp`."""
        if rack_id not in self._state.racks:
            rack = self._state.racks.put(rack_id, RackEntry(rack_id))
            rack.stock = rack.base
            self._strays.add(rack_id)
            self.present += 1
            if stamp:
                self._recounts.unknown(rack_id, stamp.seen_at)
        return self._state.racks[rack_id]

    def _recompute(self, rack: RackEntry, now: float) -> None:
        with self._levels.altering(rack):
            rack.stock, overdrawn = replay(rack.base, rack.moves)
        self._check_sums(rack, overdrawn, now)
        self._check_holds(rack)

    def _check_sums(self, rack: RackEntry, overdrawn: str | None, now: float) -> None:
        if overdrawn and rack.ever_counted and not rack.removed:
            why = f"more of {overdrawn} is said to have left it than it held"
            self._recounts.ask(rack.rack_id, why, now, sku=overdrawn)

    def _altered(self, rack: RackEntry) -> None:
        self._tally(rack, 1)
        self._watch(rack)
        for assignment_id in rack.users:
            self._invalidate(assignment_id)

    def _check_holds(self, rack: RackEntry) -> None:
        if any(held > rack.units(face, sku) for (_, face, sku), held in rack.held.items()):
            for assignment_id in rack.users:
                self._invalidate(assignment_id)

    def _tally(self, rack: RackEntry, sign: int) -> None:
        if not rack.removed:
            self.present += sign
            self.blocked += sign * rack.blocked


def _is_gone(rack: RackEntry) -> bool:
    """Whether the rack was removed, or was never counted and has neither stock nor a block."""
    return rack.removed or not (rack.stock or rack.blocked or rack.ever_counted)


def _in_time(move: Movement) -> tuple[float, int]:
    return move.stamp.time, move.number


def _placed(rack: RackEntry, stamp: Stamp) -> Stamp:
    if stamp.ahead is None:
        return stamp
    moves = (move.stamp for move in rack.moves[-_MOVES_COMPARED:])
    return in_its_own_order(stamp, (rack.counted, *moves))


def _differences(
    rack: RackEntry, included: list[Movement], found: Contents
) -> dict[str, int] | None:
    if not rack.ever_counted:
        return None
    expected = rack.stock if len(included) == len(rack.moves) else replay(rack.base, included)[0]
    return difference(found, expected)
