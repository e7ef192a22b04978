"""The solve for a wave: which orders it may choose from, and which solver chooses."""

import math
import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, zip_longest
from statistics import fmean
from threading import Event
from typing import NamedTuple

from pileon.ledger.commit import Load
from pileon.ledger.snapshot import Pool, PoolOrder
from pileon.ledger.storage.units import Claim, cover, merge
from pileon.model import (
    Budget,
    CpSatOutcome,
    Face,
    Line,
    Order,
    Problem,
    Rack,
    Station,
    Status,
    Stock,
)
from pileon.model.workload import can_hold
from pileon.planner.priorities import priority_bonuses
from pileon.planner.settings import PlanningSettings
from pileon.solvers import allocation, window

_PARAMS = window.WindowParams(
    moves_per_order=60,
    most_moves=18_000,
    effort=18_000_000,
    temperature=0.8,
    candidates=0,
    discount=0.9,
    rarity=0.45,
    several_lines=3.0,
    unfinished=0.05,
    bin_cost=0.03,
    horizon_waits=2.0,
    rescue=0.5,
)
"""A wave is a long window whose racks are all called, so its last visits count almost in full."""
_BEGINS_IN_SECONDS = 120.0
"""A wave is planned about this long before its first visit."""
_REQUIRED_BONUS = 0.7
"""A required order is in the wave in any case, so it is worth most of a visit to include it."""
_LARGEST_LOAD = 1.5
"""A window that turns out to have more than this many times its goal is cut short."""


class Goal(NamedTuple):
    """The load to aim at for a station without workload limits."""

    units: int
    most_orders: int
    pile_on: float
    """The units that a visit is expected to pick."""


@dataclass(frozen=True, slots=True, kw_only=True)
class WavePlan:
    loads: Sequence[Load]
    status: Status = Status.FEASIBLE
    solve_seconds: float = 0.0
    racks_used: int = 0
    lower_bound: int = 0
    cpsat_outcomes: Sequence[CpSatOutcome] = ()
    pile_on: float | None = None
    """The units for each rack, if the window solver chose the load."""


