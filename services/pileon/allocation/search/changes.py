"""The three ways in which a search's state changes, and how they are undone."""

from pileon.allocation.instance import NOWHERE
from pileon.allocation.search.state import Records, Search
from pileon.engines.compiled import inlined, routine

ORDER_MOVED, SLOT_MOVED, UNITS_LENT = 0, 1, 2


@inlined
def _note(search: Search, kind: int, subject: int, source: int, target: int, units: int) -> None:
    tally = search.tally[0]
    change = search.journal[tally.changes]
    change.kind, change.subject, change.source = kind, subject, source
    change.target, change.units = target, units
    tally.changes += 1


@inlined
def _load(search: Search, station: Records, order: Records, sign: int) -> None:
    """Add an order to a station's workload, or take it off."""
    tally = search.tally[0]
    # The order is the station's nth, counting from 0, whichever way it goes.
    nth = station.orders + min(0, sign)
    station.orders += sign
    if nth < station.min_orders:
        tally.short_orders -= sign
        tally.cost -= sign * station.weight
    if nth < station.max_orders:
        if tally.counted + min(0, sign) < tally.min_total:
            tally.short_orders -= sign
            tally.cost -= sign * tally.total_weight
        tally.counted += sign
    if order.required:
        if station.required + min(0, sign) < station.max_orders:
            tally.missed -= sign
        else:
            tally.cost += sign * station.weight
        station.required += sign
    short = max(0, station.min_units - station.units)
    station.units += sign * order.units
    shorter = max(0, station.min_units - station.units) - short
    tally.short_units += shorter
    tally.cost += shorter * station.weight * tally.unit_weight


@inlined
def _shift_order(search: Search, index: int, station: int, sign: int) -> None:
    """Place an unplaced order at a station (sign 1), or take it off its station (sign −1)."""
    tally, order = search.tally[0], search.orders[index]
    for number in range(order.first_line, order.end_line):
        line = search.lines[number]
        search.balance[line.sku, station].demand += sign * line.quantity
        search.skus[line.sku].waiting -= sign
    _load(search, search.stations[station], order, sign)
    tally.cost -= sign * order.weight
    order.station = station if sign > 0 else NOWHERE
    if order.wanted:
        if sign > 0:
            last = search.missing[tally.missing - 1]
            search.missing[order.position], search.orders[last].position = last, order.position
        else:
            search.missing[tally.missing], order.position = index, tally.missing
        tally.missing -= sign


@inlined
def _shift_slot(search: Search, index: int, station: int, sign: int) -> None:
    """Show an idle slot at a station (sign 1), or take it from its station (sign −1)."""
    tally, slot = search.tally[0], search.slots[index]
    face, copy = search.faces[index // tally.copies], index % tally.copies
    others = face.uses + min(0, sign)
    face.uses += sign
    for row in range(face.first_row, face.end_row):
        sku = search.rows[row].sku
        search.balance[sku, station].supply += sign * search.share[copy, row]
        if others == 1:
            search.skus[sku].shared += sign
    if others == 0 or not tally.distinct:
        tally.racks += sign
    slot.station = station if sign > 0 else NOWHERE
    if sign > 0:
        search.shown[tally.slots], slot.position = index, tally.slots
    else:
        last = search.shown[tally.slots - 1]
        search.shown[slot.position], search.slots[last].position = last, slot.position
    tally.slots += sign


@inlined
def _shift_units(search: Search, row: int, copy: int, units: int) -> None:
    search.share[copy, row] += units
    station = search.slots[search.rows[row].face * search.tally[0].copies + copy].station
    if station != NOWHERE:
        search.balance[search.rows[row].sku, station].supply += units


@inlined
def place(search: Search, order: int, station: int) -> None:
    _note(search, ORDER_MOVED, order, station, 1, 0)
    _shift_order(search, order, station, 1)


@inlined
def unplace(search: Search, order: int) -> None:
    station = search.orders[order].station
    _note(search, ORDER_MOVED, order, station, -1, 0)
    _shift_order(search, order, station, -1)


@inlined
def show(search: Search, slot: int, station: int) -> None:
    _note(search, SLOT_MOVED, slot, station, 1, 0)
    _shift_slot(search, slot, station, 1)


@inlined
def hide(search: Search, slot: int) -> None:
    station = search.slots[slot].station
    _note(search, SLOT_MOVED, slot, station, -1, 0)
    _shift_slot(search, slot, station, -1)


@inlined
def lend(search: Search, row: int, lender: int, borrower: int, units: int) -> None:
    """Move units of a stock row from one copy of its face to another."""
    _note(search, UNITS_LENT, row, lender, borrower, units)
    _shift_units(search, row, lender, -units)
    _shift_units(search, row, borrower, units)


@routine
def undo(search: Search, mark: int) -> None:
    """Go back to when the journal had `mark` changes."""
    tally = search.tally[0]
    while tally.changes > mark:
        tally.changes -= 1
        change = search.journal[tally.changes]
        if change.kind == ORDER_MOVED:
            _shift_order(search, change.subject, change.source, -change.target)
        elif change.kind == SLOT_MOVED:
            _shift_slot(search, change.subject, change.source, -change.target)
        else:
            _shift_units(search, change.subject, change.source, change.units)
            _shift_units(search, change.subject, change.target, -change.units)


@inlined
def journal_has_room(search: Search) -> bool:
    """Whether to make a change that the move can do without."""
    return bool(search.tally[0].changes < 2 * search.tally[0].change_limit)


@inlined
def make_room_in_journal(search: Search) -> None:
    """Give up undoing a move that has grown too long.

    Giving or dropping one face needs at most `change_limit` changes, and optional ones stop at
    twice that many, so a journal of three times the limit never overflows.
    """
    tally = search.tally[0]
    if tally.changes > tally.change_limit:
        tally.changes, tally.reversible = 0, False
