"""The three ways in which a search's state changes, and how they are undone."""

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.search.bin_windows import hold_bin, link, unlink
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.records import Records

ORDER_MOVED, PAIR_MOVED, UNITS_LENT = 0, 1, 2
"""A change's `first` and `second` are then an order's window, the pair before, or two copies."""


@inlined
def _note(search: Search, kind: int, subject: int) -> Records:
    tally = search.tally[0]
    change = search.journal[tally.changes]
    change.kind, change.subject = kind, subject
    tally.changes += 1
    return change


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
def _shift_order(search: Search, change: Records, sign: int) -> None:
    """Place an unplaced order at a station (sign 1), or take it off its station (sign −1)."""
    index, station = change.subject, change.station
    tally, order = search.tally[0], search.orders[index]
    order.opens, order.closes = change.first, change.second
    hold_bin(search, order.opens, order.closes, sign)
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
def _shift_pair(search: Search, change: Records, sign: int) -> None:
    """Show an idle pair at a station (sign 1), or take it from its station (sign −1)."""
    index, station = change.subject, change.station
    tally, pair = search.tally[0], search.pairs[index]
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
    pair.station = station if sign > 0 else NOWHERE
    if sign > 0:
        link(search, index, station, change.first)
        search.shown[tally.pairs], pair.position = index, tally.pairs
    else:
        unlink(search, index, station)
        last = search.shown[tally.pairs - 1]
        search.shown[pair.position], search.pairs[last].position = last, pair.position
    tally.pairs += sign


@inlined
def _shift_units(search: Search, row: int, copy: int, units: int) -> None:
    search.share[copy, row] += units
    station = search.pairs[search.rows[row].face * search.tally[0].copies + copy].station
    if station != NOWHERE:
        search.balance[search.rows[row].sku, station].supply += units


@inlined
def place(search: Search, index: int, station: int) -> None:
    """Place an order that has just been found to fit."""
    change, tally = _note(search, ORDER_MOVED, index), search.tally[0]
    change.station, change.sign, change.first, change.second = station, 1, tally.opens, tally.closes
    _shift_order(search, change, 1)


@inlined
def unplace(search: Search, index: int) -> None:
    change, order = _note(search, ORDER_MOVED, index), search.orders[index]
    change.station, change.sign = order.station, -1
    change.first, change.second = order.opens, order.closes
    _shift_order(search, change, -1)


@inlined
def show(search: Search, pair: int, station: int, earlier: int) -> None:
    change = _note(search, PAIR_MOVED, pair)
    change.station, change.sign, change.first = station, 1, earlier
    _shift_pair(search, change, 1)


@inlined
def hide(search: Search, index: int) -> None:
    change, pair = _note(search, PAIR_MOVED, index), search.pairs[index]
    change.station, change.sign, change.first = pair.station, -1, pair.earlier
    _shift_pair(search, change, -1)


@inlined
def lend(search: Search, row: int, lender: int, borrower: int, units: int) -> None:
    """Move units of a stock row from one copy of its face to another."""
    change = _note(search, UNITS_LENT, row)
    change.first, change.second, change.units = lender, borrower, units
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
            _shift_order(search, change, -change.sign)
        elif change.kind == PAIR_MOVED:
            _shift_pair(search, change, -change.sign)
        else:
            _shift_units(search, change.subject, change.first, change.units)
            _shift_units(search, change.subject, change.second, -change.units)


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
