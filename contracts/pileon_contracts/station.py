"""A picking station that follows sequences and their revisions as any real one must."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from hashlib import blake2b
from itertools import takewhile
from typing import Annotated

from pydantic import Field, TypeAdapter

from pileon_contracts.inputs import SequenceAccepted, VisitCompleted
from pileon_contracts.outputs import OrderProgress, SequenceIssued, SequenceWithdrawn
from pileon_contracts.shapes import Instruction, IssuedVisit, Line, Pick

_REMEMBERED = 100
"""Finished assignments, for which a revision or a repeat may still come. Pileon keeps far fewer."""

Take = Callable[[IssuedVisit, str, int], int]
"""Takes up to so many units of a SKU from the visit's rack face, and says how many it got."""
TakeLot = Callable[[IssuedVisit, Line], int]
"""The same, for a line that names a lot."""


def take_all(visit: IssuedVisit, sku: str, quantity: int) -> int:
    """A rack that holds whatever is asked of it."""
    return quantity


@dataclass(slots=True)
class _Work:
    """One assignment, as far as the station knows it."""

    assignment_id: str
    newest: int = 0
    following: int = 0
    to_do: list[IssuedVisit] = field(default_factory=list)
    done: dict[str, str | None] = field(default_factory=dict)
    """A digest of each visit made that no revision has confirmed; `None` if it went wrong."""
    confirmed: int | None = None
    """How many confirmed visits the bins reflect; `None` if the station joined midway."""
    behind: set[str] = field(default_factory=set)
    """Orders that lack units which the revision being followed takes them to have."""
    racks_called: frozenset[str] = frozenset()
    """By the revision being followed."""
    called_since: tuple[str, ...] = ()
    """The further racks that a newer revision calls, which it cannot follow."""

    @property
    def waiting(self) -> bool:
        return self.following < self.newest

    @property
    def is_unfinished(self) -> bool:
        return bool(self.to_do) or self.waiting


@dataclass(frozen=True, slots=True)
class _Started:
    """A visit that has been started and not yet finished."""

    assignment_id: str
    revision: int
    planned: IssuedVisit
    possible: IssuedVisit
    """The planned visit without the instructions whose bin is taken."""


