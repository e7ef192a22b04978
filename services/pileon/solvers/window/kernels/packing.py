"""Scoring a window: its orders are packed into the bins greedily, the worthiest first.

A way to pick an order opens it in some slot, and takes each line from the first slots from there on
that have any. Its last slot is the number of slots if the window does not finish it.
"""

import math

from pileon.solvers.engines.compiled import inlined, kernel, routine
from pileon.solvers.window.kernels.tables import NONE, RANKS, Links, Packing, Ways, Worth

_LOOK, _WRITE, _TAKE = 0, 1, 2
_FOR_UNITS = 0.3
"""The share of a line's worth that comes unit by unit. The rest comes with its last unit."""
_RANKS_PER_E, _RANK_OF_ONE = 5.0, 18


@kernel
def write_packing(links: Links, worth: Worth, packing: Packing, ways: Ways) -> float:
    """Score the window, and add the ways that the greedy packing chose."""
    return pack(links, worth, packing, ways, _WRITE)


@kernel
def write_all_ways(links: Links, worth: Worth, packing: Packing, ways: Ways) -> None:
    """Add each way of each order, as if it had the window's stock to itself."""
    _lay_out(links, packing)
    for order in range(len(packing.seen)):
        if order < links.started:
            _follow(links, worth, packing, ways, order, NONE, _WRITE)
            continue
        slots = _slots_of(links, packing, order)
        for slot in range(len(packing.faces)):
            if slots >> slot & 1:
                value, _ = _follow(links, worth, packing, ways, order, slot, _LOOK)
                if value > 0 or slot < worth.must_fill:
                    _follow(links, worth, packing, ways, order, slot, _WRITE)
    _clear(links, packing)


@routine
def pack(links: Links, worth: Worth, packing: Packing, ways: Ways, mode: int) -> float:
    _lay_out(links, packing)
    score = 0.0
    for order in range(links.started):
        score += _take(links, worth, packing, ways, order, NONE, mode)
    _rank(links, worth, packing, ways)
    for rank in range(RANKS - 1, -1, -1):
        order = packing.first_in_rank[rank]
        while order != NONE:
            slot, _, _ = _best_way(links, worth, packing, ways, order)
            if slot != NONE:
                score += _take(links, worth, packing, ways, order, slot, mode)
            order = packing.next_in_rank[order]
    for slot in range(len(packing.faces)):
        if packing.picks[slot]:
            score -= worth.discount[slot] * worth.cost[packing.faces[slot]]
        elif slot < worth.must_fill:
            score -= worth.empty_cost
    _clear(links, packing)
    return score


@inlined
def _lay_out(links: Links, packing: Packing) -> None:
    stock = links.stock
    packing.counts[0] += 1
    for slot in range(len(packing.faces)):
        face, home = packing.faces[slot], 0
        while packing.faces[home] != face:
            home += 1
        packing.home[slot] = home
        packing.open_after[slot] = packing.omega[slot] = 0
        packing.has_delta[slot] = packing.opened[slot] = packing.picks[slot] = 0
        if face != NONE:
            for row in range(stock.start[face], stock.start[face + 1]):
                packing.left[home, stock.item[row]] = stock.units[row]
                packing.slots_of[stock.item[row]] |= 1 << slot


@inlined
def _clear(links: Links, packing: Packing) -> None:
    for slot in range(len(packing.faces)):
        face = packing.faces[slot]
        if face != NONE:
            for row in range(links.stock.start[face], links.stock.start[face + 1]):
                packing.slots_of[links.stock.item[row]] = 0


@inlined
def _rank(links: Links, worth: Worth, packing: Packing, ways: Ways) -> None:
    """File each new order that the window could serve under the worth of its best way."""
    stock, wanters = links.stock, links.wanters
    for rank in range(RANKS):
        packing.first_in_rank[rank] = NONE
    for slot in range(len(packing.faces)):
        face = packing.faces[slot]
        if face == NONE:
            continue
        for row in range(stock.start[face], stock.start[face + 1]):
            sku = stock.item[row]
            for entry in range(wanters.start[sku], wanters.start[sku + 1]):
                order = wanters.item[entry]
                if order < links.started or packing.seen[order] == packing.counts[0]:
                    continue
                packing.seen[order] = packing.counts[0]
                first, last, value = _best_way(links, worth, packing, ways, order)
                if first != NONE:
                    merit = max(value, 1e-9) / (1 + worth.bins_first * (last - first))
                    rank = int(_RANKS_PER_E * math.log(merit) + _RANK_OF_ONE)
                    rank = min(max(rank, 0), RANKS - 1)
                    packing.next_in_rank[order] = packing.first_in_rank[rank]
                    packing.first_in_rank[rank] = order


