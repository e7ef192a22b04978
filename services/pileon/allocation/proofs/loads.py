"""A bound on racks by column generation over the loads of single stations.

A station with at most `size` faces takes a load from a catalogue of all such sets. The others are
pooled into one continuous station, at a cost of at least `size` + 1 faces each. With a size of 0
this is the pooled linear program, and each larger size tightens it.
"""

import math
from collections import Counter
from contextlib import suppress

import numpy as np

from pileon.allocation.instance import Instance
from pileon.allocation.paper.effort import Effort
from pileon.allocation.paper.programs import OutOfTimeError, RealProgram
from pileon.allocation.paper.scope import Scope, Seat
from pileon.allocation.paper.supply import Supply
from pileon.allocation.proofs.catalogue import MOST_INDEX, Load, catalogue_of, cheap_loads
from pileon.allocation.proofs.counting import ROUNDING, most_missed
from pileon.allocation.proofs.kernels import Catalogue
from pileon.allocation.solution import Incumbent
from pileon.model import Status

_SETS_PER_SECOND = 3_000_000
_ENTRIES_PER_SECOND = 2_000_000
_MOST_SECONDS = 10
"""Catalogues grow with the time allowed up to this, which caps their memory."""
_ROUNDS_PER_SECOND = 200
_LARGEST_SET = 6
_MOST_DEMAND = 100_000
"""Beyond this, one unit could be lost in the linear program's tolerances."""
_WORTHWHILE = 1e-6


def bound_by_loads(incumbent: Incumbent, effort: Effort) -> None:
    """It applies once every station has its minimum of orders. Other limits are relaxed."""
    instance = incumbent.instance
    quotas = Counter(quota for quota in instance.limits.min_orders.tolist() if quota)
    if (
        quotas
        and most_missed(incumbent).orders == 0
        and instance.rules.rack_count == "pairs"
        and effort.affords(Scope(instance, incumbent.best, pooled=[0]).terms())
        and max(len(instance.orders), len(instance.skus), len(instance.faces)) <= MOST_INDEX
        and instance.lines.column_totals(len(instance.skus)).max() <= _MOST_DEMAND
    ):
        with suppress(OutOfTimeError):
            _tighten(incumbent, _Master(instance, quotas, effort), effort)


def _tighten(incumbent: Incumbent, master: "_Master", effort: Effort) -> None:
    instance, seconds = incumbent.instance, min(effort.seconds(), _MOST_SECONDS)
    faces, most_entries = len(instance.faces), int(seconds * _ENTRIES_PER_SECOND)
    affordable = [0]
    for size in range(1, _LARGEST_SET + 1):
        if math.comb(faces, size) > seconds * _SETS_PER_SECOND:
            break
        affordable.append(size)
    for size in affordable:
        if size:
            quota = min(master.quotas)
            catalogue = catalogue_of(instance, size, quota, most_entries, effort.deadline)
            if catalogue is None:
                return
            master.admit(catalogue)
        if not _generate(incumbent, master, effort) or master.pooled_stations() < ROUNDING:
            return
        # Where stations need far more faces than the largest catalogue has, none of them binds.
        if incumbent.score.racks > (affordable[-1] + 2) * master.quotas.total():
            return


def _generate(incumbent: Incumbent, master: "_Master", effort: Effort) -> bool:
    """Add loads until these catalogues can prove no more. Returns whether that was reached."""
    for _ in range(math.ceil(min(effort.work, 1e4) * _ROUNDS_PER_SECOND)):
        if master.program.minimise(effort) is not Status.OPTIMAL:
            return False
        ceiling = math.ceil(master.program.cost() - ROUNDING)
        if ceiling > incumbent.least_racks:
            bound, loads = master.price()
            incumbent.bound_racks(math.ceil(bound - ROUNDING))
        if ceiling <= incumbent.least_racks or not loads:
            return True
        for load in loads:
            master.add(load)
    return False


class _Master:
    def __init__(self, instance: Instance, quotas: Counter[int], effort: Effort) -> None:
        self.quotas = quotas
        self.program = program = RealProgram(effort.deadline, "GLOP")
        self._catalogues: list[Catalogue] = []
        stations = quotas.total()
        uses = stations if instance.rules.share_racks else 1
        takes = {order: program.variable() for order in range(len(instance.orders))}
        shows = {face: program.variable(0, uses) for face in range(len(instance.faces))}
        Supply(program, instance, shared=False).add(Seat([], takes, shows, relaxed=True))
        self._order_rows = [program.row({each: 1}, upper=1) for each in takes.values()]
        self._face_rows = [program.row({each: 1}, upper=uses) for each in shows.values()]

        self._pooled = {quota: program.variable(0, count) for quota, count in quotas.items()}
        self._station_rows = [
            program.row({self._pooled[quota]: 1}, lower=count, upper=count)
            for quota, count in quotas.items()
        ]
        workload = {pooled: -quota for quota, pooled in self._pooled.items()}
        program.row(dict.fromkeys(takes.values(), 1) | workload, lower=0)
        racks = program.variable(0, stations * (len(shows) + _LARGEST_SET))
        program.set_cost(racks, 1)
        program.row({racks: 1} | dict.fromkeys(shows.values(), -1), lower=0)
        self._size_row = program.row({racks: 1} | dict.fromkeys(self._pooled.values(), -1), lower=0)

    def admit(self, catalogue: Catalogue) -> None:
        """With the sets of one more size on offer, the pooled stations are those above it."""
        self._catalogues.append(catalogue)
        for pooled in self._pooled.values():
            self.program.set_coefficient(self._size_row, pooled, -len(self._catalogues) - 1)

    def pooled_stations(self) -> float:
        return sum(map(self.program.value, self._pooled.values()))

    def price(self) -> tuple[float, list[Load]]:
        """The Lagrangian bound at the present duals, and loads that would lower the cost."""
        program, loads = self.program, []
        order_price = np.maximum(0, np.negative(program.duals(self._order_rows)))
        face_price = 1 + np.maximum(0, np.negative(program.duals(self._face_rows)))
        bound, worths = program.cost(), program.duals(self._station_rows)
        for (quota, count), worth in zip(self.quotas.items(), worths, strict=True):
            below = worth - _WORTHWHILE
            found = [
                load
                for catalogue in self._catalogues
                for load in cheap_loads(catalogue, quota, face_price, order_price, below)
            ]
            bound += count * (min((load.price for load in found), default=worth) - worth)
            loads += found
        return bound - _WORTHWHILE * self.quotas.total(), loads

    def add(self, load: Load) -> None:
        chosen = self.program.variable(0, 2 * self.quotas.total())
        self.program.set_cost(chosen, len(load.faces))
        station_row = self._station_rows[list(self.quotas).index(len(load.orders))]
        order_rows = (self._order_rows[order] for order in load.orders)
        for row in (station_row, *order_rows, *(self._face_rows[face] for face in load.faces)):
            self.program.set_coefficient(row, chosen, 1)
