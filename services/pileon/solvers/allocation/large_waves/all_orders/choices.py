"""Which face to bring to which station."""

import math

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.large_waves.all_orders.faces import loss_of, may_show
from pileon.solvers.allocation.large_waves.all_orders.orders import fits
from pileon.solvers.allocation.large_waves.all_orders.state import CANDIDATES, State
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.random import below, uniform
from pileon.solvers.engines.records import Records

_CHANCE_OF_A_PARTNER = 0.6
_MOST_HOLDERS_CREDITED = 20_000
_STEPS_AWAY = 5
# These are on the scale of one order.
_NOISE_IN_RANKING = 1.5
_NOISE_IN_JUDGING = 0.1
_GAIN_FROM_RELIEF = 0.3
"""The gain for each order that gets a second source, which makes later moves cheaper."""


@inlined
def a_station_for(state: State, order: Records) -> int:
    """Most likely a station that has part of the order, or else the higher priced of two."""
    lines = order.end_line - order.first_line
    if lines > 1 and uniform(state.random) < _CHANCE_OF_A_PARTNER:
        start = below(state.random, lines)
        for offset in range(lines):
            sku = state.skus[state.lines[order.first_line + (start + offset) % lines].sku]
            if sku.end_shown > sku.first_holder:
                holder = sku.first_holder + below(state.random, sku.end_shown - sku.first_holder)
                return int(state.faces[state.holders[holder].face].station)
    one, other = below(state.random, len(state.stations)), below(state.random, len(state.stations))
    return other if state.stations[other].price > state.stations[one].price else one


@inlined
def lacking(state: State, order: Records, station: int) -> tuple[int, int]:
    """How many of the order's lines the station cannot fill, and the last of them."""
    count, last = 0, order.first_line
    for number in range(order.first_line, order.end_line):
        if state.slack[station, state.lines[number].sku] < state.lines[number].quantity:
            count, last = count + 1, number
    return count, int(last)


@inlined
def _credit_finishers(state: State, station: int) -> int:
    """Give each idle face the weight of the orders that it would finish. They go in `scratch`."""
    tally, credited, count = state.tally[0], 0, 0
    for _ in range(tally.missing):
        tally.cursor = tally.cursor + 1 if tally.cursor + 1 < tally.missing else 0
        order = state.orders[state.missing[tally.cursor]]
        short, number = lacking(state, order, station)
        if short != 1:
            continue
        line, weight = state.lines[number], order.weight
        sku, lack = state.skus[line.sku], line.quantity - state.slack[station, line.sku]
        for position in range(sku.end_shown, sku.end_holder):
            holder = state.holders[position]
            if holder.quantity >= lack:
                state.scratch[count] = holder.face
                count += state.gain[holder.face] == 0
                state.gain[holder.face] += weight
        credited += sku.end_holder - sku.end_shown
        if credited > _MOST_HOLDERS_CREDITED:
            break
    return count


@inlined
def finishers(state: State, station: int) -> int:
    """Put the faces of most gain, give or take, in `candidates`, and say how many."""
    best, count = state.candidates, 0
    for number in range(_credit_finishers(state, station)):
        face = state.scratch[number]
        gain, state.gain[face] = float(state.gain[face]), 0
        if count == CANDIDATES and gain + _NOISE_IN_RANKING <= best[count - 1].gain:
            continue
        gain += _NOISE_IN_RANKING * uniform(state.random)
        place = count
        while place and best[place - 1].gain < gain:
            best[place].face, best[place].gain = best[place - 1].face, best[place - 1].gain
            place -= 1
        best[place].face, best[place].gain, count = face, gain, min(CANDIDATES, count + 1)
    return count


@inlined
def _relieve(state: State, line: Records, weight: float, count: int) -> int:
    """Note that the line could do without its support. Relieved faces go in `scratch`."""
    if line.support == NOWHERE or state.faces[line.support].station == NOWHERE:
        return count
    position = state.faces[line.support].position
    state.scratch[count] = position
    if state.shown[position].relief == 0:
        count += 1
    state.shown[position].relief += weight
    state.shown[position].relieved += 1
    return count


@inlined
def _judge(state: State, face: Records, station: int) -> tuple[float, float]:
    """What the face would gain, and the least loss among the faces whose work it could take."""
    tally, price, gain, relieved = state.tally[0], state.stations[station].price, 0.0, 0
    tally.mark += 1
    for number in range(face.first_row, face.end_row):
        state.slack[station, state.rows[number].sku] += state.rows[number].quantity
    for number in range(face.first_row, face.end_row):
        row = state.rows[number]
        left = state.slack[station, row.sku]
        for asker in range(state.skus[row.sku].first_asker, state.skus[row.sku].end_asker):
            line = state.lines[state.askers[asker]]
            order = state.orders[line.order]
            if order.station == station:
                if line.quantity <= row.quantity:
                    relieved = _relieve(state, line, order.weight, relieved)
            elif order.mark != tally.mark and line.quantity <= left and fits(state, order, station):
                order.mark = tally.mark
                if order.station == NOWHERE:
                    gain, left = gain + order.weight + price, left - line.quantity
                    continue
                gain += max(0.0, price - state.stations[order.station].price)
                for other in range(order.first_line, order.end_line):
                    relieved = _relieve(state, state.lines[other], order.weight, relieved)
    for number in range(face.first_row, face.end_row):
        state.slack[station, state.rows[number].sku] -= state.rows[number].quantity
    least = math.inf
    for number in range(relieved):
        shown = state.shown[state.scratch[number]]
        gain += _GAIN_FROM_RELIEF * shown.relieved
        least, shown.relief, shown.relieved = (
            min(least, loss_of(state, shown) - shown.relief),
            0.0,
            0,
        )
    return gain, least


@routine
def helpers(state: State, index: int, station: int, count: int, most: int) -> int:
    """Add idle faces with a SKU that the order lacks to `count` candidates, up to `most`."""
    sku = state.skus[state.lines[lacking(state, state.orders[index], station)[1]].sku]
    idle = sku.end_holder - sku.end_shown
    start = below(state.random, idle)
    for offset in range(min(idle, most - count)):
        state.candidates[count].face = state.holders[sku.end_shown + (start + offset) % idle].face
        count += 1
    return count


@routine
def best_face(state: State, count: int, station: int, loss: float) -> tuple[int, float]:
    """The candidate that gains most once another face has gone, and that gain.

    `loss` is the least of any face now, or −∞ if none needs to go.
    """
    chosen, most, noisy_most = NOWHERE, -math.inf, -math.inf
    for number in range(count):
        face = state.faces[state.candidates[number].face]
        rested = face.moved_at == 0 or face.moved_at + _STEPS_AWAY <= state.tally[0].step
        if rested and may_show(state, face, station):
            gain, relieved = _judge(state, face, station)
            gain -= min(loss, relieved) if loss > -math.inf else 0.0
            noisy = gain + _NOISE_IN_JUDGING * uniform(state.random)
            if noisy > noisy_most:
                chosen, most, noisy_most = state.candidates[number].face, gain, noisy
    return chosen, most