@inlined
def _slots_of(links: Links, packing: Packing, order: int) -> int:
    slots = 0
    for line in range(links.lines.start[order], links.lines.start[order + 1]):
        slots |= packing.slots_of[links.lines.item[line]]
    return slots


@inlined
def _best_way(
    links: Links, worth: Worth, packing: Packing, ways: Ways, order: int
) -> tuple[int, int, float]:
    """The first and last slot of the worthiest way that the bins have room for, and its worth."""
    slots = _slots_of(links, packing, order)
    best_first, best_last, best_value, best_gain = NONE, NONE, 0.0, 0.0
    for slot in range(len(packing.faces)):
        if slots >> slot & 1:
            value, last = _follow(links, worth, packing, ways, order, slot, _LOOK)
            needed = slot < worth.must_fill and not packing.picks[slot]
            gain = max(value, 1e-9) if needed else value
            if last != NONE and gain > best_gain and _has_room(links, packing, slot, last):
                best_first, best_last, best_value, best_gain = slot, last, value, gain
                if last == slot:
                    break
    return best_first, best_last, best_value


@inlined
def _has_room(links: Links, packing: Packing, first: int, last: int) -> bool:
    """The rule of `model.bin_rule`, and a limit on the length of a visit."""
    if packing.opened[first] >= links.most_opened:
        return False
    if first == last:
        return bool(packing.omega[first] < links.bins)
    for slot in range(first, last):
        if packing.open_after[slot] >= links.bins:
            return False
        if slot > first and packing.omega[slot] + packing.has_delta[slot] >= links.bins:
            return False
    return True


@inlined
def _take(
    links: Links, worth: Worth, packing: Packing, ways: Ways, order: int, first: int, mode: int
) -> float:
    value, last = _follow(links, worth, packing, ways, order, first, _TAKE | mode)
    if first != NONE:
        packing.opened[first] += 1
    if first == last:
        packing.has_delta[first] = 1
    for slot in range(max(first, 0), last):
        packing.open_after[slot] += 1
        packing.omega[slot] += slot > first
    return value


@inlined
def _follow(
    links: Links, worth: Worth, packing: Packing, ways: Ways, order: int, first: int, mode: int
) -> tuple[float, int]:
    """The way's worth and last slot, which is `NONE` if it finds nothing in its first.

    `first` is `NONE` for a started order.
    """
    lines, slots = links.lines, len(packing.faces)
    value, last, begun, written = 0.0, 0, first == NONE, ways.counts[1]
    packing.counts[1] += lines.start[order + 1] - lines.start[order]
    for line in range(lines.start[order], lines.start[order + 1]):
        sku, need, slot, used = lines.item[line], lines.units[line], max(first, 0), 0
        while need and packing.slots_of[sku] >> slot:
            home = packing.home[slot]
            if packing.slots_of[sku] >> slot & 1 and not used >> home & 1:
                used |= 1 << home
                units = min(need, packing.left[home, sku])
                if units:
                    need -= units
                    share = _FOR_UNITS * units / lines.units[line] + (1 - _FOR_UNITS) * (need == 0)
                    value += worth.line[line] * share * worth.discount[slot]
                    last, begun = max(last, slot), begun or slot == first
                    if mode & _TAKE:
                        packing.left[home, sku] -= units
                        packing.picks[slot] += 1
                    if mode & _WRITE:
                        _write_pick(ways, written, slot, packing.faces[slot], sku, units)
                        written += 1
            slot += 1
        if need:
            last = slots
    if not begun:
        return 0.0, NONE
    if last < slots:
        value += worth.finishing[order, last] * worth.discount[last]
    elif first != NONE:
        value *= worth.unfinished
    if first != NONE:
        value += worth.opening[order] * worth.discount[first]
    value -= worth.bin_cost * (last - max(first, 0))
    if mode & _WRITE:
        _write_way(ways, order, first, last, written, value)
    return value, last


@inlined
def _write_pick(ways: Ways, row: int, slot: int, face: int, sku: int, units: int) -> None:
    ways.picks[row, 0], ways.picks[row, 1] = slot, face
    ways.picks[row, 2], ways.picks[row, 3] = sku, units


@inlined
def _write_way(ways: Ways, order: int, first: int, last: int, end: int, value: float) -> None:
    row = ways.counts[0]
    ways.spans[row, 0], ways.spans[row, 1] = order, first
    ways.spans[row, 2], ways.spans[row, 3] = last, end
    ways.worth[row] = value
    ways.counts[0], ways.counts[1] = row + 1, end
