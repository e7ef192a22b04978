"""Sharing threads between searches by the work they report, so that one thread is repeatable."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Event

from pileon.model import Deadline
from pileon.solvers.engines.threads import side_by_side

MOVES_PER_EFFORT = 5_000_000
"""About as many moves of the beam search as take one unit of CP-SAT's deterministic time."""


@dataclass(slots=True)
class Strand:
    """`slices` does a little work at each step and yields its price in moves.

    Work that cannot be sliced yields its price beforehand, and so waits for the other strands to
    catch up. A thread ends with the last of its strands that `leads`.
    """

    slices: Iterator[int]
    share: float = 1.0
    leads: bool = True
    spent: float = 0.0


def take_turns(strands: list[Strand], deadline: Deadline, until: float = math.inf) -> None:
    """Always run the strand that is furthest behind its share, until all have spent `until`."""
    while any(strand.leads for strand in strands) and not deadline.expired():
        strand = min(strands, key=lambda strand: strand.spent)
        if strand.spent >= until:
            return
        price = next(strand.slices, None)
        if price is None:
            strands.remove(strand)
        else:
            strand.spent += price / strand.share


def on_threads(lanes: Sequence[list[Strand]], deadline: Deadline, abandon: Event) -> None:
    """`deadline` must end when `abandon` is set."""
    side_by_side([partial(take_turns, strands, deadline) for strands in lanes], abandon)
