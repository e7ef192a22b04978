"""A station between two visits, as the beam search sees it, and what one visit does to it."""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, routine
from pileon.solvers.sequencing.kernels.set_aside import KEPT, OWED, SPARE
from pileon.solvers.sequencing.kernels.tables import NONE, Floats, Ints, SkuTable, of_sku, owned

OPEN, FACES_KEPT, JOBS_LEFT, KEY = 0, 1, 2, 3
"""The totals of a state. A job is an unfinished line or an owed face."""
TOTALS = 4

WINDOW = 12
"""Of the orders that a visit could open, the search chooses among this many."""

_ON_TIME = 1000.0


class Core(NamedTuple):
    """The orders left to the search, and how this run values progress on them."""

    lines: SkuTable
    slots: SkuTable
    bins: int
    unit_worth: Floats
    keys: Ints
    """A random number per line and then per face. States with equal sums count as one."""
    release_worth: float
    bin_worth: float
    company_worth: float
    pins: Ints
    """Per order: the first visit that may open it, the visit that must, and that must close it."""
    pinned: Ints
    face_from: Ints
    face_at: Ints


class State(NamedTuple):
    totals: Ints
    need: Ints
    stock: Ints
    surplus: Ints
    """Per SKU, stock on kept and owed faces less what is needed. Never negative."""
    lines_left: Ints
    in_bin: Ints
    standing: Ints
    visits_left: Ints
    open_orders: Ints


class Gains(NamedTuple):
    """Per order, what the face being weighed could give it, were it the only one to pick."""

    touched: Ints
    lines_met: Ints
    """Lines that it would finish; NONE for an order that is not in `touched`."""
    worth: Floats
    key: Ints
    relief: Ints
    """Units that it would take, of those that stop the face from being released."""
    ranked: Ints
    slot_of: Ints
    """Per SKU, its slot on the face being shown."""
    picks: Ints
    """The line and the units of each pick at the last visit made."""


class Prospect(NamedTuple):
    """A visit's worth, before choosing which orders in `gains.ranked[fixed:ranked]` to open."""

    worth: float
    key: int
    blocking: int
    """Units that must still be taken for the face to be released."""
    useful: bool
    bin_free: bool
    fixed: int
    ranked: int
    room: int
    touched: int
    effort: int


@inlined
def state_in(core: Core, row: Ints) -> State:
    orders, faces = len(core.lines.owner_start) - 1, len(core.face_from)
    stock = TOTALS + len(core.lines.sku)
    surplus = stock + len(core.slots.sku)
    lines_left = surplus + len(core.lines.sku_start) - 1
    standing = lines_left + 2 * orders
    return State(
        row[:TOTALS],
        row[TOTALS:stock],
        row[stock:surplus],
        row[surplus:lines_left],
        row[lines_left : lines_left + orders],
        row[lines_left + orders : standing],
        row[standing : standing + faces],
        row[standing + faces : standing + 2 * faces],
        row[standing + 2 * faces :],
    )


@inlined
def _gather(core: Core, state: State, gains: Gains, face: int) -> tuple[int, int, int]:
    """Fill in the gains. Returns the orders touched, the blocking units and the lines read."""
    touched = blocking = effort = 0
    for slot in owned(core.slots, face):
        stock, sku = state.stock[slot], core.slots.sku[slot]
        if not stock:
            continue
        excess = max(0, stock - state.surplus[sku]) if state.standing[face] else 0
        blocking += excess
        for entry in of_sku(core.lines, sku):
            line = core.lines.by_sku[entry]
            effort += 1
            if not state.need[line]:
                continue
            order, taken = core.lines.owner[line], min(stock, state.need[line])
            if gains.lines_met[order] == NONE:
                gains.touched[touched] = order
                touched += 1
                gains.lines_met[order] = gains.key[order] = gains.relief[order] = 0
                gains.worth[order] = 0.0
            gains.lines_met[order] += taken == state.need[line]
            gains.worth[order] += taken * core.unit_worth[line]
            gains.key[order] += taken * core.keys[line]
            gains.relief[order] += min(taken, excess)
    return touched, blocking, effort