class Wave:
    """Those of a pool's orders that some stations can pick with the racks that are free now.

    A required order that fits is required of the wave. If a required order cannot go yet, its racks
    and stock are kept from every order after it.
    """

    def __init__(self, settings: PlanningSettings, pool: Pool, stations: Sequence[Station]) -> None:
        self._settings, self.pool, self.stations = settings, pool, stations
        self.orders: list[PoolOrder] = []
        """The most urgent first."""
        self.required: set[str] = set()
        self.keepers: list[str] = []
        self.passed_over: list[str] = []
        self._racks: dict[str, None] = {}
        self._loads = {station.station_id: (0, 0) for station in stations}
        """The required orders of each station, and their units."""
        self._taken: Claim = {}
        """The stock for required orders, in this wave or a later one."""
        self._kept: Claim = {}
        self._kept_racks: set[str] = set()
        self._keeps = 0
        for order in sorted(pool.orders.values(), key=self._rank):
            if self._is_full():
                break
            self._consider(order)

    @property
    def units(self) -> int:
        return sum(sum(order.needs.values()) for order in self.orders)

    def stations_filled(self) -> int:
        """For how many of the stations, from the first, there are enough orders."""
        orders, units = len(self.orders), self.units
        for filled, station in enumerate(() if self._is_full() else self.stations):
            orders -= station.min_orders or 0
            units -= station.min_units or 0
            if orders < 0 or (units < 0 and not station.min_orders):
                return filled
        return len(self.stations)

    def passes_over_an_old_order(self, placed: Collection[str]) -> bool:
        """Required orders at two stations may need the same rack, and the solver knows no ages."""
        missed = False
        for order in self.orders:
            if missed and order.order_id in placed:
                return True
            is_old = order.order_id in self.required and self.is_over_age(order)
            missed = missed or (is_old and order.order_id not in placed)
        return False

    def is_over_age(self, order: PoolOrder) -> bool:
        return order.placed_at + self._settings.max_age_seconds <= self.pool.now

    def supply(self) -> dict[str, dict[Face, int]]:
        """The stock on the racks that fill the orders, and on further racks to choose from."""
        skus = dict.fromkeys(sku for order in self.orders for sku in order.needs)
        racks = dict(self._racks)
        for face in chain.from_iterable(zip_longest(*(self.pool.free[sku] for sku in skus))):
            if len(racks) >= self._settings.wave_racks:
                break
            if face and face[0] not in racks and face[0] not in self._kept_racks:
                keeper = self.pool.kept_racks.get(face[0])
                if any(not keeper or keeper.pinned == name for name in self._takers(face[0])):
                    racks[face[0]] = None
        return {
            sku: {
                face: left
                for face, units in self.pool.free[sku].items()
                if face[0] in racks and (left := units - self._kept.get((*face, sku), 0))
            }
            for sku in skus
        }

    def problem(self) -> Problem:
        rows: dict[str, list[Stock]] = {}
        for sku, faces in self.supply().items():
            for (rack_id, face), units in faces.items():
                rows.setdefault(rack_id, []).append(Stock(sku, units, face))
        racks = []
        for rack_id, stock in rows.items():
            takers = self._takers(rack_id)
            pin = takers[0] if len(takers) < len(self.stations) else None
            racks.append(Rack(rack_id, tuple(stock), pin))
        orders = (
            Order(
                order.order_id,
                tuple(Line(*need) for need in order.needs.items()),
                order.order_id in self.required,
                order.pinned,
            )
            for order in self.orders
        )
        return Problem(tuple(orders), tuple(racks), tuple(self.stations))

    def _rank(self, order: PoolOrder) -> tuple[bool, float]:
        return (False, order.placed_at) if self.is_over_age(order) else (True, order.required_at)

    def _is_full(self) -> bool:
        settings = self._settings
        return len(self.orders) >= settings.wave_orders or len(self._racks) >= settings.wave_racks

    def _takers(self, rack_id: str) -> list[str]:
        """The wave's stations to which the rack can come now."""
        pin, in_use = self.pool.pins.get(rack_id), self.pool.racks_in_use
        return [name for name in self._loads if pin in (None, name) and rack_id not in in_use[name]]

    def _consider(self, order: PoolOrder) -> None:
        units, is_urgent = sum(order.needs.values()), order.required_at <= self.pool.now
        able = [
            s for s in self.stations if s.station_id in order.stations and can_hold(s, 1, units)
        ]
        requiring = is_urgent and any(self._has_room(station, 1) for station in self.stations)
        found = None
        for station in able:
            name = station.station_id
            if not (claim := cover(order.needs, partial(self._at_hand, order, name), self._taken)):
                continue
            found = claim
            if not requiring:
                break
            if self._has_room(station, units):
                self._loads[name] = self._loads[name][0] + 1, self._loads[name][1] + units
                self.required.add(order.order_id)
                merge(self._taken, found)
                self._add(order, found)
                return
        if found and requiring:
            # It has no place in the room that is left, and others must not take its stock.
            self._keep(found)
        elif found and not order.pinned:
            # To the solver a pinned order is a required one, and could displace an older one.
            self._add(order, found)
        elif not found:
            self._pass_over(order, able, is_urgent=is_urgent)

    def _has_room(self, station: Station, units: int) -> bool:
        orders, before = self._loads[station.station_id]
        return can_hold(station, orders + 1, before + units)

    def _add(self, order: PoolOrder, found: Claim) -> None:
        self.orders.append(order)
        self._racks.update(dict.fromkeys(rack_id for rack_id, _, _ in found))

    def _pass_over(self, order: PoolOrder, able: list[Station], *, is_urgent: bool) -> None:
        """An urgent order keeps its stock. If it is too large here, it keeps it for elsewhere."""
        names: list[str | None] = [station.station_id for station in able] or [None]
        offers = (partial(self._in_time, order, name) for name in names if is_urgent)
        found = next(filter(None, (cover(order.needs, each, self._taken) for each in offers)), None)
        keeps = found and self._keep(found)
        if able:
            (self.keepers if keeps else self.passed_over).append(order.order_id)

    def _keep(self, claim: Claim) -> bool:
        if self._keeps >= self._settings.keeping_orders:
            return False
        self._keeps += 1
        merge(self._taken, claim)
        merge(self._kept, claim)
        if not self._settings.share_racks:
            # A rack that is in the wave already is there for a more urgent order.
            self._kept_racks.update(rack for rack, _, _ in claim if rack not in self._racks)
        return True

    def _at_hand(self, order: PoolOrder, station_id: str, sku: str) -> Iterator[tuple[Face, int]]:
        pool = self.pool
        for face, units in pool.free[sku].items():
            rack_id, keeper = face[0], pool.kept_racks.get(face[0])
            if keeper and keeper.pinned != station_id and self._rank(keeper) < self._rank(order):
                continue
            if rack_id not in self._kept_racks and station_id in self._takers(rack_id):
                yield face, units

    def _in_time(
        self, order: PoolOrder, station_id: str | None, sku: str
    ) -> Iterator[tuple[Face, int]]:
        """Free racks come first, so a rack that is kept once stays the one that is kept."""
        if station_id:
            yield from self._at_hand(order, station_id, sku)
        faces = self.pool.free[sku].items()
        yield from (row for row in faces if self.pool.pins.get(row[0][0]) in (None, station_id))


