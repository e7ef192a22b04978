"""A search for large waves in which every order must be placed.

Taking racks away from a complete plan leaves so few orders unplaced that no new rack can gain much,
and the general search is stuck. This search climbs from below: it places the most orders that too
few racks can serve, and allows more racks little by little, until no order is left.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from pileon.model import Deadline
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import LARGE_WAVE_ORDERS, NOWHERE, Instance, Ints
from pileon.solvers.allocation.large_waves.all_orders.loop import advance, take_up
from pileon.solvers.allocation.large_waves.all_orders.state import empty_state
from pileon.solvers.allocation.scoring import Allocation, without_surplus
from pileon.solvers.allocation.weights import needs_every_order
from pileon.solvers.allocation.worker import Worker
from pileon.solvers.engines.random import Generator, generator

_MOST_LINES_PER_ORDER = 3
"""On average. The search values only finished orders, and a face seldom finishes a longer one."""
_MOST_CELLS = 20_000_000
"""Stations times SKUs."""

_STEPS_PER_SLICE = 32
_STEPS_PER_RACK = 2_000
_MISSING_AFTER_SHEDDING, _MISSING_AT_THE_FOOT = 0.15, 0.07
"""StockSplit of the orders."""
_SHARE_FOR_CLIMBING = 0.85
_STEERING = 12
"""Faces added over a whole climb, for each order that is missing beyond the schedule."""
_HOT, _COOL = 0.3, 0.2
"""The temperatures, in units of one order."""
_PATIENCE, _PATIENCE_AT_THE_TOP = 6.0, 3.0
_UNEVENNESS_IN_HASTE, _UNEVENNESS = 1.2, 1.35
"""A station gets no more than this times its share of the faces, or it would draw all the work.

Uneven stations need fewer racks but more revisits. A very large wave keeps its first, hasty plan.
"""
_ORDERS_PER_FACE = 8
"""While building or shedding, one face is added or dropped for this many missing orders."""
_FRUITLESS_SLICES = 30
_SLICES_TO_LEVEL = 5


def suits(instance: Instance) -> bool:
    """The search needs every station to take any order, ignores units, and counts in 32 bits."""
    orders, limits = len(instance.orders), instance.limits
    return bool(
        orders > LARGE_WAVE_ORDERS
        and (needs_every_order(instance) or instance.required.all())
        and limits.max_orders.sum() >= orders
        and len(instance.lines.column) <= _MOST_LINES_PER_ORDER * orders
        and instance.station_count * len(instance.skus) <= _MOST_CELLS
        and (instance.order_pin == NOWHERE).all()
        and instance.eligible.all()
        and not limits.min_units.any()
        and limits.max_units.min() >= instance.order_units.sum()
        and instance.stock.quantity.sum() < 2**31
    )


def build(incumbent: Incumbent, seed: int) -> None:
    Climb(incumbent, generator(seed)).build()


def run(worker: Worker, deadline: Deadline, prove: Callable[[], None]) -> None:
    """Climb again and again, until the time is up or a climb finds nothing better."""
    prove()
    incumbent, before = worker.incumbent, None
    while worker.steps_left > 0 and not deadline.expired() and incumbent.score != before:
        before = incumbent.score
        steps = worker.spend(_STEPS_PER_RACK * before.racks)
        Climb(incumbent, worker.random).climb(steps, deadline)


def _room(instance: Instance) -> Ints:
    """If the minimums take every order, a station above its minimum leaves another one short."""
    limits = instance.limits
    tight = limits.min_orders.sum() >= len(instance.orders)
    return np.minimum(limits.min_orders, limits.max_orders) if tight else limits.max_orders


class Climb:
    """One run, which starts from the incumbent's allocation and offers the incumbent its own."""

    def __init__(self, incumbent: Incumbent, random: Generator) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        self._state = empty_state(self._instance, _room(self._instance), random)
        self._tally = self._state.tally[0]
        start = incumbent.best
        take_up(self._state, np.ascontiguousarray(start.shown), start.order_station)

    @property
    def _left(self) -> int:
        return int(self._tally["missing"] + self._tally["surplus"])

    def build(self) -> None:
        """Add faces until every order has room, or until that has long failed to help."""
        tally, least, fruitless = self._tally, math.inf, 0
        tally["unevenness"] = _UNEVENNESS_IN_HASTE
        while self._left and fruitless < _FRUITLESS_SLICES:
            least, fruitless = min(least, self._left), 0 if self._left < least else fruitless + 1
            more = max(
                fruitless >= _SLICES_TO_LEVEL, math.ceil(tally["missing"] / _ORDERS_PER_FACE)
            )
            faces = tally["shown"] + min(more, _STEPS_PER_SLICE)
            self._advance(faces, _COOL, 0.0 if fruitless else _PATIENCE)
        self._offer()

    def climb(self, steps: float, deadline: Deadline) -> None:
        """Shed faces until many orders are missing, and win those back by degrees."""
        self._tally["unevenness"] = _UNEVENNESS
        self._shed(deadline)
        started, seconds = time.monotonic(), max(1e-9, deadline.remaining())
        faces, done, height, arrived = float(self._tally["shown"]), 0, 0.0, False
        while done < steps and not deadline.expired():
            done += _STEPS_PER_SLICE
            progress = max(done / steps, (time.monotonic() - started) / seconds)
            rise, height = progress / _SHARE_FOR_CLIMBING - height, progress / _SHARE_FOR_CLIMBING
            if not arrived:
                faces += min(1 / 2, _STEERING * rise) * self._behind(height)
            temperature = _HOT + min(1, height) * (_COOL - _HOT)
            self._advance(faces, temperature, _PATIENCE if height < 1 else _PATIENCE_AT_THE_TOP)
            if not self._left:
                self._offer()
                faces, arrived = self._tally["shown"] - 1, True
        if not arrived:
            self._offer()

    def _behind(self, height: float) -> float:
        """How many more orders are missing than the schedule allows at this height of the climb."""
        foot = _MISSING_AT_THE_FOOT * len(self._instance.orders)
        return float(self._tally["missing"] - foot * (0.97 - height))

    def _shed(self, deadline: Deadline) -> None:
        tally, missing = self._tally, _MISSING_AFTER_SHEDDING * len(self._instance.orders)
        while tally["missing"] < missing and tally["shown"] > 1 and not deadline.expired():
            fewer = min(
                _STEPS_PER_SLICE, math.ceil((missing - tally["missing"]) / _ORDERS_PER_FACE)
            )
            advance(self._state, fewer, max(1, int(tally["shown"]) - fewer), _HOT, _PATIENCE)

    def _advance(self, faces: float, temperature: float, patience: float) -> None:
        advance(self._state, _STEPS_PER_SLICE, max(1, int(faces)), temperature, patience)

    def _offer(self) -> None:
        shown = self._state.shown[: self._tally["shown"]]
        stations = without_surplus(self._instance, self._state.orders["station"].astype(np.int64))
        pairs = np.column_stack((shown["face"], shown["station"])).astype(np.int64)
        self._incumbent.offer(Allocation(stations, pairs))
