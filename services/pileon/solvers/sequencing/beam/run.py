"""One run of the beam search: set orders aside, search for the rest, and fit them in again."""

from dataclasses import dataclass

import numpy as np

from pileon.solvers.sequencing.kernels import beam as beams
from pileon.solvers.sequencing.kernels.set_aside import OWED, SEARCHED, SetAside, choose_homes
from pileon.solvers.sequencing.kernels.station import Core, Gains
from pileon.solvers.sequencing.kernels.tables import NONE, Floats, Ints, SkuTable, rows
from pileon.solvers.sequencing.steps import fit_in
from pileon.solvers.sequencing.task import Task, VisitPicks, per_sku

_MOST_WORDS = 6_000_000
_LINES_READ_IN_HASTE = 3_000_000
_LINES_READ_PER_WIDTH = 10_000_000


@dataclass(frozen=True, slots=True, kw_only=True)
class BeamWeights:
    """The objective weights of a run. Finishing a line that only one face can fill is worth 1."""

    release: float = 2.0
    """The worth of no longer needing a face."""
    free_bin: float = 0.4
    """The worth of a free bin, as a share of an average line, so that opening an order pays."""
    flexibility: float = 0.3
    """A line that n faces hold is worth n to the power of minus this."""
    company: float = 0.7
    """The worth of opening an order that needs a face which another open order needs."""
    noise: float = 0.0
    """How much the worth of lines varies at random."""
    home_noise: float = 0.0
    """How often an order that competes for stock gets another home than its best, or none."""


class BeamRun:
    def __init__(
        self, task: Task, cover: Ints, weights: BeamWeights, random: np.random.Generator
    ) -> None:
        self._task = task
        aside = _set_aside(task, cover, weights, random)
        self._home = aside.home
        searched = aside.home == SEARCHED
        self._orders = searched.nonzero()[0]
        self._lines = searched[task.lines.owner].nonzero()[0]
        lines, slots = _core_rows(task, aside, self._lines)
        unit_worth = _unit_worth(lines, slots, weights, random)
        line_worth = float((unit_worth * lines.units).sum()) / max(1, len(lines.sku))
        self._core = Core(
            lines,
            slots,
            task.bins,
            unit_worth,
            random.integers(2**63, size=len(lines.sku) + len(task.faces)),
            weights.release,
            weights.free_bin * min(1.0, line_worth),
            weights.company,
            *_pins(task, len(self._orders), random),
        )
        self._root = self._root_state(aside.standing)
        self._gains = _gains(lines)

    def _root_state(self, standing: Ints) -> Ints:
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
        return beams.advance(self._core, self._beam, self._gains, moves)

    def steps(self) -> list[VisitPicks] | None:
        """The sequence for all the orders, if the run found one."""
        if self._beam.counts[beams.OUTCOME] != beams.FOUND:
            return None
        core = self._core
        faces = np.empty(self._beam.counts[beams.DEPTH], np.int64)
        picks = np.empty((2 * len(core.lines.sku) + len(core.slots.sku) + len(faces), 3), np.int64)
        count = beams.retrace(core, self._beam, self._gains, self._root.copy(), faces, picks)
        picks[:count, 1] = self._lines[picks[:count, 1]]
        steps: list[VisitPicks] = [(face, []) for face in faces.tolist()]
        for position, line, units in picks[:count].tolist():
            steps[position][1].append((line, units))
        homes = [pair for pair in enumerate(self._home.tolist()) if pair[1] != SEARCHED]
        return fit_in(self._task, steps, homes)


def _set_aside(
    task: Task, cover: Ints, weights: BeamWeights, random: np.random.Generator
) -> SetAside:
    # Fitting in may drop a visit, which would move the fixed ones.
    movable = random.permutation(0 if task.pinned_visits else len(task.order_ids))
    if task.open_bins:
        movable = np.array([o for o in movable.tolist() if o not in task.open_bins], np.int64)
    home = np.full(len(task.order_ids), SEARCHED)
    standing = np.minimum(cover, 1)
    aside = SetAside(home, standing, task.slots.units.copy(), task.demand.copy(), movable)
    generator = random.bit_generator.random_raw(1)
    choose_homes(task.lines, task.slots, aside, generator, weights.home_noise)
    return aside


def _core_rows(task: Task, aside: SetAside, kept_lines: Ints) -> tuple[SkuTable, SkuTable]:
    """The lines of the searched orders and the stock left for them, with SKUs numbered afresh."""
    lines, slots, wanted = task.lines, task.slots, aside.wanted > 0
    sku_number, order_number = wanted.cumsum() - 1, (aside.home == SEARCHED).cumsum() - 1
    skus, orders = sku_number[-1] + 1, order_number[-1] + 1
    kept = (wanted[slots.sku] & (aside.stock > 0)).nonzero()[0]
    owners, line_skus = order_number[lines.owner[kept_lines]], sku_number[lines.sku[kept_lines]]
    faces, slot_skus = slots.owner[kept], sku_number[slots.sku[kept]]
    return (
        rows(owners, line_skus, lines.units[kept_lines], orders, skus),
        rows(faces, slot_skus, aside.stock[kept], len(task.faces), skus),
    )


def _unit_worth(
    lines: SkuTable, slots: SkuTable, weights: BeamWeights, random: np.random.Generator
) -> Floats:
    units = lines.units
    holders = (slots.sku_start[1:] - slots.sku_start[:-1])[lines.sku]
    per_holder = per_sku(slots, slots.units)[lines.sku] / holders
    faces_needed = np.maximum(1.0, units / per_holder)
    worth = faces_needed * (holders / faces_needed) ** -weights.flexibility
    jitter = 1 + (0.01 + weights.noise) * (random.random(len(units)) - 0.5)
    unit_worth: Floats = worth * jitter / units
    return unit_worth


def _pins(task: Task, orders: int, random: np.random.Generator) -> tuple[Ints, ...]:
    """The `Core` fields for fixed visits and orders. Some runs keep those from early use."""
    pins = np.full((orders, 3), NONE)
    face_from = np.zeros(len(task.faces), np.int64)
    face_at = np.full(task.pinned_visits, NONE)
    caution = random.random() * 2 if task.pinned_visits else 0
    for position, face in sorted(task.face_at.items(), reverse=True):
        face_at[position] = face
        face_from[face] = position if random.random() < caution else 0
        if not task.essential[face] or random.random() < 0.3:
            slot = random.integers(*task.slots.owner_start[face : face + 2])
            takers = task.lines.owner[task.lines.sku == task.slots.sku[slot]]
            pins[random.choice(takers), 0] = position
    for order, position in task.closes_at.items():
        lead = random.integers(2 * len(task.order_lines[order]) + 1)
        pins[order, 0], pins[order, 2] = position - lead, position
    for order, position in task.opens_at.items():
        pins[order, :2] = position
    for order in task.open_bins if task.pinned_visits else ():
        pins[order, 0] = NONE
    return pins, np.array([*{*task.opens_at, *task.closes_at}], np.int64), face_from, face_at


def _gains(lines: SkuTable) -> Gains:
    orders = len(lines.owner_start) - 1
    return Gains(
        touched=np.empty(orders, np.int64),
        lines_met=np.full(orders, NONE),
        worth=np.empty(orders),
        key=np.empty(orders, np.int64),
        relief=np.empty(orders, np.int64),
        ranked=np.empty(orders + 1, np.int64),
        slot_of=np.full(len(lines.sku_start) - 1, NONE),
        picks=np.empty((2 * len(lines.sku), 2), np.int64),
    )