def warm_up() -> None:
    """Compile the kernels of the live solvers, or load them from the cache."""
    allocation.warm_up()
    window.warm_up()


def solve(settings: PlanningSettings, wave: Wave, goal: Goal | None, stop: Event) -> WavePlan:
    """The window solver chooses a load for a goal, unless the backlog leaves nothing to choose."""
    warm_up()
    began, budget = time.monotonic(), replace(settings.budget(), stop=stop)
    if goal and len(_enough(wave.orders, goal, wave.stations[0].bins)) < len(wave.orders):
        plan = _from_window(settings, wave, goal, budget)
    else:
        plan = _allocated(settings, wave, budget, settings.allocation_method)
    if plan is None or not plan.status.solved:
        plan = greedy(settings, wave)
    return replace(plan, solve_seconds=time.monotonic() - began)


def greedy(settings: PlanningSettings, wave: Wave) -> WavePlan:
    return _allocated(settings, wave, replace(settings.budget(), time_limit=0), "auto")


def _allocated(settings: PlanningSettings, wave: Wave, budget: Budget, method: str) -> WavePlan:
    """The fewest racks for the stations' workloads, as in the paper."""
    problem = wave.problem()
    params = allocation.AllocationParams(method=method, tau=settings.allocation_tau)
    plan = allocation.allocate(problem, rules=settings.rules(), budget=budget, params=params)
    loads = []
    for part in (part for part in plan.stations if part.orders):
        racks = part.reserved or [rack for rack in problem.racks if rack.rack_id in part.racks]
        stock = {(r.rack_id, row.face, row.sku): row.quantity for r in racks for row in r.stock}
        loads.append(_load(wave, part.station_id, set(part.orders), stock))
    return WavePlan(
        loads=loads, status=plan.status, racks_used=plan.racks_used, lower_bound=plan.lower_bound
    )


