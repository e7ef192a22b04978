"""Fitting orders to the stock that the stations have."""

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.search.bin_windows import copy_at, has_bin
from pileon.solvers.allocation.search.changes import (
    ORDER_MOVED,
    journal_has_room,
    lend,
    place,
    unplace,
)
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.random import below
from pileon.solvers.engines.records import Records


@inlined
def slack(search: Search, sku: int, station: int) -> int:
    balance = search.balance[sku, station]
    return int(balance.supply - balance.demand)


@routine
def _borrow(search: Search, sku: int, station: int, quantity: int) -> bool:
    """Raise the station's slack to `quantity` with what others can spare on the faces it shares."""
    tally = search.tally[0]
    for holder in range(search.skus[sku].first_holder, search.skus[sku].end_holder):
        row = search.holders[holder]
        face = search.rows[row].face
        borrower = copy_at(search, face, station) if search.faces[face].uses > 1 else NOWHERE
        if borrower == NOWHERE:
            continue
        for lender in range(tally.copies):
            other = search.pairs[face * tally.copies + lender].station
            if other == NOWHERE or lender == borrower or not journal_has_room(search):
                continue
            lacking = quantity - slack(search, sku, station)
            units = min(lacking, search.share[lender, row], slack(search, sku, other))
            if units > 0:
                lend(search, row, lender, borrower, units)
                if units == lacking:
                    return True
    return False


@inlined
def can_spare(search: Search, sku: int, station: int, quantity: int) -> bool:
    if slack(search, sku, station) >= quantity:
        return True
    return search.skus[sku].shared > 0 and _borrow(search, sku, station, quantity)


@inlined
def pin_allows(pin: int, station: int) -> bool:
    return pin == station or pin < 0


@inlined
def may_take(search: Search, order: Records, station: int) -> bool:
    """Whether the order could be at this station if the station held nothing else."""
    limits = search.stations[station]
    fits_alone = limits.max_orders > 0 and order.units <= limits.max_units
    return bool(fits_alone and search.eligible[order.number, station])


@inlined
def has_room(station: Records, order: Records) -> bool:
    return bool(
        station.orders < station.most_held and station.units + order.units <= station.max_units
    )


@inlined
def fits(search: Search, order: Records, station: int) -> bool:
    for number in range(order.first_line, order.end_line):
        line = search.lines[number]
        if not can_spare(search, line.sku, station, line.quantity):
            return False
    allowed = has_room(search.stations[station], order) and may_take(search, order, station)
    return allowed and has_bin(search, order, station)


@inlined
def is_short(station: Records) -> bool:
    return bool(station.orders < station.min_orders or station.units < station.min_units)


@inlined
def _can_give_up(station: Records, order: Records) -> bool:
    return bool(
        station.orders > station.min_orders and station.units - order.units >= station.min_units
    )


@inlined
def _pull(search: Search, sku: int, station: int) -> None:
    """Take the orders for a SKU that now fit: unplaced ones, and surplus ones if it is short."""
    here = search.stations[station]
    for asker in range(search.skus[sku].first_asker, search.skus[sku].end_asker):
        if not (search.skus[sku].waiting or is_short(here)):
            return
        index = search.askers[asker].order
        order = search.orders[index]
        if order.station != NOWHERE and not (
            is_short(here)
            and _can_give_up(search.stations[order.station], order)
            and journal_has_room(search)
        ):
            continue
        if fits(search, order, station):
            if order.station != NOWHERE:
                unplace(search, index)
            place(search, index, station)
            if not (slack(search, sku, station) or search.skus[sku].shared):
                return


@routine
def pull_for_face(search: Search, face: int, station: int) -> None:
    for row in range(search.faces[face].first_row, search.faces[face].end_row):
        _pull(search, search.rows[row].sku, station)


@inlined
def _neediest_that_fits(search: Search, order: Records) -> int:
    chosen, greatest_need = NOWHERE, 0
    for station in range(len(search.stations)):
        if fits(search, order, station):
            here = search.stations[station]
            need = here.min_orders - here.orders
            if here.units < here.min_units:
                need = max(need, 1)
            if chosen == NOWHERE or need > greatest_need:
                chosen, greatest_need = station, need
    return chosen


@routine
def resettle(search: Search, mark: int) -> None:
    """Re-place the orders evicted since `mark`, and offer the stock that they left to others."""
    for number in range(mark, search.tally[0].changes):
        change = search.journal[number]
        if change.kind != ORDER_MOVED or change.sign > 0:
            continue
        order = search.orders[change.subject]
        if order.station == NOWHERE:
            station = _neediest_that_fits(search, order)
            # Asking the other stations replaced the window, and may have borrowed the units.
            if station != NOWHERE and fits(search, order, station):
                place(search, change.subject, station)
        for line in range(order.first_line, order.end_line):
            sku = search.lines[line].sku
            if search.skus[sku].waiting and slack(search, sku, change.station) > 0:
                _pull(search, sku, change.station)


@inlined
def evict_for(search: Search, sku: int, station: int, quantity: int, first: int) -> bool:
    """Evict orders until the station can spare `quantity`, from the `first` least valuable on."""
    start, end = search.skus[sku].first_asker, search.skus[sku].end_asker
    asker = end - first
    for _ in range(end - start):
        if can_spare(search, sku, station, quantity):
            return True
        asker = asker - 1 if asker > start else end - 1
        if search.orders[search.askers[asker].order].station == station:
            unplace(search, search.askers[asker].order)
    return slack(search, sku, station) >= quantity


@inlined
def _evict_for_room(search: Search, order: Records, station: int) -> None:
    count = len(search.orders)
    index = below(search.random, count)
    while not has_room(search.stations[station], order):
        index = index + 1 if index + 1 < count else 0
        if search.orders[index].station == station:
            unplace(search, index)


@inlined
def _evict_for_bin(search: Search, order: Records, station: int) -> bool:
    """Evict one order that holds a bin at a visit which has stock for this one."""
    count = len(search.orders)
    index = below(search.random, count)
    for _ in range(count):
        index = index + 1 if index + 1 < count else 0
        other = search.orders[index]
        if other.station != station or other.opens == other.closes:
            continue
        if search.pairs[other.opens].supplies or search.pairs[other.closes].supplies:
            unplace(search, index)
            return has_bin(search, order, station)
    return False


@inlined
def evict_windows(search: Search, sku: int, station: int) -> None:
    """Evict the orders for a SKU whose windows may rest on a face that is about to go."""
    for asker in range(search.skus[sku].first_asker, search.skus[sku].end_asker):
        order = search.orders[search.askers[asker].order]
        if order.station == station and order.opens != NOWHERE:
            unplace(search, search.askers[asker].order)


@routine
def squeeze_in(search: Search, index: int, station: int) -> None:
    """Move an order to a station that may take it, evicting whatever is in its way."""
    order, mark = search.orders[index], search.tally[0].changes
    if order.station != NOWHERE:
        unplace(search, index)
    covered = True
    for number in range(order.first_line, order.end_line):
        line = search.lines[number]
        askers = search.skus[line.sku].end_asker - search.skus[line.sku].first_asker
        if not evict_for(search, line.sku, station, line.quantity, below(search.random, askers)):
            covered = False
            break
    if covered:
        _evict_for_room(search, order, station)
        if has_bin(search, order, station) or _evict_for_bin(search, order, station):
            place(search, index, station)
    resettle(search, mark)
