"""An exhaustive search of a relaxation in which an order only has to meet certain faces.

Sets of orders and of faces are bits. A *recipe* is a set of faces that can fill an order.

The orders come most tangled first. Before it goes on from a state, the search asks itself whether
that state could be finished without the last few. Many states share the answer, and a dead end
among the tangled orders is then found once, rather than for each way to do the easy ones.
"""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.sequencing.kernels.tables import Ints

PHASE, TRIAL, LEFT, WAITING, WANTED, OWED, FACE, CURSOR, MUST_OPEN, TO_COME = range(10)
"""A frame of the stack: what it is doing; whether it has left orders out; the visits left; the
orders not yet opened; the faces that must be shown, and be shown with a bin free; the latest face;
the next opening to try; the orders that cannot wait for another visit; and the faces that the
visits left allow."""
IDLE, UNTRIED, SPARE, REPEATED, ENTRY, ORDERS_KEY, FACES_KEY, OPEN, BINS = range(10, 19)
"""Then whether its visit has done nothing yet; the faces to try next; the visits beyond those that
the faces need; the faces that need several; its place and keys in the memory; and the open orders,
each as the faces that it misses and its own bit."""

OPENING, ASKING, CHOOSING = range(3)
"""A frame opens orders at a visit, waits for the answer with fewer orders, or tries next faces."""

IN_SOME, IN_EVERY, GAPS, KEY = range(4)
"""Of some orders: the faces in some recipe of one, and in every recipe of one; the gaps between
visits in which they hold bins at least; and a hash of their recipes."""

ANY_ONE = 1 << 62
"""Among an order's missing faces, it says that any one of them finishes the order."""
EVERY_FACE = ANY_ONE - 1

RUNNING, FOUND, EXHAUSTED = 0, 1, 2
MOST_VISITS = 255
_LEFT_OUT_AT_ONCE = 4
_VERDICTS = 0xFFFF


class Relaxation(NamedTuple):
    bins: int
    core: int
    """So many orders, the first, are never left out."""
    with_choice: int
    """The orders that have several recipes."""
    crowded: int
    """The faces that are in every recipe of more orders than there are bins."""
    by_byte: Ints
    """For each byte of a set of orders and each value of it, `IN_SOME` to `KEY`."""
    opening_start: Ints
    opening_order: Ints
    opening_rest: Ints
    """By face, each way to open an order there: the order, and the faces that it then misses."""
    recipe_start: Ints
    recipes: Ints
    forced_on: Ints
    """Per face, the orders that have it in every recipe."""
    possible_on: Ints
    """Per face, the orders that have it in some recipe."""
    rivals: Ints
    """Per order, the earlier orders that can be shortest over the same two faces as it."""
    twin: Ints
    """Per order, an earlier one with the same recipes, which is opened first."""


class Tree(NamedTuple):
    stack: Ints
    memory: Ints
    """States met before, each as two keys. The second ends in a byte for the visits that the state
    takes at least, and a byte for those known to be enough, or 0."""
    top: Ints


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
def _recall(memory: Ints, frame: Ints) -> tuple[int, int]:
    """The visits that the state takes at least, and those known to be enough, or 0."""
    entry = memory[frame[ENTRY] & (len(memory) - 1)]
    if entry[0] != frame[ORDERS_KEY] or entry[1] & ~_VERDICTS != frame[FACES_KEY]:
        return 0, 0
    return entry[1] >> 8 & MOST_VISITS, entry[1] & MOST_VISITS


@inlined
def _remember(memory: Ints, frame: Ints, finishes: bool) -> None:
    least, enough = _recall(memory, frame)
    least, enough = (least, frame[LEFT]) if finishes else (frame[LEFT] + 1, enough)
    entry = memory[frame[ENTRY] & (len(memory) - 1)]
    entry[0], entry[1] = frame[ORDERS_KEY], frame[FACES_KEY] | min(least, MOST_VISITS) << 8 | enough


