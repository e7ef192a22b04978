"""Giving a face to a station, and dropping the one that is missed least."""

import math

from pileon.solvers.allocation.instance import NOWHERE
from pileon.solvers.allocation.search.bin_windows import a_gap_for, copy_at
from pileon.solvers.allocation.search.changes import hide, lend, make_room_in_journal, show, undo
from pileon.solvers.allocation.search.packing import (
    evict_for,
    evict_windows,
    pin_allows,
    pull_for_face,
    resettle,
    slack,
)
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.engines.random import below

_RELIEF_PER_SHARED_SKU = 0.3
_MOST_MEASUREMENTS = 4
_PRICE_SMOOTHING = 0.05
_JUST_ARRIVED = 1e12


@inlined
def _bequeath(search: Search, face: int, copy: int) -> None:
    """Pass an idle copy's units to a copy in use, or to copy 0 if there is none."""
    copies, heir = search.tally[0].copies, 0
    for other in range(copies):
        if search.pairs[face * copies + other].station != NOWHERE:
            heir = other
    if heir != copy:
        for row in range(search.faces[face].first_row, search.faces[face].end_row):
            lend(search, row, copy, heir, search.share[copy, row])


@routine
def _withdraw(search: Search, pair: int) -> None:
    """Take a pair from its station, with the orders that depend on it."""
    station, copies = search.pairs[pair].station, search.tally[0].copies
    face = pair // copies
    if search.tally[0].sequenced:
        for row in range(search.faces[face].first_row, search.faces[face].end_row):
            evict_windows(search, search.rows[row].sku, station)
    hide(search, pair)
    _bequeath(search, face, pair % copies)
    for row in range(search.faces[face].first_row, search.faces[face].end_row):
        if slack(search, search.rows[row].sku, station) < 0:
            evict_for(search, search.rows[row].sku, station, 0, 0)


@inlined
def _withdraw_face(search: Search, face: int) -> None:
    copies = search.tally[0].copies
    for pair in range(face * copies, (face + 1) * copies):
        if search.pairs[pair].station != NOWHERE:
            _withdraw(search, pair)


@inlined
def may_give(search: Search, face: int, station: int) -> bool:
    """In a rack sequence, giving a face to the station that has it changes its turn."""
    new_here = copy_at(search, face, station) == NOWHERE
    return pin_allows(search.faces[face].pin, station) and (
        new_here or search.tally[0].sequenced > 0
    )


@inlined
def _show_face(search: Search, face: int, station: int, ticket: int) -> None:
    tally = search.tally[0]
    earlier = a_gap_for(search, face, station, ticket) if tally.sequenced else NOWHERE
    show(search, face * tally.copies + copy_at(search, face, NOWHERE), station, earlier)


@routine
def give(search: Search, face: int, station: int, leaving: int, ticket: int) -> None:
    """Show a face at a station, moving or dropping what the rules do not allow beside it.

    A shared face leaves the station of copy `leaving`, if that copy is in use. The `ticket` is
    a random number that decides its turn in a rack sequence.
    """
    tally, mark = search.tally[0], search.tally[0].changes
    first, end = search.faces[face].first_sibling, search.faces[face].end_sibling
    for sibling in range(first, end):
        if sibling == face or not search.faces[sibling].uses:
            continue
        if tally.one_face:
            _withdraw_face(search, sibling)
        elif not tally.share_racks and search.pairs[sibling].station != station:
            _withdraw(search, sibling)
            _show_face(search, sibling, station, ticket)
    if search.pairs[face * tally.copies + leaving].station != NOWHERE:
        _withdraw(search, face * tally.copies + leaving)
    _show_face(search, face, station, ticket)
    evicted = tally.changes > mark + 1
    for sibling in range(first, end):
        if sibling == face or (evicted and copy_at(search, sibling, station) != NOWHERE):
            pull_for_face(search, sibling, station)
    if evicted:
        resettle(search, mark)


@routine
def drop(search: Search, pair: int) -> None:
    """Use one rack fewer."""
    tally, mark = search.tally[0], search.tally[0].changes
    if tally.distinct:
        _withdraw_face(search, pair // tally.copies)
    else:
        _withdraw(search, pair)
    resettle(search, mark)


@inlined
def _relieve_neighbours(search: Search, face: int) -> None:
    """Guess that the faces which hold the same SKUs as a new one are easier to do without."""
    copies = search.tally[0].copies
    for row in range(search.faces[face].first_row, search.faces[face].end_row):
        sku = search.skus[search.rows[row].sku]
        for holder in range(sku.first_holder, sku.end_holder):
            other = search.rows[search.holders[holder]].face
            if search.faces[other].uses and other != face:
                for pair in range(other * copies, (other + 1) * copies):
                    search.pairs[pair].loss -= _RELIEF_PER_SHARED_SKU


@routine
def bring(search: Search, face: int, station: int, leaving: int, ticket: int) -> None:
    """Give a face to a station in earnest, rather than as a trial."""
    tally = search.tally[0]
    cost = tally.cost
    give(search, face, station, leaving, ticket)
    search.faces[face].free_at = tally.step + 1
    search.pairs[face * tally.copies + copy_at(search, face, station)].loss = cost - tally.cost
    _relieve_neighbours(search, face)
    make_room_in_journal(search)


@inlined
def _measure_loss(search: Search, pair: int) -> None:
    tally = search.tally[0]
    mark, before = tally.changes, tally.cost
    drop(search, pair)
    search.pairs[pair].loss = tally.cost - before
    undo(search, mark)


@inlined
def _least_missed(search: Search) -> int:
    """The pair with the least loss on record, sparing those that have only just arrived."""
    tally = search.tally[0]
    chosen, least = NOWHERE, math.inf
    position = below(search.random, tally.pairs)
    for _ in range(tally.pairs):
        position = position + 1 if position + 1 < tally.pairs else 0
        pair = search.shown[position]
        loss = search.pairs[pair].loss
        if loss < least:
            if search.faces[pair // tally.copies].free_at > tally.step:
                loss += _JUST_ARRIVED
            if loss < least:
                chosen, least = pair, loss
    return chosen


@routine
def drop_least_missed(search: Search) -> None:
    """Losses on record go stale, so the least is measured again until it stays the least."""
    tally = search.tally[0]
    make_room_in_journal(search)
    _measure_loss(search, search.shown[below(search.random, tally.pairs)])
    chosen, least = NOWHERE, math.inf
    for _ in range(_MOST_MEASUREMENTS):
        pair = _least_missed(search)
        if pair == chosen:
            break
        _measure_loss(search, pair)
        if search.pairs[pair].loss < least:
            chosen, least = pair, search.pairs[pair].loss
    drop(search, chosen)
    tally.rack_price += _PRICE_SMOOTHING * (least - tally.rack_price)
    search.faces[chosen // tally.copies].free_at = tally.step + 1
