"""The kernels that Python calls."""

import math

from pileon.solvers.allocation.instance import NOWHERE, Ints
from pileon.solvers.allocation.large_waves.all_orders.choices import (
    a_station_for,
    best_face,
    finishers,
    helpers,
    lacking,
)
from pileon.solvers.allocation.large_waves.all_orders.faces import bring, drop, least_missed, show
from pileon.solvers.allocation.large_waves.all_orders.orders import fits, level, move, squeeze_in
from pileon.solvers.allocation.large_waves.all_orders.state import CANDIDATES, State
from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.engines.random import below, tolerance

_LEVELLING_MOVES = 3
_MOST_LEVELLING_MOVES = 200
_STEPS_PER_STATION = 5
"""Weights and prices change once in this many steps for each station."""
_WEIGHT_GROWTH = 0.012
_STEPS_BETWEEN_FORCED_ORDERS = 32
_PRICE_GROWTH = 0.3
_PRICE_DECAY = 0.05


@inlined
def _reweigh(state: State) -> None:
    """A station raises its price if it is far shorter than the missing orders explain."""
    missing = state.tally[0].missing
    for position in range(missing):
        state.orders[state.missing[position]].weight += _WEIGHT_GROWTH
    for station in state.stations:
        expected = station.least * (1 - 2 * missing / len(state.orders)) - 1
        short = max(0.0, expected - station.orders) - max(0, station.orders - station.room)
        station.price *= 1 - _PRICE_DECAY
        station.price += _PRICE_GROWTH * short / max(1, station.room)


@inlined
def _try_a_face(state: State, most_faces: int, temperature: float) -> None:
    tally = state.tally[0]
    index = below(state.random, tally.missing or len(state.orders))
    index = state.missing[index] if tally.missing else index
    station = a_station_for(state, state.orders[index])
    share = state.stations[station].room / len(state.orders)
    if share == 0 or state.stations[station].faces >= tally.unevenness * share * most_faces:
        return
    full = tally.shown >= most_faces
    loss = least_missed(state, NOWHERE)[1] if full else -math.inf
    count = finishers(state, station)
    face, gain = best_face(state, helpers(state, index, station, count, count + 1), station, loss)
    if face != NOWHERE and (not full or gain > -tolerance(state.random, temperature)):
        bring(state, face, station)
        if full:
            drop(state, least_missed(state, face)[0])


@inlined
def _force_order(state: State, index: int) -> None:
    """An order that lacks several faces gains from no one of them, so it gets them all at once."""
    order = state.orders[index]
    station = a_station_for(state, order)
    if lacking(state, order, station)[0] < 2 and order.end_line - order.first_line > 1:
        return
    for _ in range(1 + order.end_line - order.first_line if state.stations[station].room else 0):
        count = helpers(state, index, station, 0, CANDIDATES) if order.station == NOWHERE else 0
        face, _ = best_face(state, count, station, -math.inf)
        if face != NOWHERE:
            bring(state, face, station)


@kernel
def take_up(state: State, shown: Ints, order_station: Ints) -> None:
    """Put an allocation into an empty state. A shared face stays with its first station."""
    for pair in range(len(shown)):
        if state.faces[shown[pair, 0]].station == NOWHERE:
            show(state, shown[pair, 0], shown[pair, 1])
    for index in range(len(order_station)):
        if order_station[index] != NOWHERE and fits(
            state, state.orders[index], order_station[index]
        ):
            move(state, index, order_station[index])


@kernel
def advance(state: State, steps: int, most_faces: int, temperature: float, patience: float) -> None:
    """Place the most weight on `most_faces`, at least 1. It stops once every order has room.

    An order that weighs more than `patience` gets all of its faces at once.
    """
    tally = state.tally[0]
    for _ in range(steps):
        tally.step += 1
        if tally.shown > most_faces:
            drop(state, least_missed(state, NOWHERE)[0])
            continue
        moves = _LEVELLING_MOVES + tally.surplus if tally.missing else _MOST_LEVELLING_MOVES
        level(state, min(_MOST_LEVELLING_MOVES, moves))
        if not (tally.missing or tally.surplus):
            return
        _try_a_face(state, most_faces, temperature)
        if tally.missing:
            squeeze_in(state, state.missing[below(state.random, tally.missing)])
        if tally.step % (_STEPS_PER_STATION * len(state.stations)) == 0:
            _reweigh(state)
        if tally.missing and tally.step % _STEPS_BETWEEN_FORCED_ORDERS == 0:
            index = state.missing[below(state.random, tally.missing)]
            if state.orders[index].weight > patience:
                _force_order(state, index)
