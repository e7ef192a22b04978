"""Which face to bring to which station."""

import math

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.ramp.faces import loss_of, may_show
from pileon.solvers.allocation.ramp.orders import fits
from pileon.solvers.allocation.ramp.state import CANDIDATES, Ramp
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
"""For each order that gets a second source, which makes later moves cheaper."""


@inlined
def a_station_for(ramp: Ramp, order: Records) -> int:
    """Most likely one that has part of the order, or else the hungrier of two."""
    lines = order.end_line - order.first_line
    if lines > 1 and uniform(ramp.random) < _CHANCE_OF_A_PARTNER:
        start = below(ramp.random, lines)
        for offset in range(lines):
            sku = ramp.skus[ramp.lines[order.first_line + (start + offset) % lines].sku]
            if sku.end_shown > sku.first_holder:
                holder = sku.first_holder + below(ramp.random, sku.end_shown - sku.first_holder)
                return int(ramp.faces[ramp.holders[holder].face].station)
    one, other = below(ramp.random, len(ramp.stations)), below(ramp.random, len(ramp.stations))
    return other if ramp.stations[other].hunger > ramp.stations[one].hunger else one


@inlined
def lacking(ramp: Ramp, order: Records, station: int) -> tuple[int, int]:
    """How many of the order's lines the station cannot fill, and the last of them."""
    count, last = 0, order.first_line
    for number in range(order.first_line, order.end_line):
        if ramp.slack[station, ramp.lines[number].sku] < ramp.lines[number].quantity:
            count, last = count + 1, number
    return count, int(last)


@inlined
def _credit_finishers(ramp: Ramp, station: int) -> int:
    """Give each idle face the weight of the orders that it would finish. They go in `scratch`."""
    tally, credited, count = ramp.tally[0], 0, 0
    for _ in range(tally.missing):
        tally.cursor = tally.cursor + 1 if tally.cursor + 1 < tally.missing else 0
        order = ramp.orders[ramp.missing[tally.cursor]]
        short, number = lacking(ramp, order, station)
        if short != 1:
            continue
        line, weight = ramp.lines[number], order.weight
        sku, lack = ramp.skus[line.sku], line.quantity - ramp.slack[station, line.sku]
        for position in range(sku.end_shown, sku.end_holder):
            holder = ramp.holders[position]
            if holder.quantity >= lack:
                ramp.scratch[count] = holder.face
                count += ramp.gain[holder.face] == 0
                ramp.gain[holder.face] += weight
        credited += sku.end_holder - sku.end_shown
        if credited > _MOST_HOLDERS_CREDITED:
            break
    return count


@inlined
def finishers(ramp: Ramp, station: int) -> int:
    """Put the faces of most gain, give or take, in `candidates`, and say how many."""
    best, count = ramp.candidates, 0
    for number in range(_credit_finishers(ramp, station)):
        face = ramp.scratch[number]
        gain, ramp.gain[face] = float(ramp.gain[face]), 0
        if count == CANDIDATES and gain + _NOISE_IN_RANKING <= best[count - 1].gain:
            continue
        gain += _NOISE_IN_RANKING * uniform(ramp.random)
        place = count
        while place and best[place - 1].gain < gain:
            best[place].face, best[place].gain = best[place - 1].face, best[place - 1].gain
            place -= 1
        best[place].face, best[place].gain, count = face, gain, min(CANDIDATES, count + 1)
    return count


@inlined
def _relieve(ramp: Ramp, line: Records, weight: float, count: int) -> int:
    """Note that the line could do without its support. Relieved faces go in `scratch`."""
    if line.support == NOWHERE or ramp.faces[line.support].station == NOWHERE:
        return count
    position = ramp.faces[line.support].position
    ramp.scratch[count] = position
    if ramp.shown[position].relief == 0:
        count += 1
    ramp.shown[position].relief += weight
    ramp.shown[position].relieved += 1
    return count


@inlined
def _judge(ramp: Ramp, face: Records, station: int) -> tuple[float, float]:
    """What the face would gain, and the least loss among the faces whose work it could take."""
    tally, hunger, gain, relieved = ramp.tally[0], ramp.stations[station].hunger, 0.0, 0
    tally.mark += 1
    for number in range(face.first_row, face.end_row):
        ramp.slack[station, ramp.rows[number].sku] += ramp.rows[number].quantity
    for number in range(face.first_row, face.end_row):
        row = ramp.rows[number]
        left = ramp.slack[station, row.sku]
        for asker in range(ramp.skus[row.sku].first_asker, ramp.skus[row.sku].end_asker):
            line = ramp.lines[ramp.askers[asker]]
            order = ramp.orders[line.order]
            if order.station == station:
                if line.quantity <= row.quantity:
                    relieved = _relieve(ramp, line, order.weight, relieved)
            elif order.mark != tally.mark and line.quantity <= left and fits(ramp, order, station):
                order.mark = tally.mark
                if order.station == NOWHERE:
                    gain, left = gain + order.weight + hunger, left - line.quantity
                    continue
                gain += max(0.0, hunger - ramp.stations[order.station].hunger)
                for other in range(order.first_line, order.end_line):
                    relieved = _relieve(ramp, ramp.lines[other], order.weight, relieved)
    for number in range(face.first_row, face.end_row):
        ramp.slack[station, ramp.rows[number].sku] -= ramp.rows[number].quantity
    least = math.inf
    for number in range(relieved):
        shown = ramp.shown[ramp.scratch[number]]
        gain += _GAIN_FROM_RELIEF * shown.relieved
        least, shown.relief, shown.relieved = (
            min(least, loss_of(ramp, shown) - shown.relief),
            0.0,
            0,
        )
    return gain, least


@routine
def helpers(ramp: Ramp, index: int, station: int, count: int, most: int) -> int:
    """Add idle faces with a SKU that the order lacks to `count` candidates, up to `most`."""
    sku = ramp.skus[ramp.lines[lacking(ramp, ramp.orders[index], station)[1]].sku]
    idle = sku.end_holder - sku.end_shown
    start = below(ramp.random, idle)
    for offset in range(min(idle, most - count)):
        ramp.candidates[count].face = ramp.holders[sku.end_shown + (start + offset) % idle].face
        count += 1
    return count


@routine
def best_face(ramp: Ramp, count: int, station: int, loss: float) -> tuple[int, float]:
    """The candidate that gains most once another face has gone, and that gain.

    `loss` is the least of any face now, or −∞ if none needs to go.
    """
    chosen, most, noisy_most = NOWHERE, -math.inf, -math.inf
    for number in range(count):
        face = ramp.faces[ramp.candidates[number].face]
        rested = face.moved_at == 0 or face.moved_at + _STEPS_AWAY <= ramp.tally[0].step
        if rested and may_show(ramp, face, station):
            gain, relieved = _judge(ramp, face, station)
            gain -= min(loss, relieved) if loss > -math.inf else 0.0
            noisy = gain + _NOISE_IN_JUDGING * uniform(ramp.random)
            if noisy > noisy_most:
                chosen, most, noisy_most = ramp.candidates[number].face, gain, noisy
    return chosen, most
