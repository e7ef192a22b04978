"""An exhaustive search of a relaxation in which an order only has to meet certain faces.

Sets of orders and of faces are bits. A *recipe* is a set of faces that can fill an order.
"""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.sequencing.kernels.tables import NONE, Whole

WAITING, UNSEEN, OWED, LEFT, FACE, CURSOR, MUST_OPEN, TO_COME, OPEN, MISSING = range(10)
"""A frame of the stack: the orders not yet opened; the faces that must be shown, and be shown with
a bin free; the visits left; the face being shown, or NONE between visits; the next choice to try;
the orders that cannot wait for another visit; the faces that the visits left allow; and for each
open order, the faces still missing."""

ANY_ONE = 1 << 62
"""Among an order's missing faces, it says that any one of them finishes the order."""
EVERY_FACE = ANY_ONE - 1

RUNNING, FOUND, EXHAUSTED = 0, 1, 2
MOST_VISITS = 255


class Relaxation(NamedTuple):
    bins: int
    with_choice: int
    """The orders that have several recipes."""
    opening_start: Whole
    opening_order: Whole
    opening_rest: Whole
    """By face, each way to open an order there: the order, and the faces that it then misses."""
    recipe_start: Whole
    recipes: Whole
    forced_on: Whole
    """Per face, the orders that have it in every recipe."""
    length: Whole
    """Per order, the faces in its shortest recipe."""
    rivals: Whole
    """Per order, the earlier orders that can be shortest over the same two faces as it."""
    twin: Whole
    """Per order, an earlier one with the same recipes, which is opened first."""


class Tree(NamedTuple):
    stack: Whole
    demands: Whole
    """Per frame and face, the least visits that it still needs; in the last place, their sum."""
    needed: Whole
    """Per frame, the faces that need any."""
    refuted: Whole
    """States met before: the waiting orders, and a hash of the rest with the visits then left."""
    top: Whole


@inlined
def _size(bits: int) -> int:
    size = 0
    while bits:
        bits &= bits - 1
        size += 1
    return size


@inlined
def _lowest(bits: int) -> int:
    return _size(~bits & (bits - 1))


@inlined
def _mix(bits: int) -> int:
    bits = (bits ^ bits >> 31 & 0x1FFFFFFFF) * 0x2545F4914F6CDD1D
    bits = (bits ^ bits >> 29 & 0x7FFFFFFFF) * 0x5851F42D4C957F2D
    return bits ^ bits >> 32 & 0xFFFFFFFF


@inlined
def _met_before(tree: Tree, frame: Whole) -> bool:
    key = _mix(_mix(frame[UNSEEN] + 1) + frame[OWED])
    for missing in frame[MISSING : MISSING + frame[OPEN]]:
        key += _mix(missing)
    key &= ~MOST_VISITS
    entry = tree.refuted[_mix(key + frame[WAITING]) & (len(tree.refuted) - 1)]
    if entry[0] == frame[WAITING] and key + frame[LEFT] <= entry[1] <= key + MOST_VISITS:
        return True
    entry[0], entry[1] = frame[WAITING], key + frame[LEFT]
    return False


@inlined
def _bins_suffice(relaxation: Relaxation, frame: Whole) -> bool:
    """An order of n faces holds a bin in n − 1 gaps between visits only if they come in a row.

    Of orders that are not rivals, one at most can do so in each gap; the others need a gap more.
    Open orders that each miss another face wait for one another.
    """
    gaps = lone = queue = 0
    for missing in frame[MISSING : MISSING + frame[OPEN]]:
        if missing < ANY_ONE:
            gaps += _size(missing) - 1
            if _size(missing) == 1 and not missing & queue:
                gaps, queue = gaps + _size(queue), queue | missing
    waiting = frame[WAITING]
    while waiting:
        order = _lowest(waiting)
        waiting &= waiting - 1
        gaps += relaxation.length[order] - 1
        lone |= (not relaxation.rivals[order] & lone) << order
    left = frame[LEFT] - 1
    return bool(gaps + max(0, _size(lone) - left) <= relaxation.bins * left)


@inlined
def _count_demands(relaxation: Relaxation, frame: Whole, demands: Whole) -> int:
    """A visit serves at most the orders that are open before it and those open after it.

    Returns the faces that need a visit.
    """
    total = needed = 0
    wanted = frame[UNSEEN] | frame[OWED]
    for face in range(len(relaxation.forced_on)):
        demands[face] = _size(relaxation.forced_on[face] & frame[WAITING])
    for missing in frame[MISSING : MISSING + frame[OPEN]]:
        faces = missing if missing < ANY_ONE else 0
        while faces:
            demands[_lowest(faces)] += 1
            faces &= faces - 1
    for face in range(len(relaxation.forced_on)):
        visits = 1 if demands[face] or wanted >> face & 1 else 0
        needed |= visits << face
        while demands[face] > 2 * relaxation.bins * visits:
            visits += 1
        demands[face] = visits
        total += visits
    demands[-1] = total
    return needed


