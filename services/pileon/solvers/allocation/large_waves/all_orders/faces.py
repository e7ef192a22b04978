"""Showing and dropping faces, and what dropping each would lose."""

import math

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.large_waves.all_orders.orders import (
    FEW_HOLDERS,
    another_station,
    cheapest_to_evict,
    move,
    outdate_losses,
    pull,
)
from pileon.solvers.allocation.large_waves.all_orders.state import State
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.records import Records


@inlined
def may_show(state: State, face: Records, station: int) -> bool:
    for sibling in range(face.first_sibling, face.end_sibling):
        at = state.faces[sibling].station
        if at != NOWHERE and (at != station or state.tally[0].one_face):
            return False
    return bool(face.pin < 0 or face.pin == station)


@inlined
def _swap_holders(state: State, one: int, other: int) -> None:
    a, b = state.holders[one], state.holders[other]
    a.face, b.face = b.face, a.face
    a.quantity, b.quantity = b.quantity, a.quantity
    a.row, b.row = b.row, a.row
    state.rows[a.row].holder, state.rows[b.row].holder = one, other


@routine
def _shift_stock(state: State, index: int, station: int, sign: int) -> None:
    face = state.faces[index]
    face.moved_at = state.tally[0].step
    state.stations[station].faces += sign
    for number in range(face.first_row, face.end_row):
        row = state.rows[number]
        sku = state.skus[row.sku]
        state.slack[station, row.sku] += sign * row.quantity
        _swap_holders(state, row.holder, sku.end_shown + min(0, sign))
        sku.end_shown += sign
    for number in range(face.first_row, face.end_row):
        sku = state.skus[state.rows[number].sku]
        outdate_losses(state, state.rows[number].sku, station)
        scarce = sku.end_shown - sku.first_holder <= FEW_HOLDERS
        for asker in range(sku.first_asker, sku.end_asker if scarce else 0):
            order = state.orders[state.lines[state.askers[asker]].order]
            for line in range(order.first_line, order.end_line if order.station >= 0 else 0):
                outdate_losses(state, state.lines[line].sku, station)


@inlined
def show(state: State, index: int, station: int) -> None:
    tally, face = state.tally[0], state.faces[index]
    face.station, face.position = station, tally.shown
    shown = state.shown[tally.shown]
    shown.face, shown.station, shown.stale = index, station, True
    tally.shown += 1
    _shift_stock(state, index, station, 1)


@routine
def bring(state: State, index: int, station: int) -> None:
    show(state, index, station)
    for row in range(state.faces[index].first_row, state.faces[index].end_row):
        pull(state, state.rows[row].sku, station)


@inlined
def _hide(state: State, index: int) -> None:
    tally, face = state.tally[0], state.faces[index]
    tally.shown -= 1
    gap, last = state.shown[face.position], state.shown[tally.shown]
    gap.face, gap.station, gap.stale = last.face, last.station, True
    state.faces[last.face].position = face.position
    station, face.station = face.station, NOWHERE
    _shift_stock(state, index, station, -1)


@routine
def drop(state: State, index: int) -> None:
    """Drop a face. Its orders go elsewhere if they can, and others may take their stock."""
    face, evicted = state.faces[index], 0
    station = face.station
    _hide(state, index)
    for row in range(face.first_row, face.end_row):
        while state.slack[station, state.rows[row].sku] < 0:
            state.scratch[evicted], _ = cheapest_to_evict(state, state.rows[row].sku, station, 0)
            move(state, state.scratch[evicted], NOWHERE)
            evicted += 1
    for number in range(evicted):
        order = state.orders[state.scratch[number]]
        elsewhere = another_station(state, order) if order.station == NOWHERE else NOWHERE
        if elsewhere != NOWHERE:
            move(state, state.scratch[number], elsewhere)
        for line in range(order.first_line, order.end_line):
            sku = state.lines[line].sku
            if state.skus[sku].waiting and state.slack[station, sku] > 0:
                pull(state, sku, station)


@inlined
def _measure_loss(state: State, shown: Records) -> None:
    """Orders that fit elsewhere give up their units first; the others are lost."""
    tally, face = state.tally[0], state.faces[shown.face]
    tally.mark += 1
    shown.loss, shown.served, shown.stale = 0.0, 0, False
    for number in range(face.first_row, face.end_row):
        row = state.rows[number]
        sku, lack = state.skus[row.sku], row.quantity - state.slack[face.station, row.sku]
        for asker in range(sku.first_asker, sku.end_asker):
            line = state.lines[state.askers[asker]]
            order = state.orders[line.order]
            if line.support == shown.face:
                line.support = NOWHERE
            here = lack > 0 and order.station == face.station
            if here and (order.mark == tally.mark or another_station(state, order) != NOWHERE):
                shown.served += order.mark != tally.mark
                lack, order.mark = lack - line.quantity, tally.mark
        for asker in range(sku.first_asker, sku.end_asker if lack > 0 else 0):
            line = state.lines[state.askers[asker]]
            order = state.orders[line.order]
            if lack > 0 and order.station == face.station and order.mark != tally.mark:
                lack, order.mark, line.support = lack - line.quantity, tally.mark, shown.face
                shown.loss, shown.served = shown.loss + order.weight, shown.served + 1


@inlined
def loss_of(state: State, shown: Records) -> float:
    return float(shown.loss + state.stations[shown.station].price * shown.served)


@routine
def least_missed(state: State, spared: int) -> tuple[int, float]:
    """The face with the least loss, and that loss. Of equals, the one that has stood longest."""
    chosen, least = NOWHERE, math.inf
    for position in range(state.tally[0].shown):
        shown = state.shown[position]
        if shown.stale:
            _measure_loss(state, shown)
        loss = loss_of(state, shown)
        if loss > least or shown.face == spared:
            continue
        if loss < least or state.faces[shown.face].moved_at < state.faces[chosen].moved_at:
            chosen, least = shown.face, loss
    return chosen, least
