"""A search for one station that needs few racks, and may choose among very many orders.

It anneals a set with one face fewer than the incumbent has, and then packs that set exactly.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pileon.model import Deadline
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import LARGE_WAVE_ORDERS, Instance, Ints, Rows, ints
from pileon.solvers.allocation.large_waves.exact_packing import Packing, pack, repack
from pileon.solvers.allocation.large_waves.single_station import kernels
from pileon.solvers.allocation.large_waves.single_station.kernels import (
    BEST,
    ESTIMATE,
    SHOWN,
    Selection,
)
from pileon.solvers.allocation.large_waves.single_station.reduction import Reduced, reduced
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.weights import needs_every_order
from pileon.solvers.allocation.worker import Worker
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import OutOfTimeError
from pileon.solvers.engines.random import Generator, generator

_MOST_UNITS = 2_000_000
_MOST_KNAPSACK_CELLS = 5_000_000
_HOT, _COLD = 0.3, 0.06
"""Temperatures, as shares of the average face's worth."""
_STEPS_PER_FACE = 150
_LEAST_STEPS = 300
_LONGEST_ROUND = 8
"""Rounds that find nothing grow to this many times the first."""
_STEPS_PER_SLICE = 20
_NEAR = 0.6
"""A packing that falls short by less than this much of a face's worth gets a closer look."""
_SURELY_ENOUGH = 1.02
_CANDIDATES = 10
_PACKING_WORK = 0.3
_FRUITLESS_ROUNDS = 4
_SHARE_BEFORE_BOUNDS, _SHARE_FOR_THE_GENERAL_SEARCH = 0.5, 0.05


def suits(instance: Instance) -> bool:
    """The station must have one kind of minimum, and no order may be required."""
    lines, limits = instance.lines, instance.limits
    if instance.station_count != 1 or len(instance.orders) <= LARGE_WAVE_ORDERS:
        return False
    askers = np.bincount(lines.column, minlength=len(instance.skus))
    return bool(
        not (needs_every_order(instance) or instance.required.any())
        and (limits.min_units[0] > 0) != (_least_orders(instance) > 0)
        and not (instance.rules.one_face and (np.diff(instance.face_rack) == 0).any())
        and instance.order_units.sum() <= _MOST_UNITS
        and (askers * lines.column_totals(len(askers))).max() <= _MOST_KNAPSACK_CELLS
    )


def build(incumbent: Incumbent, seed: int) -> None:
    """The greedy allocation is a good enough start."""


def run(worker: Worker, deadline: Deadline, prove: Callable[[], None]) -> None:
    """The general search gets short turns too, since only it heeds the maximums as it goes."""
    incumbent, search = worker.incumbent, RackSetSearch(worker.incumbent, worker.random)

    def choose_racks(until: Deadline) -> None:
        fruitless, effort = 0, replace(Effort.of(worker.budget, until), workers=1)
        while worker.steps_left > 0 and not until.expired() and fruitless < _FRUITLESS_ROUNDS:
            before = incumbent.score
            worker.spend(search.round(worker.steps_left, effort))
            fruitless = 0 if incumbent.score < before else fruitless + 1

    choose_racks(deadline.share(_SHARE_BEFORE_BOUNDS))
    prove()
    while worker.steps_left > 0 and not deadline.expired():
        choose_racks(deadline)
        worker.search(deadline.share(_SHARE_FOR_THE_GENERAL_SEARCH), worker.round_steps)


def _least_orders(instance: Instance) -> int:
    return max(int(instance.limits.min_orders[0]), instance.workload.min_total_orders)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    two = Rows(ints([0, 1, 2]), ints([0, 0]), ints([1, 1]))
    orders = Reduced(two, two, two, ints([1, 1]), ints([0, 1]), ints([0]))
    selection = _nothing_selected(orders, 1.0, generator(0))
    kernels.resize(orders, selection, 1)
    kernels.anneal(orders, selection, 0, 0.0)


def _nothing_selected(orders: Reduced, penalty: float, random: Generator) -> Selection:
    faces, skus = len(orders.stock.start) - 1, len(orders.table_start) - 1
    return Selection(
        faces=np.arange(faces),
        best_faces=np.arange(faces),
        supply=np.zeros(skus, np.int64),
        demand=np.zeros(skus, np.int64),
        lacking=np.diff(orders.lines.start),
        gain=np.zeros(faces),
        promise=np.zeros(faces),
        totals=np.array([0.0, 0.0, 0.0, penalty]),
        random=random,
    )