@dataclass(eq=False)
class PickingStation:
    """Has no clock and does no I/O: the caller brings it sequences and sends what it returns."""

    site_id: str
    station_id: str
    bins: dict[int, str] = field(default_factory=dict)
    """The order in each bin that holds anything."""
    restart_id: str | None = field(default=None, kw_only=True)
    """While it is set, the station skips every sequence that does not carry it."""
    _known: dict[str, _Work] = field(default_factory=dict)
    """In the order in which the assignments were first issued."""
    _carried: list[IssuedVisit] | None = None
    """Between two assignments of a rolling station, the visits whose racks stay called."""
    _started: _Started | None = None
    _queue: Annotated[list[_Work], Field(exclude=True)] = field(default_factory=list)
    """The known assignments that are unfinished."""

    def __post_init__(self) -> None:
        self._requeue()

    def save(self) -> str:
        """The station's whole state as JSON, for `restore`."""
        return _adapter().dump_json(self, exclude_defaults=True).decode()

    @staticmethod
    def restore(saved: str) -> "PickingStation":
        """The station as it was when `save` returned this text."""
        return _adapter().validate_json(saved)

    @property
    def started(self) -> IssuedVisit | None:
        """The visit that `start_visit` returned, until it is finished."""
        return self._started.possible if self._started else None

    @property
    def waiting(self) -> bool:
        """Whether it has stopped at a revision that it cannot follow, or for one that is owed."""
        return self._queue[0].waiting if self._queue else self._carried is not None

    def receive(self, sequence: SequenceIssued | SequenceWithdrawn) -> SequenceAccepted | None:
        """Take up a revision if it can be followed; return the acceptance, where one is owed."""
        name = sequence.assignment_id
        work = self._known.get(name) or self._begin(name)
        if self.restart_id not in (None, sequence.restart_id):
            # It is remembered, so that it is also skipped if it is read again after the restart.
            work.newest = work.following = max(work.newest, sequence.revision)
            return None
        self.restart_id = None
        if sequence.revision <= work.newest:
            return None
        work.newest = sequence.revision
        visits = sequence.visits if isinstance(sequence, SequenceIssued) else ()
        continues = isinstance(sequence, SequenceWithdrawn) and sequence.continues
        self._carried = (self._carried or work.to_do) if continues else None
        if _accounts_for(work.done, sequence.confirmed, visits):
            self._take_up(work, sequence, visits)
        calls = (v.rack_id for v in visits if v.call and v.visit_id not in work.done)
        work.called_since = tuple(rack_id for rack_id in calls if rack_id not in work.racks_called)
        self._requeue()
        if work.waiting or sequence.revision == 1:
            return None
        return SequenceAccepted(
            site_id=self.site_id,
            station_id=self.station_id,
            assignment_id=name,
            revision=sequence.revision,
        )

    def upcoming(self) -> Iterator[IssuedVisit]:
        """The visits that it will make, in order, unless a revision comes."""
        for work in self._queue:
            if work.waiting:
                return
            yield from work.to_do

    def called(self) -> Iterator[IssuedVisit]:
        """The upcoming visits whose racks are to be fetched now. In a wave, that is all of them."""
        return _called(self._carried or self.upcoming())

    def racks_to_fetch(self) -> list[str]:
        """The racks of `called()`, in order. They keep coming while it waits for a revision.

        So do those that a revision calls although it cannot be followed: the next will want them.
        """
        visits = self._carried or (visit for work in self._queue for visit in work.to_do)
        further = (rack_id for work in self._queue for rack_id in work.called_since)
        return [*(visit.rack_id for visit in _called(visits)), *further]

    def make_visit(
        self, take: Take = take_all, take_lot: TakeLot | None = None
    ) -> VisitCompleted | None:
        """Start and finish the next visit, if there is one, and return its confirmation.

        It confirms the lots that were asked for. Without `take_lot`, `take` is asked for them too.
        """
        if (started := self._start()) is None:
            return None

        def pick(step: Instruction, line: Line) -> Pick:
            if line.lot and take_lot:
                return _pick(step, line, take_lot(started.planned, line))
            return _pick(step, line, take(started.planned, line.sku, line.quantity))

        def carry_out(step: Instruction) -> list[Pick]:
            return [pick(step, line) for line in step.picks] if _fits(step, self.bins) else []

        return self._finish(started, carry_out)

    def start_visit(self) -> IssuedVisit | None:
        """Start the next visit, if there is one, and return the instructions to carry out.

        Until it is finished, revisions are tested as if the visit will go as instructed.
        """
        self._start()
        return self.started

    def finish_visit(self, picks: Sequence[Pick] | None = None) -> VisitCompleted:
        """Return the started visit's confirmation. Without `picks`, it went as instructed."""
        if (started := self._started) is None:
            raise ValueError("no visit has been started")
        if picks is None:
            steps = started.possible.instructions
            picks = [_pick(step, line, line.quantity) for step in steps for line in step.picks]
        by_order: dict[str, list[Pick]] = {s.order_id: [] for s in started.planned.instructions}
        for pick in picks:
            if pick.order_id not in by_order:
                raise ValueError(f"the visit has no instruction for order {pick.order_id!r}")
            by_order[pick.order_id].append(pick)
        return self._finish(started, lambda step: by_order[step.order_id])

    def forget_all_but(self, assignment_ids: Container[str]) -> None:
        """Forget every other assignment, for a caller that knows them to have ended."""
        in_hand = self._started and self._started.assignment_id
        self._known = {n: w for n, w in self._known.items() if n in assignment_ids or n == in_hand}
        self._requeue()

    def vacate(self) -> None:
        """Empty the bins and drop all work, as an operator does before closing with `vacate`."""
        self.bins.clear()
        if started := self._started:
            self._known[started.assignment_id].done.pop(started.planned.visit_id, None)
        self._carried = self._started = None
        for work in self._queue:
            work.to_do, work.following, work.called_since = [], work.newest, ()
        self._queue.clear()

    def _begin(self, name: str) -> _Work:
        if len(self._known) > _REMEMBERED:
            unfinished = (work.assignment_id for work in self._queue)
            self.forget_all_but({*list(self._known)[-_REMEMBERED:], *unfinished})
        work = self._known[name] = _Work(name)
        return work

    def _take_up(
        self,
        work: _Work,
        sequence: SequenceIssued | SequenceWithdrawn,
        visits: tuple[IssuedVisit, ...],
    ) -> None:
        confirmed, made = set(sequence.confirmed), len(work.done)
        work.done = {name: digest for name, digest in work.done.items() if name not in confirmed}
        if work.confirmed is not None:
            work.confirmed += made - len(work.done)
        elif sequence.revision == 1 and sequence.progress is None:
            work.confirmed = 0
        if sequence.progress is not None and work.confirmed != len(confirmed):
            self._learn_bins(work, sequence.progress, visits)
            work.confirmed = len(confirmed)
        for cleared in sequence.clear:
            self._empty(cleared.bin, cleared.order_id)
        work.following = sequence.revision
        work.to_do = [visit for visit in visits if visit.visit_id not in work.done]
        work.racks_called = frozenset(visit.rack_id for visit in visits if visit.call)
        work.behind.clear()

    def _learn_bins(
        self, work: _Work, progress: tuple[OrderProgress, ...], visits: tuple[IssuedVisit, ...]
    ) -> None:
        """Take Pileon's word for the bins, except for orders that were picked for since."""
        served = _orders_in(visit for visit in visits if visit.visit_id in work.done)
        outdated = _orders_in(work.to_do).union(row.order_id for row in progress) - served
        for number, order_id in list(self.bins.items()):
            if order_id in outdated:
                del self.bins[number]
        for row in progress:
            if row.bin and row.order_id not in served:
                self.bins.setdefault(row.bin, row.order_id)

    def _start(self) -> _Started | None:
        if self._started is None and self._queue and not self.waiting:
            work = self._queue[0]
            visit = work.to_do.pop(0)
            possible = _possible(visit, self.bins)
            work.done[visit.visit_id] = _digest(possible)
            self._started = _Started(work.assignment_id, work.following, visit, possible)
            self._requeue()
        return self._started

    def _finish(
        self, started: _Started, carry_out: Callable[[Instruction], list[Pick]]
    ) -> VisitCompleted:
        work, visit = self._known[started.assignment_id], started.planned
        picks: list[Pick] = []
        as_planned = True
        for position, step in enumerate(visit.instructions):
            picks += (made := carry_out(step))
            got, asked = _units(made), _units(step.picks)
            as_planned &= got == asked
            if other_tote := _other_tote(step, made):
                as_planned = False
                shift = max(0, other_tote - (step.picks[0].tote or other_tote))
                work.to_do = [_in_later_totes(each, step.order_id, shift) for each in work.to_do]
            if got:
                self.bins[step.bin] = step.order_id
            if asked - got:
                for later in (work, *self._queue):  # The order may carry over into one of them.
                    later.behind.add(step.order_id)
            if position < len(visit.theta) + len(visit.delta) and step.order_id not in work.behind:
                self._empty(step.bin, step.order_id)
        work.done[visit.visit_id] = _digest(visit) if as_planned else None
        self._started = None
        return VisitCompleted(
            site_id=self.site_id,
            station_id=self.station_id,
            assignment_id=work.assignment_id,
            revision=started.revision,
            visit_id=visit.visit_id,
            rack_id=visit.rack_id,
            face=visit.face,
            picks=tuple(picks),
        )

    def _empty(self, bin_number: int, order_id: str) -> None:
        if self.bins.get(bin_number) == order_id:
            del self.bins[bin_number]

    def _requeue(self) -> None:
        self._queue = [work for work in self._known.values() if work.is_unfinished]