@inlined
def _bins_suffice(relaxation: Relaxation, frame: Ints, gaps: int) -> bool:
    """An order of n faces holds a bin in n − 1 gaps between visits only if they come in a row.

    Of orders that are not rivals, one at most can do so in each gap; the others need a gap more.
    Open orders that each miss another face wait for one another.
    """
    lone = queue = 0
    for place in range(frame[OPEN]):
        missing = frame[BINS + 2 * place]
        if missing < ANY_ONE:
            gaps += _size(missing) - 1
            if _size(missing) == 1 and not missing & queue:
                gaps, queue = gaps + _size(queue), queue | missing
    waiting, left = frame[WAITING], frame[LEFT] - 1
    if gaps + max(0, _size(waiting) - left) <= relaxation.bins * left:
        return True
    while waiting:
        lone |= (not relaxation.rivals[_lowest(waiting)] & lone) * (waiting & -waiting)
        waiting &= waiting - 1
    return bool(gaps + max(0, _size(lone) - left) <= relaxation.bins * left)


@inlined
def _count_spare(relaxation: Relaxation, frame: Ints) -> None:
    """A visit serves at most the orders that are open before it and those open after it."""
    spare, repeated = frame[LEFT] - _size(frame[WANTED]), 0
    faces = frame[WANTED] & relaxation.crowded
    while faces:
        face = _lowest(faces)
        faces &= faces - 1
        orders = _size(relaxation.forced_on[face] & frame[WAITING])
        for place in range(frame[OPEN] if orders > relaxation.bins else 0):
            missing = frame[BINS + 2 * place]
            orders += missing < ANY_ONE and missing >> face & 1
        while orders > 2 * relaxation.bins:
            orders, spare, repeated = orders - 2 * relaxation.bins, spare - 1, repeated | 1 << face
    frame[SPARE], frame[REPEATED] = spare, repeated


@inlined
def _lacking(relaxation: Relaxation, order: int, faces: int) -> int:
    """The other faces in the order's recipes; none if these faces make one."""
    lacking = 0
    for recipe in range(relaxation.recipe_start[order], relaxation.recipe_start[order + 1]):
        if not relaxation.recipes[recipe] & ~faces:
            return 0
        lacking |= relaxation.recipes[recipe] & ~faces
    return lacking


@inlined
def _faces_suffice(relaxation: Relaxation, frame: Ints, useful: int) -> bool:
    """Orders that the wanted faces cannot fill, and that can share no other, need a visit each."""
    spare, wanted, counted = frame[SPARE], frame[WANTED], 0
    if _size(useful & ~wanted) <= spare:
        return True
    for place in range(frame[OPEN]):
        missing = frame[BINS + 2 * place]
        if missing >= ANY_ONE and not missing & (wanted | counted):
            spare, counted = spare - 1, counted | missing ^ ANY_ONE
    waiting = frame[WAITING] & relaxation.with_choice
    while waiting and spare >= 0:
        lacking = _lacking(relaxation, _lowest(waiting), wanted)
        waiting &= waiting - 1
        if lacking and not lacking & counted:
            spare, counted = spare - 1, counted | lacking
    return bool(spare >= 0)


@inlined
def _judge(relaxation: Relaxation, memory: Ints, frame: Ints) -> int:
    """What can be said of a state between visits without searching on.

    Wanted faces that no order here can use are taken to come last, when every bin is free.
    """
    useful = gaps = orders_key = faces_key = byte = 0
    wanted, waiting = frame[WANTED], frame[WAITING]
    while waiting:
        sums = relaxation.by_byte[byte, waiting & 0xFF]
        useful, wanted = useful | sums[IN_SOME], wanted | sums[IN_EVERY]
        gaps, orders_key = gaps + sums[GAPS], orders_key + sums[KEY]
        waiting, byte = waiting >> 8, byte + 1
    for place in range(frame[OPEN]):
        missing = frame[BINS + 2 * place]
        useful, faces_key = useful | missing & EVERY_FACE, faces_key + _mix(missing)
        wanted |= missing if missing < ANY_ONE else 0
    frame[LEFT] -= _size(wanted & ~useful)
    if not useful:
        return FOUND if frame[LEFT] >= 0 else EXHAUSTED
    frame[WANTED], frame[OWED] = wanted & useful, frame[OWED] & useful
    _count_spare(relaxation, frame)
    if not (_faces_suffice(relaxation, frame, useful) and _bins_suffice(relaxation, frame, gaps)):
        return EXHAUSTED
    faces_key += _mix(_mix(frame[WANTED] + 1) + frame[OWED])
    frame[ORDERS_KEY], frame[FACES_KEY] = orders_key, faces_key & ~_VERDICTS
    frame[ENTRY] = orders_key + faces_key
    frame[UNTRIED] = useful if frame[SPARE] else frame[WANTED]
    least, enough = _recall(memory, frame)
    if frame[LEFT] < least:
        return EXHAUSTED
    # With every order, the sequence itself is wanted.
    return FOUND if frame[TRIAL] and 0 < enough <= frame[LEFT] else RUNNING


