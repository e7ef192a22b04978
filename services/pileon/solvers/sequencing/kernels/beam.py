"""Beam search: after each number of visits, keep only the most promising states of the station."""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.sequencing.kernels.set_aside import OWED, SPARE
from pileon.solvers.sequencing.kernels.station import (
    FACES_KEPT,
    JOBS_LEFT,
    KEY,
    OPEN,
    Core,
    Gains,
    Prospect,
    State,
    forget,
    make_visit,
    state_in,
    weigh,
)
from pileon.solvers.sequencing.kernels.tables import NONE, Floats, Ints, of_sku, owned

DEPTH, STATES, EXPANDED, CHILDREN, OUTCOME, WINNER, STAMP, MOST_VISITS, PATIENCE, CROWDED = range(
    10
)
"""The counts of a beam. PATIENCE is how many lines may be read in looking for a state's next
visit. CROWDED says that a wider beam would have kept more."""
COUNTS = 10
RUNNING, FOUND, DIED = 0, 1, 2

_NO_THRESHOLD = -1e300
_UNRELATED_FACES = 48
_MOST_LOOKED_AHEAD = 64
# A step is one number: the parent state, the face, and the orders chosen from the window.
_FACE_SHIFT, _PARENT_SHIFT = 12, 44


class Beam(NamedTuple):
    rows: Ints
    """Two layers of states, used in turn. A beam of width 1 has one, and works in place."""
    worth: Floats
    child_worth: Floats
    """A heap with the worst child on top."""
    child_step: Ints
    seen: Ints
    trail: Ints
    """Per depth and state, the step that led there."""
    listed_at: Ints
    wanted_at: Ints
    """Per face, the STAMP of the last state that listed it, and whose open orders want it."""
    faces: Ints
    counts: Ints


@inlined
def _threshold(beam: Beam) -> float:
    full = beam.counts[CHILDREN] == len(beam.child_worth)
    return float(beam.child_worth[0]) if full else _NO_THRESHOLD


@inlined
def _keep(beam: Beam, worth: float, key: int, step: int) -> None:
    key += beam.counts[DEPTH] + 1
    bucket = (key >> 24) & (len(beam.seen) - 1)
    if beam.seen[bucket] == key:
        return
    beam.seen[bucket] = key
    worths, steps, size = beam.child_worth, beam.child_step, beam.counts[CHILDREN]
    if size < len(worths):
        place = size
        beam.counts[CHILDREN] += 1
        while place > 0 and worths[(place - 1) >> 1] > worth:
            parent = (place - 1) >> 1
            worths[place], steps[place], place = worths[parent], steps[parent], parent
    else:
        place = 0
        while 2 * place + 1 < size:
            lower = 2 * place + 1
            lower += lower + 1 < size and worths[lower + 1] < worths[lower]
            if worths[lower] >= worth:
                break
            worths[place], steps[place], place = worths[lower], steps[lower], lower
    worths[place], steps[place] = worth, step


@inlined
def _company(core: Core, beam: Beam, state: State, order: int, shown: int) -> float:
    """A bonus for an order whose other faces open orders are waiting for already."""
    shared = 0.0
    lines = owned(core.lines, order)
    for line in lines:
        holders, waited_for = of_sku(core.slots, core.lines.sku[line]), False
        if len(lines) * len(holders) > _MOST_LOOKED_AHEAD:
            break
        for entry in holders:
            slot = core.slots.by_sku[entry]
            if core.slots.owner[slot] != shown:
                waited_for |= beam.wanted_at[core.slots.owner[slot]] == beam.counts[STAMP]
            elif state.stock[slot] >= state.need[line]:
                waited_for = False
                break
        shared += waited_for / len(holders)
    return shared * core.company_worth


