"""One run of the beam search: set orders aside, search for the rest, and fit them in again."""

from dataclasses import dataclass

import numpy as np

from pileon.solvers.sequencing.fitting import fit_in
from pileon.solvers.sequencing.kernels import beam as beams
from pileon.solvers.sequencing.kernels.settling import OWED, SEARCHED, Settlement, settle
from pileon.solvers.sequencing.kernels.station import Core, Offer
from pileon.solvers.sequencing.kernels.tables import NONE, Real, Rows, Whole, rows
from pileon.solvers.sequencing.task import Step, Task, per_sku

_MOST_WORDS = 6_000_000
_LINES_READ_IN_HASTE = 3_000_000
_LINES_READ_PER_WIDTH = 10_000_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Taste:
    """What a run values. Finishing a line that only one face can fill is worth 1."""

    release: float = 2.0
    """Needing a face no longer."""
    free_bin: float = 0.4
    """As a share of what a line is worth on average, so that opening an order still pays."""
    flexibility: float = 0.3
    """A line that n faces hold is worth n to the power of minus this."""
    company: float = 0.7
    """Opening an order that needs a face which another open order needs."""
    noise: float = 0.0
    """How much the worth of lines varies at random."""
    unsettle: float = 0.0
    """How often an order that competes for stock gets another home than its best, or none."""


