"""Fitting orders into a station's bins, when each of its racks is to come only once.

A station's pairs are linked in the order of their visits, and an order holds a bin over a window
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
        if search.pairs[face * copies + copy].station == station:
            return copy
    return NOWHERE


@inlined
def pair_with(search: Search, row: int, station: int) -> int:
    face = search.rows[row].face
    copy = copy_at(search, face, station)
    return NOWHERE if copy == NOWHERE else int(face * search.tally[0].copies + copy)


@inlined
def _join(search: Search, station: int, earlier: int, later: int) -> None:
    if earlier == NOWHERE:
        search.stations[station].first = later
    else:
        search.pairs[earlier].later = later
    if later == NOWHERE:
        search.stations[station].last = earlier
    else:
        search.pairs[later].earlier = earlier


@inlined
def link(search: Search, index: int, station: int, earlier: int) -> None:
    """Put a pair into its station's rack sequence after `earlier`, or first if that is NOWHERE."""
    pair = search.pairs[index]
    if earlier == NOWHERE:
        later, pair.carried = search.stations[station].first, 0
    else:
        later, pair.carried = search.pairs[earlier].later, search.pairs[earlier].carried
    pair.passed = pair.carried
    _join(search, station, earlier, index)
    _join(search, station, index, later)


@inlined
def unlink(search: Search, index: int, station: int) -> None:
    """No order's window may begin or end at the pair."""
    _join(search, station, search.pairs[index].earlier, search.pairs[index].later)


@inlined
def hold_bin(search: Search, opens: int, closes: int, sign: int) -> None:
    pair = opens
    while pair != closes:
        search.pairs[pair].carried += sign
        pair = search.pairs[pair].later
        if pair != closes:
            search.pairs[pair].passed += sign


@inlined
def _mark_suppliers(search: Search, order: Records, station: int) -> int:
    """Give each line a bit, set in the pairs that can supply it, and return all the bits.

    A line that no one pair can supply gets a bit for each pair that holds any of it.
    """
    pair = search.stations[station].first
    while pair != NOWHERE:
        search.pairs[pair].supplies, pair = 0, search.pairs[pair].later
    bits = 0
    for number in range(order.first_line, order.end_line):
        line, supplied = search.lines[number], False
        sku = search.skus[line.sku]
        for holder in range(sku.first_holder, sku.end_holder):
            row = search.holders[holder]
            pair = pair_with(search, row, station)
            if pair != NOWHERE and search.rows[row].quantity >= line.quantity:
                search.pairs[pair].supplies |= 1 << (bits % _BITS)
                supplied = True
        bits += supplied
        for holder in range(sku.end_holder if supplied else sku.first_holder, sku.end_holder):
            pair = pair_with(search, search.holders[holder], station)
            if pair != NOWHERE:
                search.pairs[pair].supplies |= 1 << (bits % _BITS)
                bits += 1
    return (1 << min(bits, _BITS)) - 1


@routine
def find_window(search: Search, order: Records, station: int) -> bool:
    """Look for the shortest run of visits that has the order's stock and a bin for it."""
    tally, bins = search.tally[0], search.stations[station].bins
    needed, shortest = _mark_suppliers(search, order, station), len(search.pairs)
    opens = search.stations[station].first
    while opens != NOWHERE and shortest > 0:
        closes, length, found = opens, 0, search.pairs[opens].supplies
        while found and found != needed and length < shortest:
            pair = search.pairs[closes]
            # One bin stays free during a visit, for the orders that it starts and finishes.
            if (
                pair.later == NOWHERE
                or pair.carried >= bins
                or (length and pair.passed >= bins - 1)
            ):
                break
            closes, length = pair.later, length + 1
            found |= search.pairs[closes].supplies
        if found == needed and length < shortest:
            tally.opens, tally.closes, shortest = opens, closes, length
        opens = search.pairs[opens].later
    return shortest < len(search.pairs)


@inlined
def has_bin(search: Search, order: Records, station: int) -> bool:
    """Whether the order fits the rack sequence. Its window is left in the tally, for placing it."""
    tally = search.tally[0]
    tally.opens = tally.closes = NOWHERE
    return not tally.sequenced or order.units == 1 or find_window(search, order, station)


@inlined
def _a_supplier(search: Search, order: Records, station: int, ticket: int) -> int:
    for number in range(order.first_line, order.end_line):
        sku = search.skus[search.lines[number].sku]
        count = sku.end_holder - sku.first_holder
        for offset in range(count):
            row = search.holders[sku.first_holder + (ticket + offset) % count]
            pair = pair_with(search, row, station)
            if pair != NOWHERE:
                return pair
    return NOWHERE


@inlined
def _a_partner(search: Search, face: Records, station: int, ticket: int) -> int:
    """A pair that has part of an unplaced order, of which the face has another part."""
    count = face.end_row - face.first_row
    for offset in range(count):
        sku = search.skus[search.rows[face.first_row + (ticket + offset) % count].sku]
        for asker in range(sku.first_asker, sku.end_asker if sku.waiting else 0):
            order = search.orders[search.askers[asker].order]
            if order.station == NOWHERE and order.units > 1:
                pair = _a_supplier(search, order, station, ticket)
                if pair != NOWHERE:
                    return pair
    return NOWHERE


@routine
def a_gap_for(search: Search, face: int, station: int, ticket: int) -> int:
    """The pair that a new face should follow. The same ticket makes the same choice."""
    here, before = search.stations[station], ticket % 2 == 1
    pair = _a_partner(search, search.faces[face], station, ticket // 2)
    if pair == NOWHERE:
        return NOWHERE if before else int(here.last)
    if before:
        pair = search.pairs[pair].earlier
    while pair != NOWHERE and search.pairs[pair].carried >= here.bins:
        pair = search.pairs[pair].earlier if before else search.pairs[pair].later
    return pair