def _from_window(
    settings: PlanningSettings, wave: Wave, goal: Goal, budget: Budget
) -> WavePlan | None:
    station, now, supply, pace = wave.stations[0], wave.pool.now, wave.supply(), window.Pace()
    required = [order for order in wave.orders if order.order_id in wave.required]
    first = _enough(required, goal, station.bins)
    # Not even a free ride may take a younger order past one that is over the maximum age.
    orders = first if any(map(wave.is_over_age, required[len(first) :])) else wave.orders
    orders = _fillable(orders, supply)
    bonuses = priority_bonuses(settings, orders, now, station.bins)
    candidates = [
        window.WindowOrder(
            order.order_id,
            order.needs,
            due_in=math.inf if order.due_at is None else order.due_at - now - _BEGINS_IN_SECONDS,
            required_in=math.inf if order.due_at is None else order.required_at - now,
            bonus=bonus + (_REQUIRED_BONUS if order in first else 0),
        )
        for order, bonus in zip(orders, bonuses, strict=True)
    ]
    pile_on = min(goal.pile_on, _best_pile_on(orders, supply))
    visits = min(window.MOST_CALLED, max(1, round(goal.units / pile_on)))
    picking = pace.seconds(goal.units)
    choice = window.solve_window(
        window.Window(
            bins=station.bins,
            orders=candidates,
            supply=supply,
            seconds_wanted=max(_LARGEST_LOAD * picking, picking + visits * pace.change_seconds),
            most_opened=goal.most_orders,
            usual_wait=now - fmean(order.placed_at for order in orders),
        ),
        budget,
        _PARAMS._replace(visits=visits),
    )
    if choice is None:
        return None
    chosen = {name for step in choice.steps for name in step.picks}
    faces = dict.fromkeys(step.face for step in choice.steps)
    chosen.update(order.order_id for order in first)
    load = [order for order in orders if order.order_id in chosen][: goal.most_orders]
    taken: Claim = {}
    for order in load:
        # A required order that the window left out takes further racks, as few as it can.
        offers = partial(_known_faces_first, supply, faces)
        merge(taken, found := cover(order.needs, offers, taken) or {})
        faces.update(dict.fromkeys(slot[:2] for slot in found))
    stock = {(*f, sku): n for sku, held in supply.items() for f, n in held.items() if f in faces}
    return WavePlan(
        loads=[_load(wave, station.station_id, {order.order_id for order in load}, stock)],
        cpsat_outcomes=[choice.cpsat],
        pile_on=sum(taken.values()) / len(faces),
    )


def _best_pile_on(orders: Sequence[PoolOrder], supply: dict[str, dict[Face, int]]) -> int:
    """The most units that any one face could give to these orders."""
    wanted, gives = Counter[str](), Counter[Face]()
    for order in orders:
        wanted.update(order.needs)
    for sku, units in wanted.items():
        gives.update({face: min(units, held) for face, held in supply[sku].items()})
    return max(gives.values(), default=1)


def _fillable(orders: Sequence[PoolOrder], supply: dict[str, dict[Face, int]]) -> list[PoolOrder]:
    """The window solver needs a supply that can fill all of its orders together."""
    left, fillable = {sku: sum(faces.values()) for sku, faces in supply.items()}, []
    for order in orders:
        if all(units <= left[sku] for sku, units in order.needs.items()):
            left |= {sku: left[sku] - units for sku, units in order.needs.items()}
            fillable.append(order)
    return fillable


def _known_faces_first(
    supply: dict[str, dict[Face, int]], known: Collection[Face], sku: str
) -> list[tuple[Face, int]]:
    return sorted(supply[sku].items(), key=lambda row: (row[0] not in known, -row[1]))


def _enough(orders: list[PoolOrder], goal: Goal, bins: int) -> list[PoolOrder]:
    """The first of the orders, until they make a full load."""
    units = 0
    for count, order in enumerate(orders, 1):
        units += sum(order.needs.values())
        if count >= goal.most_orders or (units >= goal.units and count >= bins):
            return orders[:count]
    return orders


def _load(wave: Wave, station_id: str, chosen: Collection[str], stock: Claim) -> Load:
    order_ids = [order.order_id for order in wave.orders if order.order_id in chosen]
    required = sum(name in wave.required for name in order_ids)
    reason = f"the station is running out of work; {required} of the wave's orders are required"
    return Load(wave.pool, station_id, order_ids, stock, reason)
