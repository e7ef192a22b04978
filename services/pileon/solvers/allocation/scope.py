"""The part of a problem that one solve may decide."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pileon.solvers.allocation.instance import NOWHERE, Instance, Ints
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.engines.programs import Program


class Block(NamedTuple):
    """The variables of one station in a program, or of several stations pooled into one."""

    stations: list[int]
    takes: dict[int, int]
    """For each order that it may get, the variable that says whether it does."""
    shows: dict[int, int]
    """For each face that it may get, the variable that says whether it does."""
    fixed: bool = False
    relaxed: bool = False


@dataclass(frozen=True, eq=False)
class Scope:
    """Stations that are neither free nor pooled keep what they have in `start`."""

    instance: Instance
    start: Allocation
    free: Sequence[int] = ()
    pooled: Sequence[int] = ()
    """Stations that stand together as one relaxed station of their total capacity."""
    faces: Ints | None = None
    """The faces to choose from, if not all. They include those that `start` uses."""

    @classmethod
    def whole(cls, instance: Instance, start: Allocation) -> "Scope":
        return cls(instance, start, range(instance.station_count))

    @property
    def is_whole(self) -> bool:
        return len(self.free) == self.instance.station_count and self.faces is None

    def terms(self) -> int:
        """About how many coefficients its program has."""
        instance = self.instance
        rows = np.diff(instance.stock.start)
        rows = rows if self.faces is None else rows[self.faces]
        per_row = 6 if instance.rules.share_racks else 2
        per_block = per_row * int(rows.sum()) + 3 * len(rows) + 6 * len(instance.lines.column)
        return per_block * (len(self.free) + bool(self.pooled))

    def blocks(self, program: Program) -> Iterator[Block]:
        def choices(among: Ints, lower: int = 0, relaxed: bool = False) -> dict[int, int]:
            return {each: program.variable(lower, relaxed=relaxed) for each in among.tolist()}

        instance, start = self.instance, self.start
        orders, faces = self._on_offer()
        groups = [([station], False) for station in self.free]
        for stations, relaxed in groups + [(list(self.pooled), True)] * bool(self.pooled):
            pins = [NOWHERE, *stations]
            eligible = instance.eligible[orders][:, stations].any(axis=1)
            takes = choices(orders[eligible], relaxed=relaxed)
            shows = choices(faces[np.isin(instance.face_pin[faces], pins)], relaxed=relaxed)
            yield Block(stations, takes, shows, relaxed=relaxed)
        for station in self._fixed():
            takes = choices(np.flatnonzero(start.order_station == station), 1)
            shows = choices(start.shown[start.shown[:, 1] == station, 0], 1)
            yield Block([station], takes, shows, fixed=True)

    def _fixed(self) -> list[int]:
        return sorted(set(range(self.instance.station_count)) - {*self.free, *self.pooled})

    def _on_offer(self) -> tuple[Ints, Ints]:
        instance, start, fixed = self.instance, self.start, self._fixed()
        faces = np.arange(len(instance.faces)) if self.faces is None else self.faces
        if not instance.rules.share_racks:
            taken = instance.face_rack[start.shown[np.isin(start.shown[:, 1], fixed), 0]]
            faces = faces[~np.isin(instance.face_rack[faces], taken)]
        return np.flatnonzero(~np.isin(start.order_station, fixed)), faces