@inlined
def _with_fewer_orders(relaxation: Relaxation, frame: Ints, child: Ints) -> bool:
    """Fill in the frame of a trial, if any is left. The first has all orders but owes no bin."""
    kept = frame[WAITING]
    for place in range(frame[OPEN]):
        kept |= frame[BINS + 2 * place + 1]
    if frame[TRIAL]:
        count = relaxation.core
        if not kept >> count:
            return False
        while count + _LEFT_OUT_AT_ONCE < 64 and kept >> (count + _LEFT_OUT_AT_ONCE):
            count += _LEFT_OUT_AT_ONCE
        kept &= (1 << count) - 1
    still_open = 0
    for place in range(frame[OPEN]):
        order = frame[BINS + 2 * place + 1]
        child[BINS + 2 * still_open] = frame[BINS + 2 * place]
        child[BINS + 2 * still_open + 1] = order
        still_open += order & kept != 0
    child[TRIAL], child[LEFT], child[OPEN] = True, frame[LEFT], still_open
    child[WAITING], child[WANTED], child[OWED] = frame[WAITING] & kept, frame[WANTED], 0
    return True


@inlined
def _cannot_wait(relaxation: Relaxation, frame: Ints, face: int) -> int:
    """The orders that need this face, if only the wanted faces come, and this one never again."""
    orders = relaxation.forced_on[face] & frame[WAITING]
    others = relaxation.possible_on[face] & frame[WAITING] & ~orders
    while others:
        if _lacking(relaxation, _lowest(others), frame[WANTED] & ~(1 << face)):
            orders |= others & -others
        others &= others - 1
    return int(orders)


@inlined
def _show(relaxation: Relaxation, frame: Ints, child: Ints, face: int) -> bool:
    """Fill in the frame of a visit to this face. Returns whether it can lead anywhere."""
    shown, still_open, awaited = 1 << face, 0, 0
    for place in range(frame[OPEN]):
        missing = frame[BINS + 2 * place]
        child[BINS + 2 * still_open] = missing & ~shown
        child[BINS + 2 * still_open + 1] = frame[BINS + 2 * place + 1]
        still_open += not (missing & shown and (missing >= ANY_ONE or missing == shown))
        awaited |= missing
    free, spare = relaxation.bins - still_open, frame[SPARE] - (not frame[WANTED] & shown)
    last = not (spare or frame[REPEATED] & shown)
    if last and _size(relaxation.forced_on[face] & frame[WAITING]) > free:
        return False
    child[PHASE], child[TRIAL], child[LEFT] = OPENING, frame[TRIAL], frame[LEFT] - 1
    child[WAITING], child[OPEN], child[IDLE] = frame[WAITING], still_open, not awaited & shown
    child[OWED] = frame[OWED] & ~shown if free else frame[OWED]
    child[WANTED] = frame[WANTED] & ~shown | child[OWED]
    child[FACE], child[CURSOR] = face, relaxation.opening_start[face]
    child[MUST_OPEN] = _cannot_wait(relaxation, frame, face) if last else 0
    child[TO_COME] = EVERY_FACE if spare else frame[WANTED]
    return _size(child[MUST_OPEN]) <= free


