"""The kernels that Python calls."""

import math

from pileon.solvers.allocation.instance import NOWHERE, Ints
from pileon.solvers.allocation.ramp.choices import (
    a_station_for,
    best_face,
    finishers,
    helpers,
    lacking,
)
from pileon.solvers.allocation.ramp.faces import bring, drop, least_missed, show
from pileon.solvers.allocation.ramp.orders import fits, level, move, squeeze_in
from pileon.solvers.allocation.ramp.state import CANDIDATES, Ramp
from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.engines.random import below, tolerance

_LEVELLING_MOVES = 3
_MOST_LEVELLING_MOVES = 200
_STEPS_PER_STATION = 5
"""How often weights and prices change."""
_WEIGHT_GROWTH = 0.012
_STEPS_BETWEEN_INSISTING = 32
_HUNGER_GROWTH = 0.3
_HUNGER_DECAY = 0.05


@inlined
def _reweigh(ramp: Ramp) -> None:
    """A station grows hungry if it is far shorter than the missing orders explain."""
    missing = ramp.tally[0].missing
    for position in range(missing):
        ramp.orders[ramp.missing[position]].weight += _WEIGHT_GROWTH
    for station in ramp.stations:
        expected = station.least * (1 - 2 * missing / len(ramp.orders)) - 1
        short = max(0.0, expected - station.orders) - max(0, station.orders - station.room)
        station.hunger *= 1 - _HUNGER_DECAY
        station.hunger += _HUNGER_GROWTH * short / max(1, station.room)


@inlined
def _try_a_face(ramp: Ramp, most_faces: int, temperature: float) -> None:
    tally = ramp.tally[0]
    index = below(ramp.random, tally.missing or len(ramp.orders))
    index = ramp.missing[index] if tally.missing else index
    station = a_station_for(ramp, ramp.orders[index])
    share = ramp.stations[station].room / len(ramp.orders)
    if share == 0 or ramp.stations[station].faces >= tally.unevenness * share * most_faces:
        return
    full = tally.shown >= most_faces
    loss = least_missed(ramp, NOWHERE)[1] if full else -math.inf
    count = finishers(ramp, station)
    face, gain = best_face(ramp, helpers(ramp, index, station, count, count + 1), station, loss)
    if face != NOWHERE and (not full or gain > -tolerance(ramp.random, temperature)):
        bring(ramp, face, station)
        if full:
            drop(ramp, least_missed(ramp, face)[0])


@inlined
def _insist(ramp: Ramp, index: int) -> None:
    """An order that lacks several faces gains from no one of them, so it gets them all at once."""
    order = ramp.orders[index]
    station = a_station_for(ramp, order)
    if lacking(ramp, order, station)[0] < 2 and order.end_line - order.first_line > 1:
        return
    for _ in range(1 + order.end_line - order.first_line if ramp.stations[station].room else 0):
        count = helpers(ramp, index, station, 0, CANDIDATES) if order.station == NOWHERE else 0
        face, _ = best_face(ramp, count, station, -math.inf)
        if face != NOWHERE:
            bring(ramp, face, station)


@kernel
def take_up(ramp: Ramp, shown: Ints, order_station: Ints) -> None:
    """Put an allocation into an empty ramp. A shared face stays with its first station."""
    for pair in range(len(shown)):
        if ramp.faces[shown[pair, 0]].station == NOWHERE:
            show(ramp, shown[pair, 0], shown[pair, 1])
    for index in range(len(order_station)):
        if order_station[index] != NOWHERE and fits(ramp, ramp.orders[index], order_station[index]):
            move(ramp, index, order_station[index])


@kernel
def advance(ramp: Ramp, steps: int, most_faces: int, temperature: float, patience: float) -> None:
    """Place the most weight on `most_faces`, at least 1. It stops once every order has room.

    An order that weighs more than `patience` is insisted on.
    """
    tally = ramp.tally[0]
    for _ in range(steps):
        tally.step += 1
        if tally.shown > most_faces:
            drop(ramp, least_missed(ramp, NOWHERE)[0])
            continue
        moves = _LEVELLING_MOVES + tally.surplus if tally.missing else _MOST_LEVELLING_MOVES
        level(ramp, min(_MOST_LEVELLING_MOVES, moves))
        if not (tally.missing or tally.surplus):
            return
        _try_a_face(ramp, most_faces, temperature)
        if tally.missing:
            squeeze_in(ramp, ramp.missing[below(ramp.random, tally.missing)])
        if tally.step % (_STEPS_PER_STATION * len(ramp.stations)) == 0:
            _reweigh(ramp)
        if tally.missing and tally.step % _STEPS_BETWEEN_INSISTING == 0:
            index = ramp.missing[below(ramp.random, tally.missing)]
            if ramp.orders[index].weight > patience:
                _insist(ramp, index)
