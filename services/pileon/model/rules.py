"""The choices that change which allocations are allowed and how racks are counted."""

from dataclasses import dataclass
from typing import Literal

from pileon.model.problem import InputError

RackCount = Literal["pairs", "distinct"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Rules:
    one_face: bool = False
    """Use at most one face of each rack. Otherwise each face shown counts as one rack."""
    share_racks: bool = False
    """A rack may serve several stations, its stock split between them in whole units."""
    rack_count: RackCount = "pairs"
    """A shared face counts once for each of its stations (`pairs`) or once (`distinct`)."""
    strict: bool = False
    """Required orders and minimums are hard limits, so the problem may be infeasible."""

    def __post_init__(self) -> None:
        if self.rack_count not in ("pairs", "distinct"):
            raise InputError(f"rack_count must be 'pairs' or 'distinct', not {self.rack_count!r}")