@inlined
def _show_next(relaxation: Relaxation, frame: Ints, child: Ints) -> bool:
    """Fill in the frame of the next face to try, first those that open orders wait for."""
    awaited = 0
    for place in range(frame[OPEN]):
        awaited |= frame[BINS + 2 * place]
    if frame[OPEN] == relaxation.bins:
        frame[UNTRIED] &= awaited
    while frame[UNTRIED]:
        face = _lowest(frame[UNTRIED] & awaited or frame[UNTRIED])
        frame[UNTRIED] ^= 1 << face
        if _show(relaxation, frame, child, face):
            return True
    return False


@inlined
def _within(missing: int, to_come: int) -> int:
    """What an order misses if only these faces come; 0 if they cannot finish it."""
    if missing < ANY_ONE:
        return 0 if missing & ~to_come else missing
    missing &= to_come
    return missing | ANY_ONE if missing & (missing - 1) else missing


@inlined
def _open_next(relaxation: Relaxation, frame: Ints, child: Ints) -> bool:
    """Fill in the frame that opens one more order at this visit, if there is one to try."""
    end, waiting = relaxation.opening_start[frame[FACE] + 1], frame[WAITING]
    urgent, free = frame[MUST_OPEN] & waiting, relaxation.bins - frame[OPEN]
    allowed = waiting if free > _size(urgent) else urgent
    if urgent:
        allowed &= urgent ^ (urgent - 1)
    for opening in range(frame[CURSOR], end if allowed else 0):
        order = relaxation.opening_order[opening]
        if not allowed >> order & 1 or waiting & relaxation.twin[order]:
            continue
        rest = _within(relaxation.opening_rest[opening], frame[TO_COME])
        if rest:
            frame[CURSOR], place = opening + 1, BINS + 2 * frame[OPEN]
            for field in range(IDLE):
                child[field] = frame[field]
            for field in range(BINS, place):
                child[field] = frame[field]
            child[WAITING], child[OPEN], child[IDLE] = waiting ^ 1 << order, frame[OPEN] + 1, False
            child[place], child[place + 1] = rest, 1 << order
            return True
    return False


@inlined
def _judge_with_ever_fewer(relaxation: Relaxation, tree: Tree, top: int) -> tuple[int, int]:
    """Stack up trials until one is judged, or has to be searched. Returns that, and its frame."""
    while True:
        frame = tree.stack[top]
        outcome, frame[PHASE] = _judge(relaxation, tree.memory, frame), CHOOSING
        if outcome != RUNNING or not _with_fewer_orders(relaxation, frame, tree.stack[top + 1]):
            return outcome, top
        frame[PHASE], top = ASKING, top + 1


@inlined
def _pass_down(tree: Tree, top: int, finishes: bool) -> int:
    """Tell the frames below whether the top one can be finished. Returns the next to go on."""
    top -= 1
    while top >= 0:
        frame = tree.stack[top]
        if frame[PHASE] == ASKING and finishes:
            frame[PHASE] = CHOOSING
            break
        if frame[PHASE] != ASKING and not finishes:
            break
        if frame[PHASE] != OPENING:
            _remember(tree.memory, frame, finishes)
        top -= 1
    return top


@kernel
def explore(relaxation: Relaxation, tree: Tree, nodes: int) -> tuple[int, int]:
    """Search on, depth first, for about that many nodes. Returns the outcome and the nodes."""
    top, node = tree.top[0], 0
    while node < nodes and top >= 0:
        frame, child, node = tree.stack[top], tree.stack[top + 1], node + 1
        if frame[PHASE] == CHOOSING:
            if _show_next(relaxation, frame, child):
                top += 1
            else:
                _remember(tree.memory, frame, False)
                top = _pass_down(tree, top, False)
        elif _open_next(relaxation, frame, child):
            top += 1
        elif frame[IDLE] or frame[MUST_OPEN] & frame[WAITING]:
            top -= 1
        else:
            outcome, reached = _judge_with_ever_fewer(relaxation, tree, top)
            top, node = reached, node + reached - top
            if outcome == FOUND and not tree.stack[top, TRIAL]:
                tree.top[0] = top
                return FOUND, node
            if outcome != RUNNING:
                top = _pass_down(tree, top, outcome == FOUND)
    tree.top[0] = top
    return RUNNING if top >= 0 else EXHAUSTED, node