@inlined
def _branch(
    core: Core, beam: Beam, state: State, gains: Gains, prospect: Prospect, face: int
) -> None:
    """Keep a child for each set of orders that is worth opening at this face."""
    parent, depth, standing = beam.counts[EXPANDED], beam.counts[DEPTH], state.standing[face]
    face_key = core.keys[len(state.need) + face]
    releasable = standing != SPARE and (prospect.bin_free or standing != OWED)
    slack = beam.counts[MOST_VISITS] - depth - 1 - state.totals[FACES_KEPT]
    must_release = slack < 0 or (state.visits_left[face] == 1 and standing != SPARE)
    worth = beam.worth[depth % len(beam.worth), parent] + prospect.worth
    key = state.totals[KEY] + prospect.key + face_key * (standing == OWED and prospect.bin_free)
    window = gains.ranked[prospect.fixed : prospect.ranked]
    for order in window:
        gains.worth[order] += _company(core, beam, state, order, face)
    blocking, room, chosen, place = prospect.blocking, prospect.room, 0, 0
    while True:
        hope, top, stuck = 0.0, 0.0, blocking
        for order in window[place : len(window) if room else 0]:
            hope, top = hope + max(0.0, gains.worth[order]), max(top, gains.worth[order])
            stuck -= gains.relief[order]
        released = releasable and stuck <= 0
        hope = worth + min(hope, top * room) + released * core.release_worth
        if hope > _threshold(beam) and (released or not must_release):
            if room and place < len(window):
                order = window[place]
                worth, key = worth + gains.worth[order], key + gains.key[order]
                blocking, room = blocking - gains.relief[order], room - 1
                chosen, place = chosen | 1 << place, place + 1
                continue
            if chosen or prospect.useful:
                step = parent << _PARENT_SHIFT | face << _FACE_SHIFT | chosen
                _keep(beam, hope, key + released * face_key, step)
        if not chosen:
            return
        while not chosen >> (place - 1) & 1:
            place -= 1
        order = window[place - 1]
        worth, key = worth - gains.worth[order], key - gains.key[order]
        blocking, room = blocking + gains.relief[order], room + 1
        chosen ^= 1 << (place - 1)


@inlined
def _list(core: Core, beam: Beam, state: State, face: int, count: int) -> int:
    allowed = state.visits_left[face] > 0 and core.face_from[face] <= beam.counts[DEPTH]
    if not allowed or beam.listed_at[face] == beam.counts[STAMP]:
        return count
    beam.listed_at[face], beam.faces[count] = beam.counts[STAMP], face
    return count + 1


@inlined
def _list_faces(core: Core, beam: Beam, state: State) -> int:
    """Faces that open orders want and, if a bin is free, some others. Returns how many."""
    beam.counts[STAMP] += 1
    depth, faces, count = beam.counts[DEPTH], len(beam.faces), 0
    if depth < len(core.face_at) and core.face_at[depth] != NONE:
        return _list(core, beam, state, core.face_at[depth], 0)
    most = beam.counts[PATIENCE] // 8
    for place in range(len(core.pinned) + state.totals[OPEN]):
        if place < len(core.pinned):
            order = core.pinned[place]
            if not core.pins[order, 0] <= depth <= max(core.pins[order, 1], core.pins[order, 2]):
                continue
        else:
            order = state.open_orders[place - len(core.pinned)]
        for line in owned(core.lines, order):
            if state.need[line] and count < most:
                for entry in of_sku(core.slots, core.lines.sku[line]):
                    slot = core.slots.by_sku[entry]
                    if state.stock[slot]:
                        beam.wanted_at[core.slots.owner[slot]] = beam.counts[STAMP]
                        count = _list(core, beam, state, core.slots.owner[slot], count)
    if state.totals[OPEN] < core.bins:
        most, face = count + _UNRELATED_FACES, beam.counts[STAMP] * _UNRELATED_FACES % faces
        for _ in range(faces):
            face = face + 1 if face + 1 < faces else 0
            if state.standing[face] != SPARE or faces <= _UNRELATED_FACES:
                count = _list(core, beam, state, face, count)
                if count == most:
                    break
    return count


