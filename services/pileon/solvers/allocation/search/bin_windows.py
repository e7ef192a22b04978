"""Fitting orders into a station's bins, when each of its racks is to come only once.

A station's slots are linked in the order of their visits, and an order holds a bin over a window
of them. Orders are not set against each other for the stock of one face, so this is a guide that
sequencing may not quite match.
"""

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.records import Records

_BITS = 62


@inlined
def copy_at(search: Search, face: int, station: int) -> int:
    """The first copy of a face that is at this station, or that is idle if given NOWHERE."""
    copies = search.tally[0].copies
    for copy in range(copies):
        if search.slots[face * copies + copy].station == station:
            return copy
    return NOWHERE


@inlined
def slot_with(search: Search, row: int, station: int) -> int:
    face = search.rows[row].face
    copy = copy_at(search, face, station)
    return NOWHERE if copy == NOWHERE else int(face * search.tally[0].copies + copy)


@inlined
def _join(search: Search, station: int, earlier: int, later: int) -> None:
    if earlier == NOWHERE:
        search.stations[station].first = later
    else:
        search.slots[earlier].later = later
    if later == NOWHERE:
        search.stations[station].last = earlier
    else:
        search.slots[later].earlier = earlier


@inlined
def link(search: Search, index: int, station: int, earlier: int) -> None:
    """Put a slot into its station's line-up after `earlier`, or first if that is NOWHERE."""
    slot = search.slots[index]
    if earlier == NOWHERE:
        later, slot.carried = search.stations[station].first, 0
    else:
        later, slot.carried = search.slots[earlier].later, search.slots[earlier].carried
    slot.passed = slot.carried
    _join(search, station, earlier, index)
    _join(search, station, index, later)


@inlined
def unlink(search: Search, index: int, station: int) -> None:
    """No order's window may begin or end at the slot."""
    _join(search, station, search.slots[index].earlier, search.slots[index].later)


@inlined
def hold_bin(search: Search, opens: int, closes: int, sign: int) -> None:
    slot = opens
    while slot != closes:
        search.slots[slot].carried += sign
        slot = search.slots[slot].later
        if slot != closes:
            search.slots[slot].passed += sign


@inlined
def _mark_suppliers(search: Search, order: Records, station: int) -> int:
    """Give each line a bit, set in the slots that can supply it, and return all the bits.

    A line that no one slot can supply gets a bit for each slot that holds any of it.
    """
    slot = search.stations[station].first
    while slot != NOWHERE:
        search.slots[slot].supplies, slot = 0, search.slots[slot].later
    bits = 0
    for number in range(order.first_line, order.end_line):
        line, supplied = search.lines[number], False
        sku = search.skus[line.sku]
        for holder in range(sku.first_holder, sku.end_holder):
            row = search.holders[holder]
            slot = slot_with(search, row, station)
            if slot != NOWHERE and search.rows[row].quantity >= line.quantity:
                search.slots[slot].supplies |= 1 << (bits % _BITS)
                supplied = True
        bits += supplied
        for holder in range(sku.end_holder if supplied else sku.first_holder, sku.end_holder):
            slot = slot_with(search, search.holders[holder], station)
            if slot != NOWHERE:
                search.slots[slot].supplies |= 1 << (bits % _BITS)
                bits += 1
    return (1 << min(bits, _BITS)) - 1


@routine
def find_window(search: Search, order: Records, station: int) -> bool:
    """Look for the shortest run of visits that has the order's stock and a bin for it."""
    tally, bins = search.tally[0], search.stations[station].bins
    needed, shortest = _mark_suppliers(search, order, station), len(search.slots)
    opens = search.stations[station].first
    while opens != NOWHERE and shortest > 0:
        closes, length, found = opens, 0, search.slots[opens].supplies
        while found and found != needed and length < shortest:
            slot = search.slots[closes]
            # One bin stays free during a visit, for the orders that it starts and finishes.
            if (
                slot.later == NOWHERE
                or slot.carried >= bins
                or (length and slot.passed >= bins - 1)
            ):
                break
            closes, length = slot.later, length + 1
            found |= search.slots[closes].supplies
        if found == needed and length < shortest:
            tally.opens, tally.closes, shortest = opens, closes, length
        opens = search.slots[opens].later
    return shortest < len(search.slots)


@inlined
def has_bin(search: Search, order: Records, station: int) -> bool:
    """Whether the order fits the line-up. Its window is left in the tally, for placing it."""
    tally = search.tally[0]
    tally.opens = tally.closes = NOWHERE
    return not tally.lined_up or order.units == 1 or find_window(search, order, station)


@inlined
def _a_supplier(search: Search, order: Records, station: int, ticket: int) -> int:
    for number in range(order.first_line, order.end_line):
        sku = search.skus[search.lines[number].sku]
        count = sku.end_holder - sku.first_holder
        for offset in range(count):
            row = search.holders[sku.first_holder + (ticket + offset) % count]
            slot = slot_with(search, row, station)
            if slot != NOWHERE:
                return slot
    return NOWHERE


@inlined
def _a_partner(search: Search, face: Records, station: int, ticket: int) -> int:
    """A slot that has part of an unplaced order, of which the face has another part."""
    count = face.end_row - face.first_row
    for offset in range(count):
        sku = search.skus[search.rows[face.first_row + (ticket + offset) % count].sku]
        for asker in range(sku.first_asker, sku.end_asker if sku.waiting else 0):
            order = search.orders[search.askers[asker].order]
            if order.station == NOWHERE and order.units > 1:
                slot = _a_supplier(search, order, station, ticket)
                if slot != NOWHERE:
                    return slot
    return NOWHERE


@routine
def a_gap_for(search: Search, face: int, station: int, ticket: int) -> int:
    """The slot that a new face should follow. The same ticket makes the same choice."""
    here, before = search.stations[station], ticket % 2 == 1
    slot = _a_partner(search, search.faces[face], station, ticket // 2)
    if slot == NOWHERE:
        return NOWHERE if before else int(here.last)
    if before:
        slot = search.slots[slot].earlier
    while slot != NOWHERE and search.slots[slot].carried >= here.bins:
        slot = search.slots[slot].earlier if before else search.slots[slot].later
    return slot