@cache
def _adapter() -> TypeAdapter[PickingStation]:
    return TypeAdapter(PickingStation)


def _orders_in(visits: Iterable[IssuedVisit]) -> set[str]:
    return {step.order_id for visit in visits for step in visit.instructions if step.picks}


def _fits(step: Instruction, bins: dict[int, str]) -> bool:
    """An instruction is left out if its bin holds another order, or its order has another bin."""
    holder = bins.get(step.bin)
    return holder == step.order_id or not (holder or step.order_id in bins.values())


def _possible(visit: IssuedVisit, bins: dict[int, str]) -> IssuedVisit:
    """The visit without the instructions that will not fit even if every pick succeeds."""
    bins = dict(bins)

    def fitting(steps: tuple[Instruction, ...], finishes: bool) -> Iterator[Instruction]:
        for step in steps:
            if _fits(step, bins):
                yield step
                if finishes:
                    bins.pop(step.bin, None)
                elif step.picks:
                    bins[step.bin] = step.order_id

    return replace(
        visit,
        theta=tuple(fitting(visit.theta, True)),
        delta=tuple(fitting(visit.delta, True)),
        phi=tuple(fitting(visit.phi, False)),
        omega=tuple(fitting(visit.omega, False)),
    )


def _pick(step: Instruction, line: Line, got: int) -> Pick:
    return Pick(step.order_id, step.bin, line.sku, got, line.quantity - got, line.lot, line.tote)


