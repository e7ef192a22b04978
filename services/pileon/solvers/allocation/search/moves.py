"""The search's moves. Each leaves a valid allocation and the change in cost in the tally."""

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.search.bin_windows import pair_with
from pileon.solvers.allocation.search.choices import (
    a_station_for,
    an_evicted_order,
    an_order_to_place,
    best_face,
    lines_lacking,
    no_trial,
)
from pileon.solvers.allocation.search.packing import may_take, squeeze_in
from pileon.solvers.allocation.search.racks import bring, drop, drop_least_missed
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.random import below, uniform

_PAIRS_COMPARED = 4
_LONGEST_CHAIN = 3
_CHANCE_OF_ANOTHER_STATION = 0.3
_REAL_GAIN = -0.5


@routine
def add_then_drop(search: Search, breadth: int, most_racks: int) -> None:
    """Bring the best face for any of `breadth` orders, then drop racks down to the limit."""
    tally, best = search.tally[0], no_trial()
    for _ in range(breadth):
        index = an_order_to_place(search)
        trial = best_face(search, index, a_station_for(search, index))
        if trial.cost < best.cost:
            best = trial
    if best.face == NOWHERE:
        return
    bring(search, best.face, best.station, best.leaving, best.ticket)
    order = search.orders[best.order]
    finish_the_order = order.wanted or tally.cost > _REAL_GAIN
    while finish_the_order and order.station == NOWHERE:
        trial = best_face(search, best.order, best.station)
        if trial.face == NOWHERE or not lines_lacking(search, order, best.station):
            squeeze_in(search, best.order, best.station)
            break
        bring(search, trial.face, trial.station, trial.leaving, trial.ticket)
    while tally.racks > most_racks:
        drop_least_missed(search)


@inlined
def _a_weak_pair(search: Search) -> int:
    count = search.tally[0].pairs
    pair = search.shown[below(search.random, count)]
    for _ in range(_PAIRS_COMPARED - 1):
        other = search.shown[below(search.random, count)]
        if search.pairs[other].loss < search.pairs[pair].loss:
            pair = other
    return int(pair)


@routine
def drop_then_add(search: Search, most_racks: int) -> None:
    """Drop a rack and find a face for what it served.

    If that face comes from another station, the gap there is filled next, so racks can swap.
    """
    tally, pair = search.tally[0], _a_weak_pair(search)
    gap, dropped = search.pairs[pair].station, search.faces[pair // tally.copies]
    drop(search, pair)
    search.pairs[pair].loss, dropped.free_at = tally.cost, tally.step + 1
    for _ in range(_LONGEST_CHAIN):
        index, station = an_evicted_order(search), gap
        elsewhere = uniform(search.random) < _CHANCE_OF_ANOTHER_STATION
        if elsewhere or not may_take(search, search.orders[index], gap):
            station = a_station_for(search, index)
        trial = best_face(search, index, station)
        if trial.face == NOWHERE:
            return
        origin = search.pairs[trial.face * tally.copies + trial.leaving].station
        bring(search, trial.face, station, trial.leaving, trial.ticket)
        if tally.racks >= most_racks:
            return
        gap, dropped.free_at = gap if origin == NOWHERE else origin, tally.step


@inlined
def _may_borrow(search: Search, sku: int, station: int) -> bool:
    stock = search.skus[sku]
    for holder in range(stock.first_holder, stock.end_holder if stock.shared else 0):
        if pair_with(search, search.holders[holder], station) != NOWHERE:
            return True
    return False


@routine
def move_order(search: Search, index: int) -> None:
    """Move an order to a station whose racks hold enough for it, if there is one."""
    order, count = search.orders[index], len(search.stations)
    station = below(search.random, count)
    for _ in range(count):
        station = station + 1 if station + 1 < count else 0
        stocked = station != order.station
        for number in range(order.first_line, order.end_line):
            line = search.lines[number]
            held = search.balance[line.sku, station].supply >= line.quantity
            stocked = stocked and (held or _may_borrow(search, line.sku, station))
        if stocked and may_take(search, order, station):
            squeeze_in(search, index, station)
            return
