"""The orders that count most towards the minimum, among those that some faces can fill."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pileon.solvers.allocation.instance import Ints, ints
from pileon.solvers.allocation.large_waves.single_station.reduction import Reduced
from pileon.solvers.allocation.scope import Block
from pileon.solvers.allocation.supply import Supply
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import IntegerProgram


class Packing(NamedTuple):
    orders: Ints
    faces: Ints


def pack(orders: Reduced, faces: Ints, effort: Effort) -> Packing:
    """Only where longer orders compete for a SKU does CP-SAT need to choose."""
    lines, supply = orders.lines, orders.stock.totals_of(faces, len(orders.table_start) - 1)
    fillable = lines.rows_within(supply)
    contested = lines.totals_of(fillable, len(supply)) > supply
    competes = np.isin(fillable, lines.row_of_entries()[contested[lines.column]])
    candidates = fillable[competes]
    tangled = lines.totals_of(candidates[np.diff(lines.start)[candidates] > 1], len(supply)) > 0
    is_tangled = np.isin(candidates, lines.row_of_entries()[tangled[lines.column]])
    taken = [
        *fillable[~competes].tolist(),
        *_by_knapsacks(orders, candidates[~is_tangled], supply),
        *_by_cpsat(orders, candidates[is_tangled], np.where(contested, supply, -1), effort),
    ]
    return Packing(np.sort(ints(taken)), faces)


def _by_knapsacks(orders: Reduced, among: Ints, supply: Ints) -> list[int]:
    """Pack one-line orders, with a knapsack for each SKU. Of equal orders, the earlier win."""
    line = orders.lines.start[among]
    columns = orders.lines.column[line], orders.lines.quantity[line], orders.worth[among], among
    by_sku = defaultdict(list)
    for sku, *item in zip(*(column.tolist() for column in columns), strict=True):
        by_sku[sku].append(item)
    taken: list[int] = []
    for sku, items in by_sku.items():
        room = int(supply[sku])
        best: dict[int, tuple[int, tuple[int, ...]]] = {0: (0, ())}
        for size, worth, order in items:
            for used, (total, chosen) in list(best.items()):
                if used + size <= room and total + worth > best.get(used + size, (0,))[0]:
                    best[used + size] = total + worth, (*chosen, order)
        taken += max(best.values(), key=lambda entry: entry[0])[1]
    return taken


def _by_cpsat(orders: Reduced, among: Ints, supply: Ints, effort: Effort) -> list[int]:
    """The supply is negative for a SKU of which there is enough for all."""
    if not len(among):
        return []
    program = IntegerProgram(effort.deadline)
    takes = {order: program.variable() for order in among.tolist()}
    wanted: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for order, variable in takes.items():
        for sku, quantity in orders.lines.of(order):
            wanted[sku][variable] = quantity
    for sku, terms in wanted.items():
        if supply[sku] >= 0:
            program.row(terms, upper=int(supply[sku]))
    gains = {variable: int(orders.worth[order]) for order, variable in takes.items()}
    status, values = program.maximise(gains, effort, cuts=True)
    return [order for order, variable in takes.items() if status.solved and values[variable]]


def repack(orders: Reduced, start: Packing, kept: Ints, open_: Ints, effort: Effort) -> Packing:
    """Pack the faces `kept` and some of `open_`, using no more faces in all than `start` does."""
    program, faces = IntegerProgram(effort.deadline), np.concatenate((kept, open_))
    supply = orders.stock.totals_of(faces, len(orders.table_start) - 1)
    takes = {order: program.variable() for order in orders.lines.rows_within(supply).tolist()}
    shows = {face: program.variable(1) for face in kept.tolist()}
    shows |= {face: program.variable() for face in open_.tolist()}
    Supply(program, orders.lines, orders.stock, shared=False).add(Block([0], takes, shows))
    program.row(dict.fromkeys(shows.values(), 1), upper=len(start.faces))
    taken, shown = set(start.orders.tolist()), set(start.faces.tolist())
    program.hint(
        {variable: int(order in taken) for order, variable in takes.items()}
        | {variable: int(face in shown) for face, variable in shows.items()}
    )
    gains = {variable: int(orders.worth[order]) for order, variable in takes.items()}
    status, values = program.maximise(gains, effort, cuts=True)
    if not status.solved:
        return start
    return Packing(*(ints([n for n in each if values[each[n]]]) for each in (takes, shows)))
