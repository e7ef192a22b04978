"""The paper's model of order and rack allocation, with its extensions and soft minimums."""

from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple, TypeVar

import numpy as np

from pileon.solvers.allocation.instance import Instance, ints
from pileon.solvers.allocation.scope import Block, Scope
from pileon.solvers.allocation.scoring import Allocation, Score
from pileon.solvers.allocation.supply import Supply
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
    return (*score.violations, score.racks, score.unplaced)


class Count(NamedTuple):
    """A variable to be kept small, and the value that it plainly cannot go below."""

    variable: int
    floor: int


class AllocationModel:
    """Writes the rules into a program. `counts` has the variable of each level."""

    def __init__(self, program: Program, scope: Scope) -> None:
        self._program = program
        self.instance: Instance = scope.instance
        self._blocks: list[Block] = []
        lines, stock, rules = self.instance.lines, self.instance.stock, self.instance.rules
        supply = Supply(program, lines, stock, shared=rules.share_racks)
        for block in scope.blocks(program):
            self._blocks.append(block)
            supply.add(block)
            self.workload_within_maximums(block)
        supply.shares_fit_the_stock()
        self.order_has_one_station()
        used = self.faces_in_use()
        if not rules.share_racks:
            self.rack_has_one_station()
        if rules.one_face:
            self.rack_shows_one_face(used)
        self.counts = self._count_levels(used)

    def workload_within_maximums(self, block: Block) -> None:
        limits = self.instance.limits
        most_orders, most_units = (
            limits.max_orders[block.stations],
            limits.max_units[block.stations],
        )
        for terms, most in (self._orders(block), most_orders), (self._units(block), most_units):
            if sum(terms.values()) > most.sum():
                self._program.row(terms, upper=int(most.sum()))

    def workload_minimums(self) -> tuple[list[Count], list[Count]]:
        """Each station's shortfall in orders, and in units."""
        limits, orders, units = self.instance.limits, [], []
        for block in self._blocks:
            least = int(limits.min_orders[block.stations].sum())
            orders.append(self._shortfall(self._orders(block), least))
            least = int(limits.min_units[block.stations].sum())
            units.append(self._shortfall(self._units(block), least))
        return orders, units

    def minimum_total(self) -> Count:
        everyone = range(len(self.instance.orders))
        return self._short_of(everyone, self.instance.workload.min_total_orders)

    def required_orders_are_placed(self) -> Count:
        required = np.flatnonzero(self.instance.required).tolist()
        return self._short_of(required, len(required))

    def order_has_one_station(self) -> None:
        for choices in _gathered(block.takes for block in self._blocks).values():
            self._at_most_one(choices)

    def faces_in_use(self) -> dict[int, int]:
        """For each face, a variable that is 1 if any station gets it."""
        used = {}
        for face, choices in _gathered(block.shows for block in self._blocks).items():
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
        for racks in _gathered(self._by_rack(block.shows) for block in self._blocks).values():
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
        shown = [shows for block in self._blocks for shows in block.shows.values()]
        return self._total([Count(each, 0) for each in (shown if pairs else used.values())])

    def allocation(self, values: Values) -> Allocation:
        """What a solution gives the stations that are not pooled."""
        order_station = Allocation.empty(self.instance).order_station
        shown = []
        for block in (block for block in self._blocks if not block.relaxed):
            [station] = block.stations
            order_station[[o for o, takes in block.takes.items() if values[takes] > 0.5]] = station
            shown += [(face, station) for face, shows in block.shows.items() if values[shows] > 0.5]
        return Allocation(order_station, ints(shown).reshape(-1, 2))

    def choices_in(self, allocation: Allocation) -> Terms:
        """The values that an allocation gives to the stations that are not pooled."""
        station_of, shown = allocation.order_station.tolist(), allocation.shown.tolist()
        pairs = {(face, station) for face, station in shown}
        values: dict[int, int] = {}
        for block in (block for block in self._blocks if not block.relaxed):
            here = block.stations[0]
            values |= {takes: int(station_of[o] == here) for o, takes in block.takes.items()}
            values |= {shows: int((face, here) in pairs) for face, shows in block.shows.items()}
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

    def _orders(self, block: Block) -> Terms:
        return dict.fromkeys(block.takes.values(), 1)

    def _units(self, block: Block) -> Terms:
        units = self.instance.order_units[list(block.takes)].tolist()
        return dict(zip(block.takes.values(), units, strict=True))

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
        for block in self._blocks:
            choices = {takes: 1 for order, takes in block.takes.items() if order in wanted}
            terms |= choices
            room += min(len(choices), int(self.instance.limits.max_orders[block.stations].sum()))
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
