"""Showing and dropping faces, and what dropping each would lose."""

import math

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.ramp.orders import (
    FEW_HOLDERS,
    another_station,
    cheapest_to_evict,
    move,
    outdate_losses,
    pull,
)
from pileon.solvers.allocation.ramp.state import Ramp
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.records import Records


@inlined
def may_show(ramp: Ramp, face: Records, station: int) -> bool:
    for sibling in range(face.first_sibling, face.end_sibling):
        at = ramp.faces[sibling].station
        if at != NOWHERE and (at != station or ramp.tally[0].one_face):
            return False
    return bool(face.pin < 0 or face.pin == station)


@inlined
def _swap_holders(ramp: Ramp, one: int, other: int) -> None:
    a, b = ramp.holders[one], ramp.holders[other]
    a.face, b.face = b.face, a.face
    a.quantity, b.quantity = b.quantity, a.quantity
    a.row, b.row = b.row, a.row
    ramp.rows[a.row].holder, ramp.rows[b.row].holder = one, other


@routine
def _shift_stock(ramp: Ramp, index: int, station: int, sign: int) -> None:
    face = ramp.faces[index]
    face.moved_at = ramp.tally[0].step
    ramp.stations[station].faces += sign
    for number in range(face.first_row, face.end_row):
        row = ramp.rows[number]
        sku = ramp.skus[row.sku]
        ramp.slack[station, row.sku] += sign * row.quantity
        _swap_holders(ramp, row.holder, sku.end_shown + min(0, sign))
        sku.end_shown += sign
    for number in range(face.first_row, face.end_row):
        sku = ramp.skus[ramp.rows[number].sku]
        outdate_losses(ramp, ramp.rows[number].sku, station)
        scarce = sku.end_shown - sku.first_holder <= FEW_HOLDERS
        for asker in range(sku.first_asker, sku.end_asker if scarce else 0):
            order = ramp.orders[ramp.lines[ramp.askers[asker]].order]
            for line in range(order.first_line, order.end_line if order.station >= 0 else 0):
                outdate_losses(ramp, ramp.lines[line].sku, station)


@inlined
def show(ramp: Ramp, index: int, station: int) -> None:
    tally, face = ramp.tally[0], ramp.faces[index]
    face.station, face.position = station, tally.shown
    shown = ramp.shown[tally.shown]
    shown.face, shown.station, shown.stale = index, station, True
    tally.shown += 1
    _shift_stock(ramp, index, station, 1)


@routine
def bring(ramp: Ramp, index: int, station: int) -> None:
    show(ramp, index, station)
    for row in range(ramp.faces[index].first_row, ramp.faces[index].end_row):
        pull(ramp, ramp.rows[row].sku, station)


@inlined
def _hide(ramp: Ramp, index: int) -> None:
    tally, face = ramp.tally[0], ramp.faces[index]
    tally.shown -= 1
    gap, last = ramp.shown[face.position], ramp.shown[tally.shown]
    gap.face, gap.station, gap.stale = last.face, last.station, True
    ramp.faces[last.face].position = face.position
    station, face.station = face.station, NOWHERE
    _shift_stock(ramp, index, station, -1)


@routine
def drop(ramp: Ramp, index: int) -> None:
    """Its orders go elsewhere if they can, and the stock that they leave is offered to others."""
    face, evicted = ramp.faces[index], 0
    station = face.station
    _hide(ramp, index)
    for row in range(face.first_row, face.end_row):
        while ramp.slack[station, ramp.rows[row].sku] < 0:
            ramp.scratch[evicted], _ = cheapest_to_evict(ramp, ramp.rows[row].sku, station, 0)
            move(ramp, ramp.scratch[evicted], NOWHERE)
            evicted += 1
    for number in range(evicted):
        order = ramp.orders[ramp.scratch[number]]
        elsewhere = another_station(ramp, order) if order.station == NOWHERE else NOWHERE
        if elsewhere != NOWHERE:
            move(ramp, ramp.scratch[number], elsewhere)
        for line in range(order.first_line, order.end_line):
            sku = ramp.lines[line].sku
            if ramp.skus[sku].waiting and ramp.slack[station, sku] > 0:
                pull(ramp, sku, station)


@inlined
def _measure_loss(ramp: Ramp, shown: Records) -> None:
    """Orders that fit elsewhere give up their units first; the others are lost."""
    tally, face = ramp.tally[0], ramp.faces[shown.face]
    tally.mark += 1
    shown.loss, shown.served, shown.stale = 0.0, 0, False
    for number in range(face.first_row, face.end_row):
        row = ramp.rows[number]
        sku, lack = ramp.skus[row.sku], row.quantity - ramp.slack[face.station, row.sku]
        for asker in range(sku.first_asker, sku.end_asker):
            line = ramp.lines[ramp.askers[asker]]
            order = ramp.orders[line.order]
            if line.support == shown.face:
                line.support = NOWHERE
            here = lack > 0 and order.station == face.station
            if here and (order.mark == tally.mark or another_station(ramp, order) != NOWHERE):
                shown.served += order.mark != tally.mark
                lack, order.mark = lack - line.quantity, tally.mark
        for asker in range(sku.first_asker, sku.end_asker if lack > 0 else 0):
            line = ramp.lines[ramp.askers[asker]]
            order = ramp.orders[line.order]
            if lack > 0 and order.station == face.station and order.mark != tally.mark:
                lack, order.mark, line.support = lack - line.quantity, tally.mark, shown.face
                shown.loss, shown.served = shown.loss + order.weight, shown.served + 1


@inlined
def loss_of(ramp: Ramp, shown: Records) -> float:
    return float(shown.loss + ramp.stations[shown.station].hunger * shown.served)


@routine
def least_missed(ramp: Ramp, spared: int) -> tuple[int, float]:
    """The face with the least loss, and that loss. Of equals, the one that has stood longest."""
    chosen, least = NOWHERE, math.inf
    for position in range(ramp.tally[0].shown):
        shown = ramp.shown[position]
        if shown.stale:
            _measure_loss(ramp, shown)
        loss = loss_of(ramp, shown)
        if loss > least or shown.face == spared:
            continue
        if loss < least or ramp.faces[shown.face].moved_at < ramp.faces[chosen].moved_at:
            chosen, least = shown.face, loss
    return chosen, least