def _other_tote(step: Instruction, made: list[Pick]) -> int | None:
    """The last tote that the picker used, if any tote got more than the instruction gave it."""
    room = Counter[tuple[str, int | None]]()
    for line in step.picks:
        room[line.sku, line.tote] += line.quantity
    used = [pick for pick in made if pick.tote and pick.quantity]
    for pick in used:
        room[pick.sku, pick.tote] -= pick.quantity
    if not (used and step.picks and step.picks[0].tote) or min(room.values()) >= 0:
        return None
    return max(pick.tote or 0 for pick in used)


def _in_later_totes(visit: IssuedVisit, order_id: str, shift: int) -> IssuedVisit:
    """Until a revision knows of a full tote, the order's later picks move on by as many totes."""

    def moved(steps: tuple[Instruction, ...]) -> Iterator[Instruction]:
        for step in steps:
            lines = (replace(line, tote=line.tote and line.tote + shift) for line in step.picks)
            yield replace(step, picks=tuple(lines)) if step.order_id == order_id else step

    theta, delta, phi, omega = (
        tuple(moved(steps)) for steps in (visit.theta, visit.delta, visit.phi, visit.omega)
    )
    return replace(visit, theta=theta, delta=delta, phi=phi, omega=omega)


def _units(rows: Iterable[Line | Pick]) -> Counter[str]:
    units: Counter[str] = Counter()
    for row in rows:
        units[row.sku] += row.quantity
    return +units


def _called(visits: Iterable[IssuedVisit]) -> Iterator[IssuedVisit]:
    return takewhile(lambda visit: visit.call is not False, visits)


def _accounts_for(
    done: dict[str, str | None], confirmed: tuple[str, ...], visits: tuple[IssuedVisit, ...]
) -> bool:
    """Whether every visit made is confirmed, or is among `visits` exactly as it was made."""
    planned = {visit.visit_id: visit for visit in visits}
    unconfirmed = done.keys() - set(confirmed)
    return all(name in planned and done[name] == _digest(planned[name]) for name in unconfirmed)


def _digest(visit: IssuedVisit) -> str:
    content = (visit.rack_id, visit.face, sorted(_asked(visit)))
    return blake2b(ascii(content).encode(), digest_size=16).hexdigest()


def _asked(visit: IssuedVisit) -> list[tuple[str, int, str, str, int, int]]:
    return [
        (step.order_id, step.bin, line.sku, line.lot or "", line.tote or 0, line.quantity)
        for step in visit.instructions
        for line in step.picks
    ]
