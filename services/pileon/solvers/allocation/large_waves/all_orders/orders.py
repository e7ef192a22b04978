"""Placing orders at the stations that have their stock."""

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.large_waves.all_orders.state import State
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.random import below
from pileon.solvers.engines.records import Records

FEW_HOLDERS = 2
"""A SKU on more of the shown faces is so easy to find that one of them matters little to others."""

_DRAWS_FOR_A_SURPLUS_ORDER = 16


@inlined
def fits(state: State, order: Records, station: int) -> bool:
    for number in range(order.first_line, order.end_line):
        if state.slack[station, state.lines[number].sku] < state.lines[number].quantity:
            return False
    return True


@inlined
def excess(state: State, station: int) -> int:
    return int(state.stations[station].orders - state.stations[station].room)


@inlined
def another_station(state: State, order: Records) -> int:
    """The emptiest station that has the order's stock to spare, other than its own."""
    sku, chosen = state.skus[state.lines[order.first_line].sku], NOWHERE
    for holder in range(sku.first_holder, sku.end_shown):
        station = state.faces[state.holders[holder].face].station
        emptier = chosen == NOWHERE or excess(state, station) < excess(state, chosen)
        if station != order.station and emptier and fits(state, order, station):
            chosen = station
    return chosen


@inlined
def outdate_losses(state: State, number: int, station: int) -> None:
    """Update what is known of the faces after a change to one SKU at one station."""
    sku = state.skus[number]
    for holder in range(sku.first_holder, sku.end_shown):
        face = state.faces[state.holders[holder].face]
        if face.station == station or sku.end_shown - sku.first_holder <= FEW_HOLDERS:
            state.shown[face.position].stale = True


@inlined
def _load(state: State, order: Records, station: int, sign: int) -> None:
    before = max(0, excess(state, station))
    state.stations[station].orders += sign
    state.tally[0].surplus += max(0, excess(state, station)) - before
    for number in range(order.first_line, order.end_line):
        line = state.lines[number]
        state.slack[station, line.sku] -= sign * line.quantity
        state.skus[line.sku].waiting -= sign
        line.support = NOWHERE
        outdate_losses(state, line.sku, station)


@routine
def move(state: State, index: int, station: int) -> None:
    """Move an order. Either its old or its new station may be NOWHERE."""
    tally, order = state.tally[0], state.orders[index]
    if order.station == NOWHERE:
        tally.missing -= 1
        last = state.missing[tally.missing]
        state.missing[order.position], state.orders[last].position = last, order.position
    else:
        _load(state, order, order.station, -1)
    order.station = station
    if station == NOWHERE:
        state.missing[tally.missing], order.position = index, tally.missing
        tally.missing += 1
    else:
        _load(state, order, station, 1)


@routine
def pull(state: State, sku: int, station: int) -> None:
    """Take the orders for a SKU that now fit: unplaced ones, and those of fuller stations."""
    for asker in range(state.skus[sku].first_asker, state.skus[sku].end_asker):
        index = state.lines[state.askers[asker]].order
        if state.orders[index].station == NOWHERE and fits(state, state.orders[index], station):
            move(state, index, station)
    for asker in range(state.skus[sku].first_asker, state.skus[sku].end_asker):
        index = state.lines[state.askers[asker]].order
        order, here = state.orders[index], excess(state, station)
        fuller = here < 0 and order.station != NOWHERE and excess(state, order.station) > here + 1
        if fuller and fits(state, order, station):
            move(state, index, station)


@routine
def cheapest_to_evict(state: State, sku: int, station: int, quantity: int) -> tuple[int, float]:
    """Among the station's orders for this much of a SKU; one that fits elsewhere is free."""
    chosen, least = NOWHERE, 0.0
    for asker in range(state.skus[sku].first_asker, state.skus[sku].end_asker):
        line = state.lines[state.askers[asker]]
        order = state.orders[line.order]
        if order.station == station and line.quantity >= quantity:
            cost = order.weight if another_station(state, order) == NOWHERE else 0.0
            if chosen == NOWHERE or cost < least:
                chosen, least = line.order, cost
    return chosen, least


@routine
def squeeze_in(state: State, index: int) -> None:
    """Place an order at a station with some of its stock, in place of one that weighs less."""
    order = state.orders[index]
    sku, evicted = state.skus[state.lines[order.first_line].sku], NOWHERE
    if sku.end_shown == sku.first_holder:
        return
    holder = sku.first_holder + below(state.random, sku.end_shown - sku.first_holder)
    station = state.faces[state.holders[holder].face].station
    for number in range(order.first_line, order.end_line):
        line = state.lines[number]
        lack = line.quantity - state.slack[station, line.sku]
        if lack > 0:
            if evicted != NOWHERE:
                return
            evicted, cost = cheapest_to_evict(state, line.sku, station, lack)
            if evicted == NOWHERE or cost >= order.weight:
                return
    if evicted != NOWHERE:
        move(state, evicted, another_station(state, state.orders[evicted]))
    move(state, index, station)


@routine
def level(state: State, moves: int) -> None:
    """Move orders to emptier stations. A surplus wanders among full ones until it finds room."""
    for _ in range(moves):
        index = below(state.random, len(state.orders))
        for _ in range(_DRAWS_FOR_A_SURPLUS_ORDER if state.tally[0].surplus else 0):
            if (
                state.orders[index].station != NOWHERE
                and excess(state, state.orders[index].station) > 0
            ):
                break
            index = below(state.random, len(state.orders))
        order = state.orders[index]
        if order.station != NOWHERE:
            station = another_station(state, order)
            if station != NOWHERE and excess(state, station) < excess(state, order.station):
                move(state, index, station)
