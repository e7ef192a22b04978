"""The paper's model of order and rack allocation, with its extensions and soft minimums."""

from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple, TypeVar

import numpy as np

from pileon.solvers.allocation.instance import Instance, ints
from pileon.solvers.allocation.paper.scope import Scope, Seat
from pileon.solvers.allocation.paper.supply import Supply
from pileon.solvers.allocation.scoring import Allocation, Score
from pileon.solvers.engines.programs import Program, Terms, Values

Value = TypeVar("Value")

MOST_OF_A_LEVEL = 2**50
"""Above any count, yet exact as a float and far from overflow when several are added."""


class Level(IntEnum):
    """The parts of a score, most important first."""

    REQUIRED = 0
    LEFT_OUT = 1
    ORDERS = 2
    UNITS = 3
    RACKS = 4
    UNPLACED = 5


def levels_of(score: Score) -> tuple[int, ...]:
    return (*score.misses, score.racks, score.unplaced)


class Count(NamedTuple):
    """A variable to be kept small, and the value that it plainly cannot go below."""

    variable: int
    floor: int


class Formulation:
    """Writes the rules into a program. `counts` has the variable of each level."""

    def __init__(self, program: Program, scope: Scope) -> None:
        self._program = program
        self.instance: Instance = scope.instance
        self._seats: list[Seat] = []
        lines, stock, rules = self.instance.lines, self.instance.stock, self.instance.rules
        supply = Supply(program, lines, stock, shared=rules.share_racks)
        for seat in scope.seats(program):
            self._seats.append(seat)
            supply.add(seat)
            self.workload_within_maximums(seat)
        supply.shares_fit_the_stock()
        self.order_has_one_station()
        used = self.faces_in_use()
        if not rules.share_racks:
            self.rack_has_one_station()
        if rules.one_face:
            self.rack_shows_one_face(used)
        self.counts = self._count_levels(used)

    def workload_within_maximums(self, seat: Seat) -> None:
        limits = self.instance.limits
        most_orders, most_units = limits.max_orders[seat.stations], limits.max_units[seat.stations]
        for terms, most in (self._orders(seat), most_orders), (self._units(seat), most_units):
            if sum(terms.values()) > most.sum():
                self._program.row(terms, upper=int(most.sum()))

    def workload_minimums(self) -> tuple[list[Count], list[Count]]:
        """Each station's shortfall in orders, and in units."""
        limits, orders, units = self.instance.limits, [], []
        for seat in self._seats:
            least = int(limits.min_orders[seat.stations].sum())
            orders.append(self._shortfall(self._orders(seat), least))
            least = int(limits.min_units[seat.stations].sum())
            units.append(self._shortfall(self._units(seat), least))
        return orders, units

    def minimum_total(self) -> Count:
        everyone = range(len(self.instance.orders))
        return self._short_of(everyone, self.instance.workload.min_total_orders)

    def required_orders_are_placed(self) -> Count:
        required = np.flatnonzero(self.instance.required).tolist()
        return self._short_of(required, len(required))

    def order_has_one_station(self) -> None:
        for choices in _gathered(seat.takes for seat in self._seats).values():
            self._at_most_one(choices)

    def faces_in_use(self) -> dict[int, int]:
        """For each face, a variable that is 1 if any station gets it."""
        used = {}
        for face, choices in _gathered(seat.shows for seat in self._seats).items():
            if len(choices) == 1:
                used[face] = choices[0]
                continue
            used[face] = in_use = self._program.variable(relaxed=True)
            if self.instance.rules.share_racks:
                for shows in choices:
                    self._program.row({shows: 1, in_use: -1}, upper=0)
            else:
                self._program.row({**dict.fromkeys(choices, 1), in_use: -1}, lower=0, upper=0)
        return used

    def rack_has_one_station(self) -> None:
        """For a rack with one face, `faces_in_use` has said so already."""
        for racks in _gathered(self._by_rack(seat.shows) for seat in self._seats).values():
            if len(racks) > 1 and max(map(len, racks)) > 1:
                goes = [self._program.variable(relaxed=True) for _ in racks]
                self._at_most_one(goes)
                for goes_there, faces in zip(goes, racks, strict=True):
                    for shows in faces:
                        self._program.row({shows: 1, goes_there: -1}, upper=0)

    def rack_shows_one_face(self, used: dict[int, int]) -> None:
        for faces in self._by_rack(used).values():
            self._at_most_one(faces)

    def racks_used(self, used: dict[int, int]) -> Count:
        rules = self.instance.rules
        pairs = rules.share_racks and rules.rack_count == "pairs"
        shown = [shows for seat in self._seats for shows in seat.shows.values()]
        return self._total([Count(each, 0) for each in (shown if pairs else used.values())])

    def allocation(self, values: Values) -> Allocation:
        """What a solution gives the stations that are not pooled."""
        order_station = Allocation.empty(self.instance).order_station
        shown = []
        for seat in (seat for seat in self._seats if not seat.relaxed):
            [station] = seat.stations
            order_station[[o for o, takes in seat.takes.items() if values[takes] > 0.5]] = station
            shown += [(face, station) for face, shows in seat.shows.items() if values[shows] > 0.5]
        return Allocation(order_station, ints(shown).reshape(-1, 2))

    def choices_in(self, allocation: Allocation) -> Terms:
        """The values that an allocation gives to the stations that are not pooled."""
        station_of, shown = allocation.order_station.tolist(), allocation.shown.tolist()
        pairs = {(face, station) for face, station in shown}
        values: dict[int, int] = {}
        for seat in (seat for seat in self._seats if not seat.relaxed):
            here = seat.stations[0]
            values |= {takes: int(station_of[o] == here) for o, takes in seat.takes.items()}
            values |= {shows: int((face, here) in pairs) for face, shows in seat.shows.items()}
        return values

    def _count_levels(self, used: dict[int, int]) -> dict[Level, Count]:
        everyone = range(len(self.instance.orders))
        unplaced = self._short_of(everyone, len(everyone))
        orders, units = self.workload_minimums()
        return {
            Level.REQUIRED: self.required_orders_are_placed(),
            Level.LEFT_OUT: self._total([unplaced] * self.instance.workload.every_order),
            Level.ORDERS: self._total([*orders, self.minimum_total()]),
            Level.UNITS: self._total(units),
            Level.RACKS: self.racks_used(used),
            Level.UNPLACED: unplaced,
        }

    def _orders(self, seat: Seat) -> Terms:
        return dict.fromkeys(seat.takes.values(), 1)

    def _units(self, seat: Seat) -> Terms:
        units = self.instance.order_units[list(seat.takes)].tolist()
        return dict(zip(seat.takes.values(), units, strict=True))

    def _by_rack(self, variables: dict[int, int]) -> dict[int, list[int]]:
        racks = self.instance.face_rack[list(variables)].tolist()
        return _gathered({rack: each} for rack, each in zip(racks, variables.values(), strict=True))

    def _at_most_one(self, variables: list[int]) -> None:
        if len(variables) > 1:
            self._program.row(dict.fromkeys(variables, 1), upper=1)

    def _short_of(self, orders: Iterable[int], least: int) -> Count:
        """By how many fewer than `least` of these orders are placed."""
        wanted, room = set(orders), 0
        terms: dict[int, int] = {}
        for seat in self._seats:
            choices = {takes: 1 for order, takes in seat.takes.items() if order in wanted}
            terms |= choices
            room += min(len(choices), int(self.instance.limits.max_orders[seat.stations].sum()))
        return self._shortfall(terms, least, room)

    def _shortfall(self, terms: Terms, least: int, room: int | None = None) -> Count:
        floor = max(0, least - (sum(terms.values()) if room is None else room))
        short = self._program.variable(floor, least, relaxed=True)
        if least:
            self._program.row({**terms, short: 1}, lower=least)
        return Count(short, floor)

    def _total(self, parts: list[Count]) -> Count:
        floor = sum(part.floor for part in parts)
        total = self._program.variable(floor, MOST_OF_A_LEVEL, relaxed=True)
        self._program.row({**{part.variable: 1 for part in parts}, total: -1}, lower=0, upper=0)
        return Count(total, floor)


def _gathered(tables: Iterable[dict[int, Value]]) -> dict[int, list[Value]]:
    gathered = defaultdict(list)
    for table in tables:
        for key, value in table.items():
            gathered[key].append(value)
    return gathered
