"""A depth-first search for sets of faces that have enough orders between them."""

from typing import NamedTuple

from pileon.solvers.allocation.instance import Ints
from pileon.solvers.engines.compiled import inlined, kernel

RUNNING, FOUND, EXHAUSTED = 0, 1, 2


class Sets(NamedTuple):
    faces: Ints
    covers: Ints
    """As bits, the orders that each set could fill."""
    quota: int


class Team(NamedTuple):
    """The sets chosen so far. Each array but the last has a row for each set to choose."""

    candidates: Ints
    listed: Ints
    tried: Ints
    """Counts of the candidates. The last one tried is the one chosen."""
    covered: Ints
    """The orders of the sets chosen before."""
    depth: Ints


@inlined
def _together(one: Ints, other: Ints) -> int:
    size = 0
    for word in range(len(one)):
        bits = one[word] | other[word]
        while bits:
            bits &= bits - 1
            size += 1
    return size


@inlined
def _share_a_face(one: Ints, other: Ints) -> bool:
    shared = False
    for face in one:
        for rival in other:
            shared |= face == rival
    return shared


@inlined
def _choose(sets: Sets, team: Team, depth: int) -> bool:
    """List the later candidates that can join the latest. Returns whether they could be enough."""
    chosen, covered = team.candidates[depth, team.tried[depth] - 1], team.covered[depth + 1]
    for word in range(len(covered)):
        covered[word] = team.covered[depth, word] | sets.covers[chosen, word]
    count, before, most = 0, _together(covered, covered), 0
    for other in team.candidates[depth, team.tried[depth] : team.listed[depth]]:
        orders = _together(covered, sets.covers[other])
        if (
            orders >= (depth + 2) * sets.quota
            and _together(sets.covers[chosen], sets.covers[other]) >= 2 * sets.quota
            and not _share_a_face(sets.faces[chosen], sets.faces[other])
        ):
            team.candidates[depth + 1, count] = other
            count, most = count + 1, max(most, orders - before)
    team.listed[depth + 1], team.tried[depth + 1] = count, 0
    return bool(before + (len(team.listed) - depth - 1) * most >= len(team.listed) * sets.quota)


@kernel
def next_team(sets: Sets, team: Team, comparisons: int) -> tuple[int, int]:
    """Search on, for about that many comparisons. Returns the outcome and how many it made."""
    depth, size, made = team.depth[0], len(team.listed), 0
    while depth >= 0 and made < comparisons:
        untried = team.listed[depth] - team.tried[depth]
        if untried < size - depth:
            depth -= 1
            continue
        team.tried[depth] += 1
        made += untried
        if depth == size - 1:
            team.depth[0] = depth
            return FOUND, made
        depth += _choose(sets, team, depth)
    team.depth[0] = depth
    return RUNNING if depth >= 0 else EXHAUSTED, made
