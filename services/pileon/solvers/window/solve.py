"""`choose()`: the search proposes a window, CP-SAT packs it, and its first racks are called."""

import math
from functools import cache

from pileon.model import Budget, CpSatOutcome, Line
from pileon.solvers.window.finishing import finish
from pileon.solvers.window.indexing import Index, index_of
from pileon.solvers.window.kernels.tables import NONE
from pileon.solvers.window.packer import best_packing
from pileon.solvers.window.search import Search, Way
from pileon.solvers.window.tuning import Tuning, tuning_for
from pileon.solvers.window.window import Candidate, Choice, Step, Window
from pileon.solvers.window.worth import worth_of

MOST_CALLED = 20
"""No window is given more, so its slots fit the bits of one number."""


def choose(window: Window, budget: Budget, tuning: Tuning | None = None) -> Choice | None:
    """`None` if it finds no pick for one of the called racks. The window must have an order.

    The search has a fixed effort of a few milliseconds, so the time limit binds only CP-SAT.
    """
    deadline, index, called = budget.start(), index_of(window), len(window.called)
    tuning = tuning or tuning_for(window)
    worth = worth_of(window, index, called + tuning.slots, tuning)
    search = Search(window, index, worth, tuning)
    moves = tuning.moves_per_order * len(window.orders)
    moves = min(tuning.most_moves, max(tuning.fewest_moves, moves))
    if window.seconds_wanted:
        search.improve(moves, tuning.rivals, budget.seed)
    else:
        search.improve(moves // 3, 0, budget.seed)
    windows = [search.faces]
    windows += [
        [*search.faces[:called], face, *search.faces[called + 1 :]] for face in search.rivals
    ]
    others = (way for faces in windows for way in search.all_ways(faces))
    ways, outcome = best_packing(index, worth, search.greedy_ways(), others, deadline)
    return _choice(window, index, ways, outcome)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    window = Window(bins=1, orders=[Candidate("", {"": 1})], supply={"": {("", None): 1}})
    choose(window, Budget(time_limit=math.inf, iterations=0))


def _choice(window: Window, index: Index, ways: list[Way], outcome: CpSatOutcome) -> Choice | None:
    faces = dict(sorted({pick[:2] for way in ways for pick in way.picks}))
    if any(slot not in faces for slot in range(len(window.called))):
        return None
    units = dict.fromkeys(faces, 0)
    for way in ways:
        for slot, _, _, quantity in way.picks:
            units[slot] += quantity
    called = _called_slots(window, units)
    last_called = called[-1] if called else NONE
    steps = {slot: Step(index.faces[face], {}) for slot, face in faces.items()}
    wanted = []
    for way in sorted(ways, key=lambda way: (way.last, way.order)):
        name = index.orders[way.order].order_id
        if way.first > last_called:
            wanted.append(name)
            continue
        for slot, _, sku, quantity in way.picks:
            steps[slot].picks.setdefault(name, []).append(Line(index.skus[sku], quantity))
    return Choice(
        steps=finish(window, [step for step in steps.values() if step.picks], len(called)),
        called=len(called),
        forecast=[step.face for slot, step in steps.items() if slot > last_called],
        wanted=wanted,
        cpsat=outcome,
    )


def _called_slots(window: Window, units: dict[int, int]) -> list[int]:
    called, seconds = list[int](), 0.0
    for slot, quantity in units.items():
        enough = seconds >= window.seconds_wanted or len(called) >= MOST_CALLED
        if enough and len(called) >= len(window.called) + (window.seconds_wanted > 0):
            break
        called.append(slot)
        seconds += window.pace.seconds(quantity) * (slot >= len(window.called))
    return called