@inlined
def _finishes(core: Core, state: State, gains: Gains, order: int, depth: int) -> bool:
    return bool(gains.lines_met[order] == state.lines_left[order] and core.pins[order, 2] <= depth)


@inlined
def _rank(gains: Gains, order: int, count: int, most: int) -> int:
    """Insert an order among the best `most`: those that help to release the face come first."""
    place = count
    merit = gains.worth[order] + (gains.relief[order] > 0)
    while place > 0:
        above = gains.ranked[place - 1]
        if gains.worth[above] + (gains.relief[above] > 0) >= merit:
            break
        gains.ranked[place] = above
        place -= 1
    gains.ranked[place] = order
    return min(count + 1, most)


@inlined
def weigh(core: Core, state: State, gains: Gains, face: int, depth: int) -> Prospect:
    """Estimate a visit. Call `forget` before weighing another."""
    touched, blocking, effort = _gather(core, state, gains, face)
    worth, key, useful, free, count = 0.0, 0, False, core.bins - state.totals[OPEN], 0
    for order in gains.touched[:touched]:
        finishes = _finishes(core, state, gains, order, depth)
        if len(core.pinned):
            due = core.pins[order, 1] == depth or (finishes and core.pins[order, 2] == depth)
            gains.worth[order] += _ON_TIME * due
        if state.in_bin[order]:
            worth += gains.worth[order] + finishes * core.bin_worth
            key, blocking, useful = key + gains.key[order], blocking - gains.relief[order], True
            free += finishes
    for order in gains.touched[: touched if free else 0]:
        if state.in_bin[order] or core.pins[order, 0] > depth:
            continue
        if _finishes(core, state, gains, order, depth):
            worth += gains.worth[order]
            key, blocking, useful = key + gains.key[order], blocking - gains.relief[order], True
        else:
            gains.worth[order] -= core.bin_worth
            count = _rank(gains, order, count, free + WINDOW // 2)
    fixed = max(0, min(count, free) - WINDOW // 2)
    for order in gains.ranked[:fixed]:
        worth += gains.worth[order]
        key, blocking, useful = key + gains.key[order], blocking - gains.relief[order], True
    useful |= free > 0 and state.standing[face] == OWED
    room = min(count, free) - fixed
    return Prospect(worth, key, blocking, useful, free > 0, fixed, count, room, touched, effort)


@inlined
def forget(gains: Gains, prospect: Prospect) -> None:
    for order in gains.touched[: prospect.touched]:
        gains.lines_met[order] = NONE


@inlined
def _can_finish(core: Core, state: State, gains: Gains, order: int) -> bool:
    for line in owned(core.lines, order):
        slot = gains.slot_of[core.lines.sku[line]]
        if state.need[line] > (0 if slot == NONE else state.stock[slot]):
            return False
    return True


@inlined
def _serve(core: Core, state: State, gains: Gains, order: int, depth: int, picks: int) -> int:
    """Give an order all that it can take, and a bin if it needs one. Returns the picks so far."""
    before = picks
    for line in owned(core.lines, order):
        slot = gains.slot_of[core.lines.sku[line]]
        taken = 0 if slot == NONE else min(state.need[line], state.stock[slot])
        if taken == state.need[line] and state.lines_left[order] == 1:
            # An order that must close later leaves its last unit until then.
            taken -= core.pins[order, 2] > depth
        if taken > 0:
            state.need[line] -= taken
            state.stock[slot] -= taken
            state.lines_left[order] -= state.need[line] == 0
            state.totals[JOBS_LEFT] -= state.need[line] == 0
            gains.picks[picks, 0], gains.picks[picks, 1] = line, taken
            picks += 1
    stays = picks > before and state.lines_left[order] > 0
    if stays and not state.in_bin[order]:
        state.in_bin[order] = True
        state.open_orders[state.totals[OPEN]] = order
        state.totals[OPEN] += 1
    return picks


@inlined
def _free_bins(state: State) -> None:
    still_open = 0
    for order in state.open_orders[: state.totals[OPEN]]:
        if state.lines_left[order]:
            state.open_orders[still_open] = order
            still_open += 1
    state.totals[OPEN] = still_open


@inlined
def _lower_standing(core: Core, state: State, face: int) -> None:
    state.standing[face] -= 1
    state.totals[KEY] += core.keys[len(state.need) + face]


@inlined
def _release(core: Core, state: State, face: int) -> None:
    """Stop keeping a face if the other kept faces hold all that is needed."""
    if state.standing[face] != KEPT:
        return
    for slot in owned(core.slots, face):
        if state.stock[slot] > state.surplus[core.slots.sku[slot]]:
            return
    for slot in owned(core.slots, face):
        state.surplus[core.slots.sku[slot]] -= state.stock[slot]
    _lower_standing(core, state, face)
    state.totals[FACES_KEPT] -= 1


@inlined
def _pick(
    core: Core, state: State, gains: Gains, prospect: Prospect, chosen: int, depth: int
) -> tuple[int, bool]:
    """Θ, Ω, Δ and then Φ. Returns the number of picks and whether a bin was free."""
    picks = 0
    for stage in range(4):
        if stage == 2:
            _free_bins(state)
            if state.totals[OPEN] == core.bins:
                return picks, False
        for place in range(prospect.ranked if stage == 3 else prospect.touched):
            order = gains.ranked[place] if stage == 3 else gains.touched[place]
            if stage == 3:
                wanted = place < prospect.fixed or chosen >> (place - prospect.fixed) & 1 == 1
                wanted &= state.totals[OPEN] < core.bins
            elif state.in_bin[order] != (stage < 2) or core.pins[order, 0] > depth:
                wanted = False
            elif _finishes(core, state, gains, order, depth):
                wanted = stage == 1 or _can_finish(core, state, gains, order)
            else:
                wanted = stage == 1
            if wanted:
                picks = _serve(core, state, gains, order, depth, picks)
    return picks, True


@routine
def make_visit(
    core: Core, row: Ints, gains: Gains, face: int, chosen: int, depth: int
) -> tuple[int, float]:
    """Show a face and open the `chosen` orders. Returns the picks made and the worth gained."""
    state = state_in(core, row)
    open_before, kept_before = state.totals[OPEN], state.totals[FACES_KEPT]
    prospect = weigh(core, state, gains, face, depth)
    for slot in owned(core.slots, face):
        gains.slot_of[core.slots.sku[slot]] = slot
    picks, bin_was_free = _pick(core, state, gains, prospect, chosen, depth)
    for slot in owned(core.slots, face):
        gains.slot_of[core.slots.sku[slot]] = NONE
    forget(gains, prospect)
    worth, was_spare = 0.0, state.standing[face] == SPARE
    for pick in range(picks):
        line, taken = gains.picks[pick, 0], gains.picks[pick, 1]
        worth += taken * core.unit_worth[line]
        state.totals[KEY] += taken * core.keys[line]
        if was_spare:
            state.surplus[core.lines.sku[line]] += taken
            for entry in of_sku(core.slots, core.lines.sku[line]):
                slot = core.slots.by_sku[entry]
                _release(core, state, core.slots.owner[slot])
    if bin_was_free and state.standing[face] == OWED:
        _lower_standing(core, state, face)
        state.totals[JOBS_LEFT] -= 1
    _release(core, state, face)
    state.visits_left[face] -= 1
    worth += core.release_worth * (kept_before - state.totals[FACES_KEPT])
    return picks, worth + core.bin_worth * (open_before - state.totals[OPEN])
