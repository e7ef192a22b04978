"""Scoring a window: its orders are packed into the bins greedily, the highest prize first.

A *pick pattern* opens an order at some visit, and takes each line from the first visits from there
on that have its SKU. If the window does not finish the order, the pattern's last visit is one past
the window's end.
"""

import math

from pileon.solvers.engines.compiled import inlined, kernel, routine
from pileon.solvers.window.kernels.tables import NONE, RANKS, Links, Objective, Packing, Patterns

_LOOK, _WRITE, _TAKE = 0, 1, 2
_FOR_UNITS = 0.3
"""The share of a line's prize that comes unit by unit. The rest comes with its last unit."""
_RANKS_PER_E, _RANK_OF_ONE = 5.0, 32


@kernel
def write_packing(
    links: Links, objective: Objective, packing: Packing, patterns: Patterns
) -> float:
    """Score the window, and add the patterns that the greedy packing chose."""
    return pack(links, objective, packing, patterns, _WRITE)


@kernel
def write_all_patterns(
    links: Links, objective: Objective, packing: Packing, patterns: Patterns
) -> None:
    """Add each pattern of each order, as if it had the window's stock to itself."""
    _lay_out(links, packing)
    for order in range(len(packing.seen)):
        if order < links.started:
            _follow(links, objective, packing, patterns, order, NONE, _WRITE)
            continue
        visits = _visits_of(links, packing, order)
        for visit in range(len(packing.faces)):
            if visits >> visit & 1:
                value, _ = _follow(links, objective, packing, patterns, order, visit, _LOOK)
                if value > 0 or visit < objective.must_fill:
                    _follow(links, objective, packing, patterns, order, visit, _WRITE)
    _clear(links, packing)


@routine
def pack(
    links: Links, objective: Objective, packing: Packing, patterns: Patterns, mode: int
) -> float:
    _lay_out(links, packing)
    score = 0.0
    for order in range(links.started):
        score += _take(links, objective, packing, patterns, order, NONE, mode)
    _rank(links, objective, packing, patterns)
    for rank in range(RANKS - 1, -1, -1):
        order = packing.first_in_rank[rank]
        while order != NONE:
            visit, _, _ = _best_pattern(links, objective, packing, patterns, order)
            if visit != NONE:
                score += _take(links, objective, packing, patterns, order, visit, mode)
            order = packing.next_in_rank[order]
    for visit in range(len(packing.faces)):
        if packing.picks[visit]:
            score -= objective.discount[visit] * objective.cost[packing.faces[visit]]
        elif visit < objective.must_fill:
            score -= objective.empty_cost
    _clear(links, packing)
    return score


@inlined
def _lay_out(links: Links, packing: Packing) -> None:
    stock = links.stock
    packing.counts[0] += 1
    for visit in range(len(packing.faces)):
        face, home = packing.faces[visit], 0
        while packing.faces[home] != face:
            home += 1
        packing.home[visit] = home
        packing.open_after[visit] = packing.omega[visit] = 0
        packing.has_delta[visit] = packing.opened[visit] = packing.picks[visit] = 0
        if face != NONE:
            for row in range(stock.start[face], stock.start[face + 1]):
                packing.left[home, stock.item[row]] = stock.units[row]
                packing.visits_of[stock.item[row]] |= 1 << visit


@inlined
def _clear(links: Links, packing: Packing) -> None:
    for visit in range(len(packing.faces)):
        face = packing.faces[visit]
        if face != NONE:
            for row in range(links.stock.start[face], links.stock.start[face + 1]):
                packing.visits_of[links.stock.item[row]] = 0


@inlined
def _rank(links: Links, objective: Objective, packing: Packing, patterns: Patterns) -> None:
    """File each new order that the window could serve under the prize of its best pattern."""
    stock, orders = links.stock, links.orders
    for rank in range(RANKS):
        packing.first_in_rank[rank] = NONE
    for visit in range(len(packing.faces)):
        face = packing.faces[visit]
        if face == NONE:
            continue
        for row in range(stock.start[face], stock.start[face + 1]):
            sku = stock.item[row]
            for entry in range(orders.start[sku], orders.start[sku + 1]):
                order = orders.item[entry]
                if order < links.started or packing.seen[order] == packing.counts[0]:
                    continue
                packing.seen[order] = packing.counts[0]
                first, last, value = _best_pattern(links, objective, packing, patterns, order)
                if first != NONE:
                    merit = max(value / objective.usual_visit, 1e-9)
                    merit /= 1 + objective.bins_first * (last - first)
                    rank = int(_RANKS_PER_E * math.log(merit) + _RANK_OF_ONE)
                    rank = min(max(rank, 0), RANKS - 1)
                    packing.next_in_rank[order] = packing.first_in_rank[rank]
                    packing.first_in_rank[rank] = order


