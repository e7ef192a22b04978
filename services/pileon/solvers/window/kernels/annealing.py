"""Annealing the faces of the visits whose racks are not called yet."""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.engines.random import Generator, below, tolerance, uniform
from pileon.solvers.window.kernels.packing import pack
from pileon.solvers.window.kernels.tables import (
    NONE,
    Links,
    Numbers,
    Objective,
    Packing,
    Patterns,
    Reals,
)

_SWAPS, _INSERTS = 0.15, 0.25
_FOR_PARTNERS = 0.45
"""How often a face is drawn for an order that another visit serves, so that its lines can meet."""


class Run(NamedTuple):
    called: int
    """This many visits, from the first, keep their faces."""
    moves: int
    effort: int
    """The most lines to look at."""
    temperature: float
    """The first temperature. It falls to nothing."""
    draws: int
    """A new face is the most appealing of so many holders."""
    pull: Reals
    """The running total of how often a face is drawn for each order."""


class Found(NamedTuple):
    best: Numbers
    """The faces of the best window. The search starts from them."""
    accepted: Numbers
    candidates: Numbers
    """The next best faces for the first visit that is not called."""
    candidate_scores: Reals


@kernel
def anneal(
    links: Links,
    objective: Objective,
    packing: Packing,
    patterns: Patterns,
    run: Run,
    found: Found,
    random: Generator,
) -> None:
    _copy(found.best, packing.faces)
    _copy(found.best, found.accepted)
    best = accepted = pack(links, objective, packing, patterns, 0)
    for move in range(run.moves):
        progress = max(move / run.moves, packing.counts[1] / run.effort)
        if progress >= 1:
            break
        if _move(links, objective, packing, run, random):
            score = pack(links, objective, packing, patterns, 0)
            if score >= accepted - tolerance(random, run.temperature * (1 - progress)):
                accepted = score
                _copy(packing.faces, found.accepted)
                if score > best:
                    best = score
                    _copy(packing.faces, found.best)
        _copy(found.accepted, packing.faces)
    _copy(found.best, packing.faces)
    for _ in range(run.moves // 10 if len(found.candidates) else 0):
        if packing.counts[1] > run.effort * 1.1:
            break
        face = _draw(links, objective, packing, run, random)
        if face != NONE and not _has(found.candidates, face):
            packing.faces[run.called] = face
            _note_candidate(found, face, pack(links, objective, packing, patterns, 0))
            packing.faces[run.called] = found.best[run.called]


@inlined
def _move(
    links: Links, objective: Objective, packing: Packing, run: Run, random: Generator
) -> bool:
    faces, free = packing.faces, len(packing.faces) - run.called
    visit, kind = run.called + below(random, free), uniform(random)
    if kind < _SWAPS:
        other = run.called + below(random, free)
        faces[visit], faces[other] = faces[other], faces[visit]
        return bool(faces[visit] != faces[other])
    face = _draw(links, objective, packing, run, random)
    if face == NONE:
        return False
    if kind < _SWAPS + _INSERTS:
        for later in range(len(faces) - 1, visit, -1):
            faces[later] = faces[later - 1]
    faces[visit] = face
    return True


@inlined
def _draw(links: Links, objective: Objective, packing: Packing, run: Run, random: Generator) -> int:
    """A holder of something that one order wants. A face that is in the window will not do."""
    order = _partner(links, packing, random) if uniform(random) < _FOR_PARTNERS else NONE
    if order == NONE:
        order = _by_pull(run.pull, uniform(random))
    best = NONE
    for _ in range(1 + below(random, run.draws)):
        sku = _any_of(links.lines.start, links.lines.item, order, random)
        face = _any_of(links.holders.start, links.holders.item, sku, random)
        if face == NONE or _has(packing.faces[run.called :], face):
            continue
        if best == NONE or objective.appeal[face] > objective.appeal[best]:
            best = face
    return best


@inlined
def _partner(links: Links, packing: Packing, random: Generator) -> int:
    """An order of several lines, of which the window has some."""
    for _ in range(4):
        face = packing.faces[below(random, len(packing.faces))]
        sku = _any_of(links.stock.start, links.stock.item, face, random)
        order = _any_of(links.orders.start, links.orders.item, sku, random)
        if order != NONE and links.lines.start[order + 1] - links.lines.start[order] > 1:
            return order
    return NONE


@inlined
def _any_of(start: Numbers, item: Numbers, row: int, random: Generator) -> int:
    if row == NONE or start[row] == start[row + 1]:
        return NONE
    return int(item[start[row] + below(random, start[row + 1] - start[row])])


@inlined
def _by_pull(pull: Reals, share: float) -> int:
    low, high = 0, len(pull) - 1
    while low < high:
        middle = (low + high) // 2
        if pull[middle] < share * pull[-1]:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _note_candidate(found: Found, face: int, score: float) -> None:
    worst = 0
    for place in range(len(found.candidates)):
        if found.candidate_scores[place] < found.candidate_scores[worst]:
            worst = place
    if score > found.candidate_scores[worst]:
        found.candidates[worst], found.candidate_scores[worst] = face, score


@inlined
def _has(faces: Numbers, face: int) -> bool:
    found = False
    for place in range(len(faces)):
        found |= faces[place] == face
    return found


@inlined
def _copy(source: Numbers, target: Numbers) -> None:
    for place in range(len(source)):
        target[place] = source[place]