@inlined
def _expand(core: Core, beam: Beam, gains: Gains) -> int:
    depth = beam.counts[DEPTH]
    state = state_in(core, beam.rows[depth % len(beam.rows), beam.counts[EXPANDED]])
    weighed = effort = 0
    for face in beam.faces[: _list_faces(core, beam, state)]:
        prospect = weigh(core, state, gains, face, depth)
        _branch(core, beam, state, gains, prospect, face)
        forget(gains, prospect)
        weighed, effort = weighed + 1, effort + prospect.effort
        if effort > beam.counts[PATIENCE] and beam.counts[CHILDREN]:
            break
    return 1 + max(weighed, effort // 16)


@inlined
def _keeps_pins(core: Core, state: State, depth: int) -> bool:
    for order in core.pinned:
        if core.pins[order, 1] == depth and state.lines_left[order] and not state.in_bin[order]:
            return False
        if core.pins[order, 2] == depth and state.lines_left[order]:
            return False
    return bool(state.totals[JOBS_LEFT] > 0 or depth + 1 >= len(core.face_at))


@inlined
def _step_parts(step: int) -> tuple[int, int, int]:
    face = (step & (1 << _PARENT_SHIFT) - 1) >> _FACE_SHIFT
    return step >> _PARENT_SHIFT, face, step & (1 << _FACE_SHIFT) - 1


@inlined
def _descend(core: Core, beam: Beam, gains: Gains) -> int:
    """Make the kept children the next layer. Returns the work done, in moves."""
    depth, children, states = beam.counts[DEPTH], beam.counts[CHILDREN], 0
    here, below = depth % len(beam.rows), (depth + 1) % len(beam.rows)
    for step in beam.child_step[:children]:
        parent, face, chosen = _step_parts(step)
        source, row = beam.rows[here, parent], beam.rows[below, states]
        for index in range(len(row) if here != below else 0):
            row[index] = source[index]
        state = state_in(core, row)
        jobs = state.totals[JOBS_LEFT]
        picks, worth = make_visit(core, row, gains, face, chosen, depth)
        stranded = state.standing[face] != SPARE and not state.visits_left[face]
        idle = not picks and jobs == state.totals[JOBS_LEFT]
        if stranded or idle or not _keeps_pins(core, state, depth):
            continue
        beam.worth[below, states] = beam.worth[here, parent] + worth
        beam.trail[depth, states] = step
        if not state.totals[JOBS_LEFT]:
            beam.counts[OUTCOME], beam.counts[WINNER] = FOUND, states
            break
        states += 1
    if beam.counts[OUTCOME] == RUNNING and (not states or depth + 1 == len(beam.trail)):
        beam.counts[OUTCOME] = DIED
    beam.counts[CROWDED] |= children == len(beam.child_step)
    beam.counts[DEPTH], beam.counts[STATES] = depth + 1, states
    beam.counts[EXPANDED] = beam.counts[CHILDREN] = 0
    orders = len(gains.touched)
    lines_served = min(core.bins, orders) * len(core.lines.sku) // (orders + 1)
    return int(children * (2 + (lines_served * 8 + (here != below) * beam.rows.shape[2]) // 256))


@kernel
def advance(core: Core, beam: Beam, gains: Gains, moves: int) -> int:
    """Search on for about `moves` moves, or to the end. A move is one face weighed."""
    made = 0
    while made < moves and beam.counts[OUTCOME] == RUNNING:
        if beam.counts[EXPANDED] < beam.counts[STATES]:
            made += _expand(core, beam, gains)
            beam.counts[EXPANDED] += 1
        else:
            made += _descend(core, beam, gains)
    return made


@kernel
def retrace(core: Core, beam: Beam, gains: Gains, root: Ints, faces: Ints, picks: Ints) -> int:
    """Write the winner's faces, and its picks as visit, line and units. Returns how many picks."""
    place, count = beam.counts[WINNER], 0
    for depth in range(len(faces) - 1, -1, -1):
        faces[depth] = beam.trail[depth, place]
        place = _step_parts(faces[depth])[0]
    for depth in range(len(faces)):
        _, faces[depth], chosen = _step_parts(faces[depth])
        for pick in range(make_visit(core, root, gains, faces[depth], chosen, depth)[0]):
            picks[count, 0] = depth
            picks[count, 1], picks[count, 2] = gains.picks[pick, 0], gains.picks[pick, 1]
            count += 1
    return count
