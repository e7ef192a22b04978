"""Where a move should look: which order, which station and which face."""

import math
from typing import NamedTuple

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.search.bin_windows import copy_at
from pileon.solvers.allocation.search.changes import ORDER_MOVED, undo
from pileon.solvers.allocation.search.packing import can_spare, is_short, may_take, slack
from pileon.solvers.allocation.search.racks import give, may_give
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.random import below, uniform
from pileon.solvers.engines.records import Records

_MOST_TRIALS = 8
_CHANCE_OF_ANY_STATION = 0.04
_CHANCE_OF_A_SHORT_STATION = 0.2
# These are on the scale of one order line that a station lacks.
_NOISE = 0.7
_APPEAL_OF_SHORT_STATION = 0.5
_APPEAL_TO_MISSING_ORDER = 0.1
_COST_OF_LACKING_ALL = 0.5


class Trial(NamedTuple):
    """What showing a face at a station, for the sake of an order, would cost."""

    cost: float
    order: int
    face: int
    station: int
    leaving: int
    ticket: int


@inlined
def no_trial() -> Trial:
    return Trial(math.inf, NOWHERE, NOWHERE, NOWHERE, 0, 0)


@inlined
def an_order_to_place(search: Search) -> int:
    """A wanted order if any is missing, or else most likely an unplaced order."""
    tally = search.tally[0]
    if tally.missing:
        return int(search.missing[below(search.random, tally.missing)])
    order = below(search.random, len(search.orders))
    for _ in range(3):
        if search.orders[order].station != NOWHERE:
            order = below(search.random, len(search.orders))
    return order


@inlined
def an_evicted_order(search: Search) -> int:
    """An order that this move has left unplaced, or failing that any order to place."""
    chosen, seen = NOWHERE, 0
    for number in range(search.tally[0].changes):
        change = search.journal[number]
        if change.kind == ORDER_MOVED and search.orders[change.subject].station == NOWHERE:
            seen += 1
            if below(search.random, seen) == 0:
                chosen = change.subject
    return chosen if seen else an_order_to_place(search)


@inlined
def lines_lacking(search: Search, order: Records, station: int) -> int:
    lacking = 0
    for number in range(order.first_line, order.end_line):
        line = search.lines[number]
        lacking += slack(search, line.sku, station) < line.quantity
    return lacking


@routine
def a_station_for(search: Search, index: int) -> int:
    """Most likely a station that has much of what the order needs and is short of work."""
    order = search.orders[index]
    missing = order.wanted and order.station == NOWHERE
    appeal = _APPEAL_TO_MISSING_ORDER if missing else _APPEAL_OF_SHORT_STATION
    noise, far, whim = _NOISE, order.end_line - order.first_line + 1.0, uniform(search.random)
    if whim < _CHANCE_OF_ANY_STATION:
        noise = far / _CHANCE_OF_ANY_STATION
    elif whim > 1 - _CHANCE_OF_A_SHORT_STATION and not missing:
        appeal = far
    chosen, least = NOWHERE, math.inf
    for station in range(len(search.stations)):
        if station != order.station and may_take(search, order, station):
            distance = lines_lacking(search, order, station) + noise * uniform(search.random)
            distance -= appeal * is_short(search.stations[station])
            if search.stations[station].orders >= search.stations[station].most_held:
                distance += far
            if distance < least:
                chosen, least = station, distance
    return chosen


@inlined
def _a_lacking_sku(search: Search, order: Records, station: int) -> int:
    count = order.end_line - order.first_line
    start = below(search.random, count)
    for offset in range(count):
        line = search.lines[order.first_line + (start + offset) % count]
        if not can_spare(search, line.sku, station, line.quantity):
            return int(line.sku)
    # With the stock there, what a rack sequence lacks is a face at the right turn.
    return int(search.lines[order.first_line + start].sku) if search.tally[0].sequenced else NOWHERE


@inlined
def _a_copy_to_leave(search: Search, face: int, station: int) -> int:
    """An idle copy shares the face with one more station; a copy in use moves it."""
    here, idle = copy_at(search, face, station), copy_at(search, face, NOWHERE)
    if here != NOWHERE:
        return here
    if idle != NOWHERE and (search.tally[0].distinct or below(search.random, 2)):
        return idle
    return below(search.random, search.tally[0].copies)


@inlined
def _try(search: Search, index: int, face: int, station: int) -> Trial:
    tally, order = search.tally[0], search.orders[index]
    mark, cost, racks = tally.changes, tally.cost, tally.racks
    leaving, ticket = _a_copy_to_leave(search, face, station), below(search.random, 2**30)
    give(search, face, station, leaving, ticket)
    cost = tally.cost - cost + tally.rack_price * (tally.racks - racks)
    if order.station != station:
        lacking = lines_lacking(search, order, station) / (order.end_line - order.first_line)
        cost += _COST_OF_LACKING_ALL * lacking
    undo(search, mark)
    return Trial(cost, index, face, station, leaving, ticket)


@routine
def best_face(search: Search, index: int, station: int) -> Trial:
    """The best of a few faces that hold one SKU which the order lacks at the station."""
    best = no_trial()
    sku = NOWHERE if station == NOWHERE else _a_lacking_sku(search, search.orders[index], station)
    if sku == NOWHERE:
        return best
    first = search.skus[sku].first_holder
    count = search.skus[sku].end_holder - first
    start, trials = below(search.random, count), 0
    for offset in range(count):
        face = search.rows[search.holders[first + (start + offset) % count]].face
        if search.faces[face].free_at <= search.tally[0].step and may_give(search, face, station):
            trial = _try(search, index, face, station)
            if trial.cost < best.cost:
                best = trial
            trials += 1
            if trials == _MOST_TRIALS:
                break
    return best
