"""The allocation solver's parameters: its method, and how its search spends time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pileon.model import InputError
from pileon.model.problem import require_whole

if TYPE_CHECKING:
    from pileon.solvers.allocation.worker import SpecialSearch

METHODS = ("auto", "exact", "spb", "pio", "portfolio")


@dataclass(frozen=True, slots=True, kw_only=True)
class AllocationParams:
    """Each `share` is a fraction of the time that is left when its phase begins."""

    method: str = "auto"
    tau: int = 1
    """The stations that PIO decides in each step."""
    special_searches: Sequence[SpecialSearch] = ()
    """The first of these that suits the wave runs before the general search."""

    temperatures: tuple[float, ...] = (0.45, 0.25, 0.45, 0.7)
    """In units of one missing order. A round that finds nothing is followed by one at the next."""
    round_steps_per_rack: int = 100
    least_round_steps: int = 400
    repair_steps: int = 200
    filling_steps: int = 300
    greedy_share: float = 0.3
    share_before_bounds: float = 0.1
    filling_share: float = 0.03
    sequenced_repair_share: float = 0.3

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            known = ", ".join(METHODS)
            raise InputError(f"unknown allocation method {self.method!r}; use one of {known}")
        require_whole(self.tau, "tau", 1)