class RackSetSearch:
    def __init__(self, incumbent: Incumbent, random: Generator) -> None:
        self._incumbent = incumbent
        self._instance = instance = incumbent.instance
        by_units, units = instance.limits.min_units[0] > 0, instance.order_units
        self._minimum = int(instance.limits.min_units[0]) or _least_orders(instance)
        self._orders = reduced(instance, units if by_units else np.ones_like(units))
        # An order that gives way for one SKU takes the worth of all its lines with it.
        longer = self._orders.wanted_by
        penalty = (
            np.median(self._orders.worth[longer.column] / longer.quantity)
            if len(longer.column)
            else 1.0
        )
        self._selection = _nothing_selected(self._orders, penalty, random)
        self._packed: set[bytes] = set()
        self._length = 1

    def round(self, most_steps: float, effort: Effort) -> int:
        """Anneal once, and pack what comes of it. Returns the steps taken."""
        before = self._incumbent.score
        if not self._resize(effort.deadline):
            return _LEAST_STEPS
        steps = 0
        if self._totals[BEST] < self._minimum or self._best_faces().tobytes() in self._packed:
            wished = self._length * max(_LEAST_STEPS, _STEPS_PER_FACE * int(self._totals[SHOWN]))
            steps = self._anneal(math.ceil(min(wished, most_steps)), effort.deadline)
        with suppress(OutOfTimeError):
            self._pack(replace(effort, work=min(effort.work, _PACKING_WORK)))
        self._length = (
            min(_LONGEST_ROUND, 2 * self._length) if self._incumbent.score == before else 1
        )
        return max(1, steps)

    @property
    def _totals(self) -> kernels.Reals:
        return self._selection.totals

    def _best_faces(self) -> Ints:
        return np.sort(self._selection.best_faces[: int(self._totals[SHOWN])])

    def _resize(self, deadline: Deadline) -> bool:
        """Make the set one face smaller than the incumbent's, or smaller if that seems enough."""
        score, totals = self._incumbent.score, self._totals
        most = len(self._instance.faces) - 1 if any(score.violations) else score.racks - 1
        size = totals[SHOWN]
        while totals[SHOWN] > most and not deadline.expired():
            kernels.resize(self._orders, self._selection, -1)
        while totals[SHOWN] < most and not deadline.expired():
            if (
                totals[ESTIMATE] >= self._minimum
                and self._best_faces().tobytes() not in self._packed
            ):
                break
            kernels.resize(self._orders, self._selection, 1)
        if totals[SHOWN] != size:
            self._selection.promise[:] = 0
        return bool(0 < totals[SHOWN] <= most)

    def _anneal(self, steps: int, deadline: Deadline) -> int:
        """Anneal, and end early if a set of faces seems to be enough."""
        totals = self._totals
        totals[BEST], face_worth = -math.inf, self._minimum / totals[SHOWN]
        for done in range(0, steps, _STEPS_PER_SLICE):
            temperature = face_worth * _HOT * (_COLD / _HOT) ** (done / steps)
            kernels.anneal(self._orders, self._selection, _STEPS_PER_SLICE, temperature)
            if deadline.expired() or totals[BEST] >= _SURELY_ENOUGH * self._minimum:
                return done
        return steps

    def _pack(self, effort: Effort) -> None:
        faces = self._best_faces()
        is_exact = not len(self._orders.wanted_by.column)
        if faces.tobytes() in self._packed or (is_exact and self._totals[BEST] < self._minimum):
            return
        self._packed.add(faces.tobytes())
        packing = pack(self._orders, faces, effort)
        if 0 < self._minimum - self._worth(packing) <= _NEAR * self._minimum / len(faces):
            packing = self._with_candidates(packing, effort)
        if self._worth(packing) >= self._minimum:
            self._offer(packing)

    def _with_candidates(self, packing: Packing, effort: Effort) -> Packing:
        """CP-SAT may swap the faces that do least for those of the next best sets."""
        gain, promise = self._selection.gain, self._selection.promise
        own = packing.faces[np.argsort(gain[packing.faces], kind="stable")]
        candidates = np.argsort(-promise, kind="stable")
        candidates = candidates[~np.isin(candidates, own)][:_CANDIDATES]
        open_ = np.concatenate((own[:_CANDIDATES], candidates))
        return repack(self._orders, packing, own[_CANDIDATES:], open_, effort)

    def _worth(self, packing: Packing) -> int:
        return int(self._orders.worth[packing.orders].sum())

    def _offer(self, packing: Packing) -> None:
        allocation = Allocation.empty(self._instance)
        allocation.order_station[_within_maximums(self._instance, packing.orders)] = 0
        shown = np.column_stack((packing.faces, np.zeros_like(packing.faces)))
        self._incumbent.offer(replace(allocation, shown=shown))


def _within_maximums(instance: Instance, orders: Ints) -> list[int]:
    """The most urgent orders that fit, or the largest or smallest if the minimum needs those."""
    limits, units = instance.limits, instance.order_units
    sign = -1 if limits.min_units[0] else 1
    for ranked in orders, orders[np.argsort(sign * units[orders], kind="stable")]:
        taken: list[int] = []
        room = int(limits.max_units[0])
        for order, size in zip(ranked.tolist(), units[ranked].tolist(), strict=True):
            if size <= room and len(taken) < limits.max_orders[0]:
                taken.append(order)
                room -= size
        if units[taken].sum() >= limits.min_units[0] and len(taken) >= _least_orders(instance):
            break
    return taken