@inlined
def _further_faces(relaxation: Relaxation, frame: Whole, needed: int) -> int:
    """At least how many faces the orders need beyond these, by orders that can share none."""
    count = counted = 0
    for missing in frame[MISSING : MISSING + frame[OPEN]]:
        if missing >= ANY_ONE and not missing & (needed | counted):
            count, counted = count + 1, counted | missing ^ ANY_ONE
    waiting = frame[WAITING] & relaxation.with_choice
    while waiting:
        order, lacking = _lowest(waiting), 0
        waiting &= waiting - 1
        recipe, end = relaxation.recipe_start[order], relaxation.recipe_start[order + 1]
        while recipe < end and relaxation.recipes[recipe] & ~needed:
            lacking |= relaxation.recipes[recipe] & ~needed
            recipe += 1
        if recipe == end and not lacking & counted:
            count, counted = count + 1, counted | lacking
    return count


@inlined
def _faces_suffice(relaxation: Relaxation, tree: Tree, top: int) -> bool:
    frame, demands = tree.stack[top], tree.demands[top]
    tree.needed[top] = needed = _count_demands(relaxation, frame, demands)
    spare = frame[LEFT] - demands[-1]
    return bool(spare >= 0 and _further_faces(relaxation, frame, needed) <= spare)


@inlined
def _copy(frame: Whole, child: Whole) -> None:
    for field in range(MISSING + frame[OPEN]):
        child[field] = frame[field]


@inlined
def _show(relaxation: Relaxation, tree: Tree, top: int, face: int) -> bool:
    """Fill in the frame of a visit to this face. Returns whether it can lead anywhere."""
    frame, child, demands = tree.stack[top], tree.stack[top + 1], tree.demands[top]
    spare = frame[LEFT] - 1 - (demands[-1] - demands[face])
    if spare < 0:
        return False
    still_open = 0
    for missing in frame[MISSING : MISSING + frame[OPEN]]:
        child[MISSING + still_open] = missing & ~(1 << face)
        still_open += not (missing >> face & 1 and (missing >= ANY_ONE or missing == 1 << face))
    free = relaxation.bins - still_open
    child[WAITING], child[OPEN], child[LEFT] = frame[WAITING], still_open, frame[LEFT] - 1
    child[UNSEEN] = frame[UNSEEN] & ~(1 << face)
    child[OWED] = frame[OWED] & ~((free > 0) << face)
    child[FACE], child[CURSOR] = face, relaxation.opening_start[face]
    child[MUST_OPEN] = 0 if spare else relaxation.forced_on[face] & frame[WAITING]
    child[TO_COME] = EVERY_FACE if spare else tree.needed[top]
    return _size(child[MUST_OPEN]) <= free


@inlined
def _within(missing: int, to_come: int) -> int:
    """What an order misses if only these faces come; 0 if they cannot finish it."""
    if missing < ANY_ONE:
        return 0 if missing & ~to_come else missing
    missing &= to_come
    return missing | ANY_ONE if missing & (missing - 1) else missing


@inlined
def _open_next(relaxation: Relaxation, frame: Whole, child: Whole) -> bool:
    """Fill in the frame that opens one more order at this visit, if there is one to try."""
    end = relaxation.opening_start[frame[FACE] + 1]
    while frame[CURSOR] < end and frame[OPEN] < relaxation.bins:
        opening = frame[CURSOR]
        frame[CURSOR] += 1
        order = relaxation.opening_order[opening]
        if frame[MUST_OPEN] & frame[WAITING] & ((1 << order) - 1):
            return False
        rest = _within(relaxation.opening_rest[opening], frame[TO_COME])
        if rest and frame[WAITING] >> order & 1 and not frame[WAITING] & relaxation.twin[order]:
            _copy(frame, child)
            child[WAITING] ^= 1 << order
            child[MISSING + frame[OPEN]] = rest
            child[OPEN] += 1
            return True
    return False


@kernel
def explore(relaxation: Relaxation, tree: Tree, nodes: int) -> tuple[int, int]:
    """Search on, depth first, for at most that many nodes. Returns the outcome and the nodes."""
    top, faces = tree.top[0], len(relaxation.forced_on)
    for node in range(nodes):
        if top < 0:
            return EXHAUSTED, node
        frame, child = tree.stack[top], tree.stack[top + 1]
        if frame[FACE] == NONE:
            face = frame[CURSOR]
            while face < faces and not _show(relaxation, tree, top, face):
                face += 1
            frame[CURSOR] = face + 1
            top += 1 if face < faces else -1
        elif _open_next(relaxation, frame, child):
            top += 1
        elif frame[MUST_OPEN] & frame[WAITING]:
            top -= 1
        elif not frame[WAITING] | frame[UNSEEN] | frame[OWED] | frame[OPEN]:
            tree.top[0] = top
            return FOUND, node
        elif (
            _bins_suffice(relaxation, frame)
            and _faces_suffice(relaxation, tree, top)
            and not _met_before(tree, frame)
        ):
            frame[FACE], frame[CURSOR] = NONE, 0
        else:
            top -= 1
    tree.top[0] = top
    return RUNNING, nodes
