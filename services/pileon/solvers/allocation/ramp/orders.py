"""Placing orders at the stations that have their stock."""

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.ramp.state import Ramp
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.random import below
from pileon.solvers.engines.records import Records

FEW_HOLDERS = 2
"""A SKU on more of the shown faces is so easy to find that one of them matters little to others."""

_DRAWS_FOR_A_SURPLUS_ORDER = 16


@inlined
def fits(ramp: Ramp, order: Records, station: int) -> bool:
    for number in range(order.first_line, order.end_line):
        if ramp.slack[station, ramp.lines[number].sku] < ramp.lines[number].quantity:
            return False
    return True


@inlined
def excess(ramp: Ramp, station: int) -> int:
    return int(ramp.stations[station].orders - ramp.stations[station].room)


@inlined
def another_station(ramp: Ramp, order: Records) -> int:
    """The emptiest station that has the order's stock to spare, other than its own."""
    sku, chosen = ramp.skus[ramp.lines[order.first_line].sku], NOWHERE
    for holder in range(sku.first_holder, sku.end_shown):
        station = ramp.faces[ramp.holders[holder].face].station
        emptier = chosen == NOWHERE or excess(ramp, station) < excess(ramp, chosen)
        if station != order.station and emptier and fits(ramp, order, station):
            chosen = station
    return chosen


@inlined
def outdate_losses(ramp: Ramp, number: int, station: int) -> None:
    """After a change to one SKU at one station."""
    sku = ramp.skus[number]
    for holder in range(sku.first_holder, sku.end_shown):
        face = ramp.faces[ramp.holders[holder].face]
        if face.station == station or sku.end_shown - sku.first_holder <= FEW_HOLDERS:
            ramp.shown[face.position].stale = True


@inlined
def _load(ramp: Ramp, order: Records, station: int, sign: int) -> None:
    before = max(0, excess(ramp, station))
    ramp.stations[station].orders += sign
    ramp.tally[0].surplus += max(0, excess(ramp, station)) - before
    for number in range(order.first_line, order.end_line):
        line = ramp.lines[number]
        ramp.slack[station, line.sku] -= sign * line.quantity
        ramp.skus[line.sku].waiting -= sign
        line.support = NOWHERE
        outdate_losses(ramp, line.sku, station)


@routine
def move(ramp: Ramp, index: int, station: int) -> None:
    """Either end may be NOWHERE."""
    tally, order = ramp.tally[0], ramp.orders[index]
    if order.station == NOWHERE:
        tally.missing -= 1
        last = ramp.missing[tally.missing]
        ramp.missing[order.position], ramp.orders[last].position = last, order.position
    else:
        _load(ramp, order, order.station, -1)
    order.station = station
    if station == NOWHERE:
        ramp.missing[tally.missing], order.position = index, tally.missing
        tally.missing += 1
    else:
        _load(ramp, order, station, 1)


@routine
def pull(ramp: Ramp, sku: int, station: int) -> None:
    """Take the orders for a SKU that now fit: unplaced ones, and those of fuller stations."""
    for asker in range(ramp.skus[sku].first_asker, ramp.skus[sku].end_asker):
        index = ramp.lines[ramp.askers[asker]].order
        if ramp.orders[index].station == NOWHERE and fits(ramp, ramp.orders[index], station):
            move(ramp, index, station)
    for asker in range(ramp.skus[sku].first_asker, ramp.skus[sku].end_asker):
        index = ramp.lines[ramp.askers[asker]].order
        order, here = ramp.orders[index], excess(ramp, station)
        fuller = here < 0 and order.station != NOWHERE and excess(ramp, order.station) > here + 1
        if fuller and fits(ramp, order, station):
            move(ramp, index, station)


@routine
def cheapest_to_evict(ramp: Ramp, sku: int, station: int, quantity: int) -> tuple[int, float]:
    """Of the station's orders for this much of a SKU. One that fits elsewhere costs nothing."""
    chosen, least = NOWHERE, 0.0
    for asker in range(ramp.skus[sku].first_asker, ramp.skus[sku].end_asker):
        line = ramp.lines[ramp.askers[asker]]
        order = ramp.orders[line.order]
        if order.station == station and line.quantity >= quantity:
            cost = order.weight if another_station(ramp, order) == NOWHERE else 0.0
            if chosen == NOWHERE or cost < least:
                chosen, least = line.order, cost
    return chosen, least


@routine
def squeeze_in(ramp: Ramp, index: int) -> None:
    """Place an order at a station with some of its stock, in place of one that weighs less."""
    order = ramp.orders[index]
    sku, evicted = ramp.skus[ramp.lines[order.first_line].sku], NOWHERE
    if sku.end_shown == sku.first_holder:
        return
    holder = sku.first_holder + below(ramp.random, sku.end_shown - sku.first_holder)
    station = ramp.faces[ramp.holders[holder].face].station
    for number in range(order.first_line, order.end_line):
        line = ramp.lines[number]
        lack = line.quantity - ramp.slack[station, line.sku]
        if lack > 0:
            if evicted != NOWHERE:
                return
            evicted, cost = cheapest_to_evict(ramp, line.sku, station, lack)
            if evicted == NOWHERE or cost >= order.weight:
                return
    if evicted != NOWHERE:
        move(ramp, evicted, another_station(ramp, ramp.orders[evicted]))
    move(ramp, index, station)


@routine
def level(ramp: Ramp, moves: int) -> None:
    """Move orders to emptier stations. A surplus wanders among full ones until it finds room."""
    for _ in range(moves):
        index = below(ramp.random, len(ramp.orders))
        for _ in range(_DRAWS_FOR_A_SURPLUS_ORDER if ramp.tally[0].surplus else 0):
            if (
                ramp.orders[index].station != NOWHERE
                and excess(ramp, ramp.orders[index].station) > 0
            ):
                break
            index = below(ramp.random, len(ramp.orders))
        order = ramp.orders[index]
        if order.station != NOWHERE:
            station = another_station(ramp, order)
            if station != NOWHERE and excess(ramp, station) < excess(ramp, order.station):
                move(ramp, index, station)
