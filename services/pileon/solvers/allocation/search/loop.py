"""The kernels that Python calls: take up an allocation, and search onwards from it."""

from pileon.solvers.allocation.instance import NOWHERE, Ints
from pileon.solvers.allocation.search.bin_windows import copy_at
from pileon.solvers.allocation.search.changes import make_room_in_journal, place, show, undo
from pileon.solvers.allocation.search.choices import an_order_to_place
from pileon.solvers.allocation.search.moves import add_then_drop, drop_then_add, move_order
from pileon.solvers.allocation.search.packing import fits, is_short
from pileon.solvers.allocation.search.racks import drop_least_missed
from pileon.solvers.allocation.search.state import Search
from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.engines.random import below, tolerance

_ORDER_MOVES = 3
_ORDER_TEMPERATURE = 0.2
"""As a fraction of the temperature for rack moves."""
_ORDER_GROWTH = 0.015
_STEPS_BETWEEN_DECAYS = 20
_ORDER_DECAY = 0.05
_STATION_DECAY = 0.07


@inlined
def _violations(search: Search) -> tuple[int, int, int, int]:
    tally = search.tally[0]
    left_out = len(search.orders) - tally.counted if tally.every_order else 0
    return tally.missed, left_out, tally.short_orders, tally.short_units


@inlined
def _keep_rack_sequences(search: Search) -> None:
    number = 0
    for station in range(len(search.stations)):
        pair = search.stations[station].first
        while pair != NOWHERE:
            search.best_shown[number, 0] = pair // search.tally[0].copies
            search.best_shown[number, 1] = station
            number, pair = number + 1, search.pairs[pair].later
    search.best_shown[number, 0] = NOWHERE


@inlined
def _keep_if_best(search: Search) -> None:
    tally, best = search.tally[0], search.best[0]
    violations, unplaced = _violations(search), len(search.orders) - tally.counted
    least = best.required, best.left_out, best.orders, best.units
    if violations < least or (
        violations == least and (tally.racks, unplaced) < (best.racks, best.unplaced)
    ):
        best.required, best.left_out, best.orders, best.units = violations
        best.racks, best.unplaced = tally.racks, unplaced
        for order in range(len(search.orders)):
            search.best_order_station[order] = search.orders[order].station
        _keep_rack_sequences(search)


@inlined
def _begin_move(search: Search) -> None:
    tally = search.tally[0]
    tally.cost, tally.changes, tally.reversible = 0.0, 0, True


@inlined
def _accept_or_undo(search: Search, temperature: float) -> None:
    tally = search.tally[0]
    if tally.cost > 0 and tally.reversible and tally.cost > tolerance(search.random, temperature):
        undo(search, 0)


@inlined
def _move_orders(search: Search, temperature: float) -> None:
    for number in range(_ORDER_MOVES):
        _begin_move(search)
        anyone = below(search.random, len(search.orders))
        move_order(search, anyone if number else an_order_to_place(search))
        _accept_or_undo(search, _ORDER_TEMPERATURE * temperature)


@inlined
def _reweigh(search: Search) -> None:
    """Press harder for whatever stays unmet, and forget old pressure."""
    tally = search.tally[0]
    for position in range(tally.missing):
        order = search.orders[search.missing[position]]
        order.weight += _ORDER_GROWTH * order.base
    if not tally.missing:
        for station in search.stations:
            if is_short(station) or station.required > station.max_orders:
                station.weight += station.growth
    if tally.step % _STEPS_BETWEEN_DECAYS == 0:
        for order in search.orders:
            order.weight -= _ORDER_DECAY * (order.weight - order.base)
        for station in search.stations:
            station.weight -= _STATION_DECAY * (station.weight - station.base)


@kernel
def take_up(search: Search, shown: Ints, order_station: Ints) -> None:
    """Put an allocation into an empty search."""
    for number in range(len(shown)):
        face, station = shown[number, 0], shown[number, 1]
        copy = copy_at(search, face, NOWHERE)
        if copy != NOWHERE:
            show(
                search, face * search.tally[0].copies + copy, station, search.stations[station].last
            )
            make_room_in_journal(search)
    for index in range(len(order_station)):
        station = order_station[index]
        if station != NOWHERE and fits(search, search.orders[index], station):
            place(search, index, station)
        make_room_in_journal(search)


@kernel
def advance(search: Search, steps: int, breadth: int, spare_racks: int, temperature: float) -> None:
    """Search with up to `spare_racks` more racks than the best has: −1 asks for one fewer.

    At temperature 0 it only builds, and stops once nothing is missed.
    """
    tally, building = search.tally[0], temperature == 0
    for _ in range(steps):
        if building and _violations(search) == (0, 0, 0, 0):
            break
        tally.step += 1
        most_racks = max(1, search.best[0].racks + spare_racks)
        _begin_move(search)
        if tally.racks > most_racks:
            drop_least_missed(search)
        else:
            if not building and tally.pairs and below(search.random, 2):
                drop_then_add(search, most_racks)
            else:
                add_then_drop(search, breadth, most_racks)
            _accept_or_undo(search, temperature)
        _move_orders(search, temperature)
        if not building:
            _keep_if_best(search)
            _reweigh(search)
    _keep_if_best(search)
