"""A sequence as *steps*, each a face with its picks, the best so far, and its form as visits."""

from collections import Counter
from collections.abc import Callable, Iterable
from threading import Event, Lock

from pileon.model import Assignment, InvalidPlanError, Line, Progress, Visit, check_sequence
from pileon.model.bench import Bench
from pileon.model.bin_rule import ALREADY_OPEN, BinTimetable
from pileon.solvers.sequencing.kernels.set_aside import ANYWHERE
from pileon.solvers.sequencing.task import Task, VisitPicks


def instruct(
    task: Task, steps: list[VisitPicks], like: tuple[Visit, ...] = ()
) -> tuple[Visit, ...]:
    """Turn steps into visits. An order keeps its bin in `like`, or gets the lowest free one."""
    if like and steps == steps_of(task, like):
        return like
    bins = {step.order_id: step.bin for visit in like for step in visit.delta + visit.phi}
    owners = [task.order_ids[order] for order in task.lines.owner.tolist()]
    skus = [task.skus[sku] for sku in task.lines.sku.tolist()]
    closes = {owners[line]: at for at, (_, picks) in enumerate(steps) for line, _ in picks}
    bench, visits = _bench(task), []
    for position, (face, picks) in enumerate(steps):
        taken: dict[str, list[Line]] = {}
        for line, units in picks:
            taken.setdefault(owners[line], []).append(Line(skus[line], units))
        finishing = [name for name in taken if closes[name] == position]
        in_turn = {name: taken.get(name, ()) for name in (*finishing, *bench.bin_of, *taken)}
        visits.append(bench.visit(task.faces[face], in_turn, preferred_bins=bins))
    return tuple(filter(None, visits))


def steps_of(task: Task, visits: Iterable[Visit]) -> list[VisitPicks]:
    faces = {face: number for number, face in enumerate(task.faces)}
    lines = {
        (name, task.skus[sku]): line
        for name, order_lines in zip(task.order_ids, task.order_lines, strict=True)
        for line, sku, _ in order_lines
    }
    steps = []
    for visit in visits:
        picks = Counter[int]()
        for step in visit.instructions:
            for pick in step.picks:
                picks[lines[step.order_id, pick.sku]] += pick.quantity
        steps.append((faces[visit.rack_id, visit.face], list(picks.items())))
    return steps


def _bench(task: Task) -> Bench:
    needs = {
        name: {task.skus[sku]: units for _, sku, units in lines}
        for name, lines in zip(task.order_ids, task.order_lines, strict=True)
    }
    bin_of = {task.order_ids[order]: number for order, number in task.open_bins.items()}
    return Bench(range(1, task.bins + 1), needs, bin_of)


def fit_in(
    task: Task, steps: list[VisitPicks], homes: Iterable[tuple[int, int]]
) -> list[VisitPicks]:
    """Fill each order at its home face, or ANYWHERE a unit is left, and drop the idle visits.

    The steps must show the faces that this takes at moments when a bin is free.
    """
    free_visit = _visits_with_a_free_bin(task, steps)
    singles = []
    for order, face in homes:
        if face == ANYWHERE:
            singles.append(task.order_lines[order][0])
        else:
            free_visit[face].extend([(line, units) for line, _, units in task.order_lines[order]])
    skus = task.lines.sku.tolist()
    left = {sku: dict(task.holders[sku]) for _, sku, _ in singles}
    for face, picks in steps:
        for line, units in picks:
            if skus[line] in left:
                left[skus[line]][face] -= units
    for line, sku, _ in singles:
        stocked = [face for face, units in left[sku].items() if units and face in free_visit]
        face = next((face for face in stocked if free_visit[face]), stocked[0])
        left[sku][face] -= 1
        free_visit[face].append((line, 1))
    return [step for step in steps if step[1]]


def _visits_with_a_free_bin(
    task: Task, steps: list[VisitPicks]
) -> dict[int, list[tuple[int, int]]]:
    """Per face, the picks of its first visit at which Ω leaves a bin free."""
    timetable = BinTimetable(task.bins, len(steps))
    for first, last in spans_of(task, steps).values():
        timetable.hold(first, last)
    free_visit: dict[int, list[tuple[int, int]]] = {}
    for position, (face, picks) in enumerate(steps):
        if timetable.has_room(position, position):
            free_visit.setdefault(face, picks)
    return free_visit


def spans_of(task: Task, steps: list[VisitPicks]) -> dict[int, tuple[int, int]]:
    """The first and last visit of each order that the steps pick for."""
    owner = task.lines.owner.tolist()
    first, last = dict.fromkeys(task.open_bins, ALREADY_OPEN), {}
    for position, (_, picks) in enumerate(steps):
        for line, _ in picks:
            first.setdefault(owner[line], position)
            last[owner[line]] = position
    return {order: (first[order], end) for order, end in last.items()}


def proposed_steps(assignment: Assignment, task: Task) -> list[VisitPicks] | None:
    """The proposed visits, if they are valid and keep to what is fixed and the revisit limit."""
    visits = assignment.proposed_visits
    if not visits:
        return None
    try:
        check_sequence(assignment, assignment.first_visits + visits)
    except InvalidPlanError:
        return None
    allowed = dict(zip(task.faces, task.visits_left.tolist(), strict=True))
    shown = Counter((visit.rack_id, visit.face) for visit in visits)
    return None if shown - Counter(allowed) else steps_of(task, visits)


class BestSequence:
    """The best sequence and bound of one solve. Neither counts the `first_visits`."""

    def __init__(
        self, task: Task, first_visits: int, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self.task = task
        self.steps: list[VisitPicks] | None = None
        self.bound = 0
        self.most_visits = task.most_visits
        """A sequence is of use only if it is no longer than this."""
        self.proved = Event()
        """This is set when the sequence is proved best, or none is proved to exist."""
        self._first_visits = first_visits
        self._on_progress = on_progress
        self._lock = Lock()
        self.raise_bound(max(1, task.pinned_visits, int(task.essential.sum())))

    def offer(self, steps: list[VisitPicks]) -> None:
        with self._lock:
            if self.steps is None or len(steps) < len(self.steps):
                self.steps, self.most_visits = steps, len(steps) - 1
                self._announce()

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._announce()

    def _announce(self) -> None:
        if self.bound > self.most_visits:
            self.proved.set()
        if self._on_progress is not None and self.steps is not None:
            visits, bound = len(self.steps) + self._first_visits, self.bound + self._first_visits
            self._on_progress(Progress("sequencing", visits, bound))
