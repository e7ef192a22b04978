"""Ruin and recreate: drop a few faces, then add the most promising until the load is full."""

from pileon.solvers.engines.compiled import inlined, kernel, routine
from pileon.solvers.engines.random import Generator, below, tolerance, uniform
from pileon.solvers.next_load.tables import Goal, Load, Tables

NONE = -1

_TEMPERATURE = 0.02
"""As a share of the score."""
_MOST_DROPPED = 3
_SEEDED_SHARE = 0.3
"""How often a round begins with a random order, so that those of many racks are tried too."""
_NOISE = 0.4
_HEAD_START = 0.1
"""What a face gains for helping an order without finishing it."""


@kernel
def search(tables: Tables, goal: Goal, load: Load, random: Generator, rounds: int) -> None:
    for _ in range(rounds if len(load.orders) else 0):
        _ruin(tables, load, random)
        score = _recreate(tables, goal, load, random)
        if score >= load.scores[0] * (1 - tolerance(random, _TEMPERATURE)):
            load.scores[0] = score
            for face in range(len(load.faces)):
                load.accepted_faces[face] = load.faces[face]
        for face in range(len(load.faces)):
            if load.faces[face] != load.accepted_faces[face]:
                _toggle(tables, load, face)


@routine
def _ruin(tables: Tables, load: Load, random: Generator) -> None:
    shown = _count_faces(load)
    dropping = min(shown, 1 + below(random, _MOST_DROPPED))
    for face in range(len(load.faces)):
        if load.faces[face]:
            if below(random, shown) < dropping:
                _toggle(tables, load, face)
                dropping -= 1
            shown -= 1


@routine
def _recreate(tables: Tables, goal: Goal, load: Load, random: Generator) -> float:
    """Returns the last score. Any load on the way that has its required orders may be the best."""
    seeded = uniform(random) < _SEEDED_SHARE
    seed = below(random, len(load.orders)) if seeded else NONE
    while True:
        worth, fullness = _pack(tables, goal, load)
        face = NONE
        for order in range(min(tables.required, goal.most_orders)):
            if face == NONE and not load.orders[order]:
                face = _best_face_for(tables, load, random, order)
        if face == NONE:
            score = worth * min(1.0, fullness) / max(1, _count_faces(load))
            _keep_if_best(load, score)
            if fullness >= 1:
                return score
            if seed != NONE and not load.orders[seed]:
                face = _best_face_for(tables, load, random, seed)
            if face == NONE:
                face = _best_face(tables, load, random)
            if face == NONE:
                return score
        _toggle(tables, load, face)


@routine
def _pack(tables: Tables, goal: Goal, load: Load) -> tuple[float, float]:
    """Take each order that the faces can still fill. Returns their worth, and 1 or more if full."""
    lines = tables.lines
    for sku in range(len(load.supply)):
        load.spare[sku] = load.supply[sku]
    worth, orders, units = 0.0, 0, 0
    for order in range(len(load.orders)):
        load.orders[order] = orders < goal.most_orders and not _lacking(tables, load, order)
        if load.orders[order]:
            worth, orders = worth + tables.worth[order], orders + 1
            for line in range(lines.start[order], lines.start[order + 1]):
                load.spare[lines.column[line]] -= lines.quantity[line]
                units += lines.quantity[line]
    return worth, max(orders / goal.most_orders, min(units / goal.units, orders / goal.bins))


@routine
def _best_face(tables: Tables, load: Load, random: Generator) -> int:
    _weigh_faces(tables, load)
    best, most = NONE, 0.0
    for face in range(len(load.faces)):
        if not load.faces[face] and load.gain[face] * (1 + _NOISE) > most:
            gain = load.gain[face] * (1 + _NOISE * uniform(random))
            if gain > most:
                best, most = face, gain
    return best


@routine
def _best_face_for(tables: Tables, load: Load, random: Generator, order: int) -> int:
    """The best of the faces that hold something which the order lacks."""
    lines, holders = tables.lines, tables.holders
    _weigh_faces(tables, load)
    best, most = NONE, -1.0
    for line in range(lines.start[order], lines.start[order + 1]):
        sku = lines.column[line]
        lack = lines.quantity[line] - load.spare[sku]
        for holder in range(holders.start[sku], holders.start[sku + 1] if lack > 0 else 0):
            face = holders.column[holder]
            if not load.faces[face]:
                share = min(1.0, holders.quantity[holder] / lack)
                gain = load.gain[face] * share * (1 + _NOISE * uniform(random))
                if gain > most:
                    best, most = face, gain
    return best


@routine
def _weigh_faces(tables: Tables, load: Load) -> None:
    for face in range(len(load.gain)):
        load.gain[face], load.lines_met[face] = 0.0, 0
    for sku in range(len(load.queued)):
        load.queued[sku] = 0
    for order in range(len(load.orders)):
        if not load.orders[order]:
            _credit_helpers(tables, load, order)


@inlined
def _credit_helpers(tables: Tables, load: Load, order: int) -> None:
    """Add the order's worth to each face that would finish it, and a little to those that help."""
    lines, holders, worth = tables.lines, tables.holders, tables.worth[order]
    lacking = _lacking(tables, load, order)
    # Counting up from here passes every earlier order's count, so none needs clearing.
    mark = lines.start[order]
    for line in range(lines.start[order], lines.start[order + 1]):
        sku = lines.column[line]
        lack = lines.quantity[line] - load.spare[sku]
        if lack <= 0:
            continue
        for holder in range(holders.start[sku], holders.start[sku + 1]):
            face, left = holders.column[holder], holders.quantity[holder] - load.queued[sku]
            if left <= 0:
                break
            load.gain[face] += _HEAD_START * worth / lacking
            if left >= lack:
                load.lines_met[face] = max(mark, load.lines_met[face]) + 1
                if load.lines_met[face] == mark + lacking:
                    load.gain[face] += worth
        if lacking == 1:
            load.queued[sku] += lack


@inlined
def _lacking(tables: Tables, load: Load, order: int) -> int:
    """How many of the order's lines the spare units cannot fill."""
    lines, lacking = tables.lines, 0
    for line in range(lines.start[order], lines.start[order + 1]):
        lacking += lines.quantity[line] > load.spare[lines.column[line]]
    return lacking


@routine
def _toggle(tables: Tables, load: Load, face: int) -> None:
    stock, sign = tables.stock, -1 if load.faces[face] else 1
    load.faces[face] = not load.faces[face]
    for row in range(stock.start[face], stock.start[face + 1]):
        load.supply[stock.column[row]] += sign * stock.quantity[row]


@inlined
def _count_faces(load: Load) -> int:
    count = 0
    for shown in load.faces:
        count += shown
    return count


@routine
def _keep_if_best(load: Load, score: float) -> None:
    for face in range(len(load.faces)):
        if load.faces[face]:
            load.promise[face] = max(load.promise[face], score)
    if score > load.scores[1]:
        load.scores[1] = score
        for face in range(len(load.faces)):
            load.best_faces[face] = load.faces[face]
        for order in range(len(load.orders)):
            load.best_orders[order] = load.orders[order]
