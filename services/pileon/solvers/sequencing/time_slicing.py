"""Time slicing: sharing threads between searches by their reported work, which is repeatable."""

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
class Routine:
    """`slices` does a little work at each step and yields its price in moves.

    Work that cannot be sliced yields its price beforehand, and so waits for the other routines to
    catch up. A thread ends with the last of its routines that `leads`.
    """

    slices: Iterator[int]
    share: float = 1.0
    leads: bool = True
    spent: float = 0.0


def take_turns(routines: list[Routine], deadline: Deadline, until: float = math.inf) -> None:
    """Always run the routine that is furthest behind its share, until all have spent `until`."""
    while any(routine.leads for routine in routines) and not deadline.expired():
        routine = min(routines, key=lambda routine: routine.spent)
        if routine.spent >= until:
            return
        price = next(routine.slices, None)
        if price is None:
            routines.remove(routine)
        else:
            routine.spent += price / routine.share


def on_threads(lanes: Sequence[list[Routine]], deadline: Deadline, abandon: Event) -> None:
    """`deadline` must end when `abandon` is set."""
    side_by_side([partial(take_turns, routines, deadline) for routines in lanes], abandon)
