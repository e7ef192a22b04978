"""What a benchmark solves: a problem, drawn or read from a file, and its stations."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from load.bench import planted
from pileon.batch.api import allocate
from pileon.files import read_problem
from pileon.generator import generate
from pileon.model import Assignment, Budget, Problem, Station

_FOR_AN_ASSIGNMENT = Budget(time_limit=math.inf, iterations=6_000_000, workers=1)
"""Repeatable, so that every sequencing method meets the same assignments."""


@dataclass(frozen=True)
class Draw:
    orders: int
    skus: int
    racks: int
    seed: int
    miniload: bool = False

    def __str__(self) -> str:
        kind = "miniload racks" if self.miniload else "racks"
        return f"{self.orders} orders, {self.skus} SKUs, {self.racks} {kind}, draw {self.seed}"


@dataclass(frozen=True, kw_only=True)
class Reference:
    """A figure from elsewhere to set ours beside."""

    racks: int | None = None
    proved: bool | None = None
    without_revisit: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Case:
    source: Draw | planted.Planted | Path
    sequencing: bool = False
    """One station's work is to be sequenced, rather than a wave allocated."""
    stations: int = 1
    capacity: int | None = None
    min_units: int | None = None
    max_units: int | None = None
    bins: int = 6
    own_process: bool = False
    """Run it alone, so that its peak memory can be measured."""
    reference: Reference = Reference()

    @property
    def name(self) -> str:
        parts = [str(self.source)]
        if self.capacity is not None:
            parts.append(f"{self.stations} × {self.capacity} orders")
        elif self.stations > 1:
            parts.append(f"{self.stations} stations")
        if (self.min_units, self.max_units) != (None, None):
            parts.append(f"{self.min_units or 0} to {self.max_units or 'any'} units")
        return ", ".join([*parts, f"{self.bins} bins"])

    def problem(self) -> Problem:
        if isinstance(self.source, planted.Planted):
            problem, units = planted.draw(self.source)
            return replace(problem, stations=(Station("s1", self.bins, min_units=units),))
        limits = self.capacity, self.capacity, self.min_units, self.max_units
        stations = (Station(f"s{n + 1}", self.bins, *limits) for n in range(self.stations))
        return replace(_load(self.source), stations=tuple(stations))

    def assignment(self) -> Assignment:
        """A whole file; or, as in the paper, what allocation gives a single station of a draw."""
        work = _allocated(replace(self, bins=1, reference=Reference()))
        return Assignment(station_id="s1", bins=self.bins, orders=work.orders, racks=work.racks)


@lru_cache(maxsize=1)
def _load(source: Draw | Path) -> Problem:
    return read_problem(source) if isinstance(source, Path) else generate(**vars(source))


@lru_cache(maxsize=1)
def _allocated(case: Case) -> Problem:
    problem = case.problem()
    if case.capacity is None:
        return problem
    [part] = allocate(problem, budget=_FOR_AN_ASSIGNMENT).stations
    return Problem(
        tuple(order for order in problem.orders if order.order_id in part.orders),
        tuple(rack for rack in problem.racks if rack.rack_id in part.racks),
    )
