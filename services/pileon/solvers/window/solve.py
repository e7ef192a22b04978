"""The search proposes a window, CP-SAT packs it with orders, and its first racks are called."""

import math
from functools import cache

from pileon.model import Budget, CpSatOutcome, Line
from pileon.solvers.window.finishing import finish
from pileon.solvers.window.indexing import Index, index_of
from pileon.solvers.window.kernels.tables import NONE, Reals
from pileon.solvers.window.objective import objective_of
from pileon.solvers.window.packer import best_packing
from pileon.solvers.window.params import WindowParams
from pileon.solvers.window.search import Pattern, Search
from pileon.solvers.window.window import Choice, Step, Window, WindowOrder

MOST_CALLED = 20
"""No window has more called visits, so that all of its visits fit the bits of one number."""


def solve_window(window: Window, budget: Budget, params: WindowParams) -> Choice | None:
    """Returns `None` if it finds no pick for one of the called racks. The window needs an order.

    The search has a fixed effort of a few milliseconds, so the time limit binds only CP-SAT.
    """
    deadline, index, called = budget.start(), index_of(window), len(window.called)
    objective, weights = objective_of(window, index, called + params.visits, params)
    search = Search(window, index, objective, params)
    if window.seconds_wanted:
        moves = max(params.fewest_moves, params.moves_per_order * len(window.orders))
        search.improve(min(params.most_moves, moves), params.candidates, budget.seed)
    windows = [search.faces]
    windows += [
        [*search.faces[:called], face, *search.faces[called + 1 :]] for face in search.candidates
    ]
    others = (pattern for faces in windows for pattern in search.all_patterns(faces))
    patterns, outcome = best_packing(index, objective, search.greedy_patterns(), others, deadline)
    return _choice(window, index, patterns, weights, outcome)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    orders = [WindowOrder("", {"": 1})]
    window = Window(bins=1, orders=orders, supply={"": {("", None): 1}}, seconds_wanted=1)
    solve_window(window, Budget(time_limit=math.inf, iterations=0), WindowParams())


def _weight(index: Index, weights: Reals, patterns: list[Pattern], visit: int) -> float:
    lines, total = index.links.lines, 0.0
    for pattern in patterns:
        for _, _, sku, units in (pick for pick in pattern.picks if pick[0] == visit):
            first, end = lines.start[pattern.order : pattern.order + 2]
            line = first + lines.item[first:end].tolist().index(sku)
            total += weights[line] * units / lines.units[line]
    return float(total)


def _choice(
    window: Window, index: Index, patterns: list[Pattern], weights: Reals, outcome: CpSatOutcome
) -> Choice | None:
    faces = dict(sorted({pick[:2] for pattern in patterns for pick in pattern.picks}))
    if any(visit not in faces for visit in range(len(window.called))):
        return None
    units = dict.fromkeys(faces, 0)
    for pattern in patterns:
        for visit, _, _, quantity in pattern.picks:
            units[visit] += quantity
    called = _called_visits(window, units)
    last_called = called[-1] if called else NONE
    steps = {visit: Step(index.faces[face], {}) for visit, face in faces.items()}
    wanted = []
    for pattern in sorted(patterns, key=lambda pattern: (pattern.last, pattern.order)):
        name = index.orders[pattern.order].order_id
        if pattern.first > last_called:
            wanted.append(name)
            continue
        for visit, _, sku, quantity in pattern.picks:
            steps[visit].picks.setdefault(name, []).append(Line(index.skus[sku], quantity))
    return Choice(
        steps=finish(window, [step for step in steps.values() if step.picks], len(called)),
        called=len(called),
        lookahead=[step.face for visit, step in steps.items() if visit > last_called],
        wanted=wanted,
        weights=[_weight(index, weights, patterns, visit) for visit in called],
        cpsat=outcome,
    )


def _called_visits(window: Window, units: dict[int, int]) -> list[int]:
    called, seconds = list[int](), 0.0
    for visit, quantity in units.items():
        enough = seconds >= window.seconds_wanted or len(called) >= MOST_CALLED
        if enough and len(called) >= len(window.called) + (window.seconds_wanted > 0):
            break
        called.append(visit)
        seconds += window.pace.seconds(quantity) * (visit >= len(window.called))
    return called
