"""A picking station that follows sequences and their revisions as any real one must."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from itertools import takewhile

from pileon_contracts.inputs import SequenceAccepted, VisitCompleted
from pileon_contracts.outputs import SequenceIssued, SequenceWithdrawn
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
    arrival: int
    newest: int = 0
    following: int = 0
    to_do: list[IssuedVisit] = field(default_factory=list)
    done: dict[str, bytes | None] = field(default_factory=dict)
    """Digests by visit id; `None` for a visit that did not go as instructed."""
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


class PickingStation:
    """Has no clock and does no I/O: the caller brings it sequences and sends what it returns."""

    def __init__(self, site_id: str, station_id: str) -> None:
        self.site_id, self.station_id = site_id, station_id
        self.bins: dict[int, str] = {}
        """The order in each bin that holds anything."""
        self._known: dict[str, _Work] = {}
        self._queue: list[_Work] = []
        self._arrivals = 0
        self._carried: list[IssuedVisit] | None = None
        """Between two assignments of a rolling station, the visits whose racks stay called."""

    @property
    def waiting(self) -> bool:
        """Whether it has stopped at a revision that it cannot follow, or for one that is owed."""
        return self._queue[0].waiting if self._queue else self._carried is not None

    def receive(self, sequence: SequenceIssued | SequenceWithdrawn) -> SequenceAccepted | None:
        """Take up a revision if it can be followed; return the acceptance, where one is owed."""
        name = sequence.assignment_id
        work = self._known.get(name) or self._begin(name)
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
        self._requeue(work)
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
        """Make the next visit, if there is one, and return its confirmation.

        It confirms the lots that were asked for. Without `take_lot`, `take` is asked for them too.
        """
        if not self._queue or self.waiting:
            return None
        work = self._queue[0]
        visit = work.to_do.pop(0)
        picks: list[Pick] = []
        for position, step in enumerate(visit.instructions):
            made = self._carry_out(step, visit, take, take_lot)
            picks += made
            if len(made) < len(step.picks) or any(pick.missing for pick in made):
                for later in self._queue:  # The order may carry over into one of them.
                    later.behind.add(step.order_id)
            finishes = position < len(visit.theta) + len(visit.delta)
            if finishes and step.order_id not in work.behind:
                self._empty(step.bin, step.order_id)
        rows = [(p.order_id, p.bin, p.sku, p.lot or "", p.quantity) for p in picks]
        work.done[visit.visit_id] = _digest(visit) if rows == _asked(visit) else None
        self._requeue(work)
        return VisitCompleted(
            site_id=self.site_id,
            station_id=self.station_id,
            assignment_id=work.assignment_id,
            revision=work.following,
            visit_id=visit.visit_id,
            rack_id=visit.rack_id,
            face=visit.face,
            picks=tuple(picks),
        )

    def vacate(self) -> None:
        """Empty the bins and drop all work, as an operator does before closing with `vacate`."""
        self.bins.clear()
        self._carried = None
        for work in self._queue:
            work.to_do, work.following, work.called_since = [], work.newest, ()
        self._queue.clear()

    def _begin(self, name: str) -> _Work:
        finished = [known for known, work in self._known.items() if not work.is_unfinished]
        for old in finished[:-_REMEMBERED]:
            del self._known[old]
        self._arrivals += 1
        work = self._known[name] = _Work(name, self._arrivals)
        return work

    def _take_up(
        self,
        work: _Work,
        sequence: SequenceIssued | SequenceWithdrawn,
        visits: tuple[IssuedVisit, ...],
    ) -> None:
        for cleared in sequence.clear:
            self._empty(cleared.bin, cleared.order_id)
        work.following = sequence.revision
        work.to_do = [visit for visit in visits if visit.visit_id not in work.done]
        work.racks_called = frozenset(visit.rack_id for visit in visits if visit.call)
        work.behind.clear()

    def _carry_out(
        self, step: Instruction, visit: IssuedVisit, take: Take, take_lot: TakeLot | None
    ) -> list[Pick]:
        """The instruction is left out if its bin holds another order, or its order another bin."""
        holder = self.bins.get(step.bin)
        if holder != step.order_id and (holder or step.order_id in self.bins.values()):
            return []
        picks = []
        for line in step.picks:
            if line.lot and take_lot:
                got = take_lot(visit, line)
            else:
                got = take(visit, line.sku, line.quantity)
            picks.append(
                Pick(step.order_id, step.bin, line.sku, got, line.quantity - got, line.lot)
            )
            if got:
                self.bins[step.bin] = step.order_id
        return picks

    def _empty(self, bin_number: int, order_id: str) -> None:
        if self.bins.get(bin_number) == order_id:
            del self.bins[bin_number]

    def _requeue(self, changed: _Work) -> None:
        queue = [work for work in self._queue if work is not changed]
        if changed.is_unfinished:
            queue.append(changed)
        self._queue = sorted(queue, key=lambda work: work.arrival)


def _called(visits: Iterable[IssuedVisit]) -> Iterator[IssuedVisit]:
    return takewhile(lambda visit: visit.call is not False, visits)


def _accounts_for(
    done: dict[str, bytes | None], confirmed: tuple[str, ...], visits: tuple[IssuedVisit, ...]
) -> bool:
    """Whether every visit made is confirmed, or is among `visits` exactly as it was made."""
    planned = {visit.visit_id: visit for visit in visits}
    unconfirmed = done.keys() - set(confirmed)
    return all(name in planned and done[name] == _digest(planned[name]) for name in unconfirmed)


def _digest(visit: IssuedVisit) -> bytes:
    content = (visit.rack_id, visit.face, sorted(_asked(visit)))
    return blake2b(ascii(content).encode(), digest_size=16).digest()


def _asked(visit: IssuedVisit) -> list[tuple[str, int, str, str, int]]:
    return [
        (step.order_id, step.bin, line.sku, line.lot or "", line.quantity)
        for step in visit.instructions
        for line in step.picks
    ]