class BeamRun:
    def __init__(self, task: Task, cover: Whole, taste: Taste, chance: np.random.Generator) -> None:
        self._task = task
        settlement = _settlement(task, cover, taste, chance)
        self._home = settlement.home
        searched = settlement.home == SEARCHED
        self._orders = searched.nonzero()[0]
        self._lines = searched[task.lines.owner].nonzero()[0]
        lines, slots = _core_rows(task, settlement, self._lines)
        unit_worth = _unit_worth(lines, slots, taste, chance)
        line_worth = float((unit_worth * lines.units).sum()) / max(1, len(lines.sku))
        self._core = Core(
            lines,
            slots,
            task.bins,
            unit_worth,
            chance.integers(2**63, size=len(lines.sku) + len(task.faces)),
            taste.release,
            taste.free_bin * min(1.0, line_worth),
            taste.company,
            *_pins(task, len(self._orders), chance),
        )
        self._root = self._root_state(settlement.standing)
        self._offer = _offer(lines)

    def _root_state(self, standing: Whole) -> Whole:
        """The fields of a `State`, end to end."""
        lines, slots, task = self._core.lines, self._core.slots, self._task
        kept = per_sku(slots, slots.units * (standing[slots.owner] > 0))
        in_bin = np.zeros(len(self._orders), np.int64)
        open_orders = np.zeros(min(task.bins, len(in_bin)), np.int64)
        if task.open_bins:
            open_orders[: len(task.open_bins)] = self._orders.searchsorted(list(task.open_bins))
            in_bin[open_orders[: len(task.open_bins)]] = 1
        jobs = len(lines.sku) + np.count_nonzero(standing == OWED)
        totals = np.array([len(task.open_bins), np.count_nonzero(standing), jobs, 0])
        surplus = kept - per_sku(lines, lines.units)
        lines_left = lines.owner_start[1:] - lines.owner_start[:-1]
        by_row = (totals, lines.units, slots.units, surplus, lines_left, in_bin)
        return np.concatenate((*by_row, standing, task.visits_left, open_orders), dtype=np.int64)

    def start(self, width: int, most_visits: int, *, hasty: bool = False) -> int:
        """Begin a search for at most that many visits. Returns the width that memory allows.

        On a large assignment a state weighs only some faces: more in a wider run, few if `hasty`.
        """
        most_visits = max(1, most_visits)
        width = max(1, min(width, _MOST_WORDS // (len(self._root) + most_visits)))
        layers, faces = min(width, 2), len(self._task.faces)
        self._beam = beam = beams.Beam(
            rows=np.empty((layers, width, len(self._root)), np.int64),
            worth=np.zeros((layers, width)),
            child_worth=np.empty(width),
            child_step=np.empty(width, np.int64),
            seen=np.zeros(16 << width.bit_length(), np.int64),
            trail=np.empty((most_visits, width), np.int64),
            listed_at=np.zeros(faces, np.int64),
            wanted_at=np.zeros(faces, np.int64),
            faces=np.empty(faces, np.int64),
            counts=np.zeros(beams.COUNTS, np.int64),
        )
        beam.rows[0, 0] = self._root
        beam.counts[beams.STATES], beam.counts[beams.MOST_VISITS] = 1, most_visits
        lines_read = _LINES_READ_IN_HASTE if hasty else _LINES_READ_PER_WIDTH * width
        beam.counts[beams.PATIENCE] = max(64, lines_read // most_visits)
        return width

    @property
    def running(self) -> bool:
        return bool(self._beam.counts[beams.OUTCOME] == beams.RUNNING)

    @property
    def crowded(self) -> bool:
        return bool(self._beam.counts[beams.CROWDED])

    def advance(self, moves: int) -> int:
        return beams.advance(self._core, self._beam, self._offer, moves)

    def steps(self) -> list[Step] | None:
        """The sequence for all the orders, if the run found one."""
        if self._beam.counts[beams.OUTCOME] != beams.FOUND:
            return None
        core = self._core
        faces = np.empty(self._beam.counts[beams.DEPTH], np.int64)
        picks = np.empty((2 * len(core.lines.sku) + len(core.slots.sku) + len(faces), 3), np.int64)
        count = beams.retrace(core, self._beam, self._offer, self._root.copy(), faces, picks)
        picks[:count, 1] = self._lines[picks[:count, 1]]
        steps: list[Step] = [(face, []) for face in faces.tolist()]
        for position, line, units in picks[:count].tolist():
            steps[position][1].append((line, units))
        homes = [pair for pair in enumerate(self._home.tolist()) if pair[1] != SEARCHED]
        return fit_in(self._task, steps, homes)


def _settlement(task: Task, cover: Whole, taste: Taste, chance: np.random.Generator) -> Settlement:
    # Fitting in may drop a visit, which would move the fixed ones.
    movable = chance.permutation(0 if task.pinned_visits else len(task.order_ids))
    if task.open_bins:
        movable = np.array([o for o in movable.tolist() if o not in task.open_bins], np.int64)
    home = np.full(len(task.order_ids), SEARCHED)
    standing = np.minimum(cover, 1)
    settlement = Settlement(home, standing, task.slots.units.copy(), task.demand.copy(), movable)
    random = chance.bit_generator.random_raw(1)
    settle(task.lines, task.slots, settlement, random, taste.unsettle)
    return settlement


def _core_rows(task: Task, settlement: Settlement, kept_lines: Whole) -> tuple[Rows, Rows]:
    """The lines of the searched orders and the stock left for them, with SKUs numbered afresh."""
    lines, slots, wanted = task.lines, task.slots, settlement.wanted > 0
    sku_number, order_number = wanted.cumsum() - 1, (settlement.home == SEARCHED).cumsum() - 1
    skus, orders = sku_number[-1] + 1, order_number[-1] + 1
    kept = (wanted[slots.sku] & (settlement.stock > 0)).nonzero()[0]
    owners, line_skus = order_number[lines.owner[kept_lines]], sku_number[lines.sku[kept_lines]]
    faces, slot_skus = slots.owner[kept], sku_number[slots.sku[kept]]
    return (
        rows(owners, line_skus, lines.units[kept_lines], orders, skus),
        rows(faces, slot_skus, settlement.stock[kept], len(task.faces), skus),
    )


def _unit_worth(lines: Rows, slots: Rows, taste: Taste, chance: np.random.Generator) -> Real:
    units = lines.units
    holders = (slots.sku_start[1:] - slots.sku_start[:-1])[lines.sku]
    per_holder = per_sku(slots, slots.units)[lines.sku] / holders
    faces_needed = np.maximum(1.0, units / per_holder)
    worth = faces_needed * (holders / faces_needed) ** -taste.flexibility
    jitter = 1 + (0.01 + taste.noise) * (chance.random(len(units)) - 0.5)
    unit_worth: Real = worth * jitter / units
    return unit_worth


def _pins(task: Task, orders: int, chance: np.random.Generator) -> tuple[Whole, ...]:
    """The pin fields of a `Core`. At random, what is fixed late is kept from early use."""
    pins = np.full((orders, 3), NONE)
    face_from = np.zeros(len(task.faces), np.int64)
    face_at = np.full(task.pinned_visits, NONE)
    caution = chance.random() * 2 if task.pinned_visits else 0
    for position, face in sorted(task.face_at.items(), reverse=True):
        face_at[position] = face
        face_from[face] = position if chance.random() < caution else 0
        if not task.essential[face] or chance.random() < 0.3:
            slot = chance.integers(*task.slots.owner_start[face : face + 2])
            takers = task.lines.owner[task.lines.sku == task.slots.sku[slot]]
            pins[chance.choice(takers), 0] = position
    for order, position in task.closes_at.items():
        lead = chance.integers(2 * len(task.order_lines[order]) + 1)
        pins[order, 0], pins[order, 2] = position - lead, position
    for order, position in task.opens_at.items():
        pins[order, :2] = position
    for order in task.open_bins if task.pinned_visits else ():
        pins[order, 0] = NONE
    return pins, np.array([*{*task.opens_at, *task.closes_at}], np.int64), face_from, face_at


def _offer(lines: Rows) -> Offer:
    orders = len(lines.owner_start) - 1
    return Offer(
        touched=np.empty(orders, np.int64),
        lines_met=np.full(orders, NONE),
        worth=np.empty(orders),
        key=np.empty(orders, np.int64),
        relief=np.empty(orders, np.int64),
        ranked=np.empty(orders + 1, np.int64),
        slot_of=np.full(len(lines.sku_start) - 1, NONE),
        picks=np.empty((2 * len(lines.sku), 2), np.int64),
    )