@inlined
def _visits_of(links: Links, packing: Packing, order: int) -> int:
    visits = 0
    for line in range(links.lines.start[order], links.lines.start[order + 1]):
        visits |= packing.visits_of[links.lines.item[line]]
    return visits


@inlined
def _best_pattern(
    links: Links, objective: Objective, packing: Packing, patterns: Patterns, order: int
) -> tuple[int, int, float]:
    """The first and last visit of the best pattern that the bins have room for, and its prize."""
    visits = _visits_of(links, packing, order)
    best_first, best_last, best_value, best_gain = NONE, NONE, 0.0, 0.0
    for visit in range(len(packing.faces)):
        if visits >> visit & 1:
            value, last = _follow(links, objective, packing, patterns, order, visit, _LOOK)
            needed = visit < objective.must_fill and not packing.picks[visit]
            gain = max(value, 1e-9) if needed else value
            if last != NONE and gain > best_gain and _has_room(links, packing, visit, last):
                best_first, best_last, best_value, best_gain = visit, last, value, gain
                if last == visit:
                    break
    return best_first, best_last, best_value


@inlined
def _has_room(links: Links, packing: Packing, first: int, last: int) -> bool:
    """The rule of `model.bin_rule`, and a limit on the length of a visit."""
    if packing.opened[first] >= links.most_opened:
        return False
    if first == last:
        return bool(packing.omega[first] < links.bins)
    for visit in range(first, last):
        if packing.open_after[visit] >= links.bins:
            return False
        if visit > first and packing.omega[visit] + packing.has_delta[visit] >= links.bins:
            return False
    return True


@inlined
def _take(
    links: Links,
    objective: Objective,
    packing: Packing,
    patterns: Patterns,
    order: int,
    first: int,
    mode: int,
) -> float:
    value, last = _follow(links, objective, packing, patterns, order, first, _TAKE | mode)
    if first != NONE:
        packing.opened[first] += 1
    if first == last:
        packing.has_delta[first] = 1
    for visit in range(max(first, 0), last):
        packing.open_after[visit] += 1
        packing.omega[visit] += visit > first
    return value


@inlined
def _follow(
    links: Links,
    objective: Objective,
    packing: Packing,
    patterns: Patterns,
    order: int,
    first: int,
    mode: int,
) -> tuple[float, int]:
    """The pattern's prize and last visit. That is `NONE` if its first visit picks nothing.

    `first` is `NONE` for a started order.
    """
    lines, visits = links.lines, len(packing.faces)
    value, last, begun, written = 0.0, 0, first == NONE, patterns.counts[1]
    packing.counts[1] += lines.start[order + 1] - lines.start[order]
    for line in range(lines.start[order], lines.start[order + 1]):
        sku, need, visit, used = lines.item[line], lines.units[line], max(first, 0), 0
        while need and packing.visits_of[sku] >> visit:
            home = packing.home[visit]
            if packing.visits_of[sku] >> visit & 1 and not used >> home & 1:
                used |= 1 << home
                units = min(need, packing.left[home, sku])
                if units:
                    need -= units
                    share = _FOR_UNITS * units / lines.units[line] + (1 - _FOR_UNITS) * (need == 0)
                    value += objective.line[line] * share * objective.discount[visit]
                    last, begun = max(last, visit), begun or visit == first
                    if mode & _TAKE:
                        packing.left[home, sku] -= units
                        packing.picks[visit] += 1
                    if mode & _WRITE:
                        _write_pick(patterns, written, visit, packing.faces[visit], sku, units)
                        written += 1
            visit += 1
        if need:
            last = visits
    if not begun:
        return 0.0, NONE
    if last < visits:
        value += objective.finishing[order, last] * objective.discount[last]
    elif first != NONE:
        value *= objective.unfinished
    if first != NONE:
        value += objective.opening[order] * objective.discount[first]
    value -= objective.bin_cost * (last - max(first, 0))
    if mode & _WRITE:
        _write_pattern(patterns, order, first, last, written, value)
    return value, last


@inlined
def _write_pick(patterns: Patterns, row: int, visit: int, face: int, sku: int, units: int) -> None:
    patterns.picks[row, 0], patterns.picks[row, 1] = visit, face
    patterns.picks[row, 2], patterns.picks[row, 3] = sku, units


@inlined
def _write_pattern(
    patterns: Patterns, order: int, first: int, last: int, end: int, value: float
) -> None:
    row = patterns.counts[0]
    patterns.spans[row, 0], patterns.spans[row, 1] = order, first
    patterns.spans[row, 2], patterns.spans[row, 3] = last, end
    patterns.prize[row] = value
    patterns.counts[0], patterns.counts[1] = row + 1, end
