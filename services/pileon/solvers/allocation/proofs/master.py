"""A linear program over the loads of single stations, with its columns generated as needed.

A station with few faces takes a load from a catalogue of all such sets. The stations with more
faces than any catalogue has are pooled into one continuous station. With no catalogue this is the
pooled linear program, and each one that is added tightens it.
"""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from pileon.model import Status
from pileon.solvers.allocation.instance import Instance
from pileon.solvers.allocation.paper.scope import Seat
from pileon.solvers.allocation.paper.supply import Supply
from pileon.solvers.allocation.proofs.catalogue import Load, Prices, cheap_loads, narrowed
from pileon.solvers.allocation.proofs.counting import ROUNDING
from pileon.solvers.allocation.proofs.kernels import Catalogue
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.first_order import PricedProgram
from pileon.solvers.engines.programs import OutOfTimeError, RealProgram

POOLED = -1
"""In place of a face: the number of pooled stations."""

Limits = Mapping[int, tuple[float, float]]
"""The least and most use of some faces, and perhaps of `POOLED`."""

_ROUNDS_PER_SECOND = 200
_WORTHWHILE = 1e-6


class Master:
    """Each station takes exactly its minimum of orders, its quota. Other limits are relaxed."""

    def __init__(
        self,
        instance: Instance,
        quotas: Counter[int],
        effort: Effort,
        *,
        exact: bool,
    ) -> None:
        """Branching needs `exact` solutions. Bounds do not, and come far sooner without."""
        self.quotas = quotas
        self.catalogues: list[Catalogue] = []
        self._program = program = (
            RealProgram(effort.deadline, "GLOP") if exact else PricedProgram(effort.deadline)
        )
        self.exact = exact
        self._added: set[tuple[int, ...]] = set()
        self._rounds_left = effort.work * _ROUNDS_PER_SECOND
        self._effort = effort
        uses = quotas.total() if instance.rules.share_racks else 1
        takes = {order: program.variable() for order in range(len(instance.orders))}
        shows = {face: program.variable(0, uses) for face in range(len(instance.faces))}
        self._pooled = {quota: program.variable(0, count) for quota, count in quotas.items()}
        self._add_pooled_station(instance, Seat([], takes, shows, relaxed=True))
        self._order_rows = [program.row({each: 1}, upper=1) for each in takes.values()]
        self._face_rows = [program.row({each: 1}, upper=uses) for each in shows.values()]
        self._pooled_row = program.row(dict.fromkeys(self._pooled.values(), 1), lower=0)
        self._station_rows = {quota: self._add_stations(quota, len(shows)) for quota in quotas}
        self._first_load = program.variable(0, 0)

    def _add_pooled_station(self, instance: Instance, seat: Seat) -> None:
        Supply(self._program, instance.lines, instance.stock, shared=False).add(seat)
        workload = {pooled: -quota for quota, pooled in self._pooled.items()}
        self._program.row(dict.fromkeys(seat.takes.values(), 1) | workload, lower=0)
        faces = dict.fromkeys(seat.shows.values(), 1)
        self._size_row = self._program.row(
            faces | dict.fromkeys(self._pooled.values(), -1), lower=0
        )
        for shows in faces:
            self._program.set_cost(shows, 1)

    def _add_stations(self, quota: int, faces: int) -> int:
        """A station may stay idle at a high cost, so that the program always has a solution."""
        count = self.quotas[quota]
        idle = self._program.variable(0, count)
        self._program.set_cost(idle, faces + 1)
        return self._program.row({self._pooled[quota]: 1, idle: 1}, lower=count, upper=count)

    def admit(self, catalogue: Catalogue) -> None:
        """With the sets of one more size on offer, the pooled stations are those above it."""
        self.catalogues.append(catalogue)
        for pooled in self._pooled.values():
            self._program.set_coefficient(self._size_row, pooled, -len(self.catalogues) - 1)

    def limit(self, limits: Limits) -> None:
        """Replace the limits on faces that are not shared."""
        self._program.set_limits(self._pooled_row, *limits.get(POOLED, (0, math.inf)))
        for face, row in enumerate(self._face_rows):
            self._program.set_limits(row, *limits.get(face, (-math.inf, 1)))

    def solve(self) -> float:
        """The cost with the loads added so far, which no bound from `improve` can pass."""
        self._rounds_left -= 1
        if self._rounds_left < 0 or self._program.minimise(self._effort) is not Status.OPTIMAL:
            raise OutOfTimeError
        return self._program.cost()

    def usage(self) -> dict[int, float]:
        """How much the solution uses of each face, and of `POOLED`."""
        sums = self._program.sums([self._pooled_row, *self._face_rows])
        return dict(enumerate(sums, POOLED))

    def improve(self) -> tuple[float, bool]:
        """Add loads that lower the cost. Returns the Lagrangian bound, and whether any did."""
        bound, loads = self._price(*self._duals())
        for load in loads:
            self._add(load)
        return bound, bool(loads)

    def catalogues_within(self, racks: int) -> list[Catalogue]:
        """The catalogues without the sets that no allocation on so few racks can have."""
        prices, worths = self._duals()
        slack = racks - self._price(prices, worths)[0] + ROUNDING
        below = {quota: worth + slack for quota, worth in worths.items()}
        return [narrowed(catalogue, prices, below) for catalogue in self.catalogues]

    def _duals(self) -> tuple[Prices, dict[int, float]]:
        duals = self._program.duals
        prices = Prices(1 - np.array(duals(self._face_rows)), -np.array(duals(self._order_rows)))
        worths = duals(list(self._station_rows.values()))
        return prices, dict(zip(self._station_rows, worths, strict=True))

    def _price(self, prices: Prices, worths: Mapping[int, float]) -> tuple[float, list[Load]]:
        bound, loads = self._program.bound(self._first_load), []
        for quota, worth in worths.items():
            below = worth - _WORTHWHILE
            found = [
                load for sets in self.catalogues for load in cheap_loads(sets, quota, prices, below)
            ]
            bound += self.quotas[quota] * (min([below, *(load.price for load in found)]) - worth)
            loads += found
        return bound, loads

    def _add(self, load: Load) -> None:
        if (key := (len(load.faces), *load.faces, *sorted(load.orders))) in self._added:
            return
        self._added.add(key)
        # A variable at its upper limit could keep a negative reduced cost, so it has room to spare.
        chosen = self._program.variable(0, 2 * self.quotas.total())
        self._program.set_cost(chosen, len(load.faces))
        rows = [self._station_rows[len(load.orders)]]
        rows += [self._order_rows[order] for order in load.orders]
        for row in rows + [self._face_rows[face] for face in load.faces]:
            self._program.set_coefficient(row, chosen, 1)
