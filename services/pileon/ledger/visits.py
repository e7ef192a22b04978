"""What visits take, whether one was made as planned, and how one is kept in a revision."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pileon.ledger.entities import NO_FACE, AssignmentEntry, Claim, Revision, Units, add_to
from pileon.ledger.recent import digest
from pileon_contracts import Instruction, IssuedVisit, Line

PickRow = tuple[str, int, str, int]
"""An order, its bin, a SKU and the units."""


def picks_of(visit: IssuedVisit) -> Iterator[PickRow]:
    for step in visit.instructions:
        for line in step.picks:
            yield step.order_id, step.bin, line.sku, line.quantity


def digest_of(rack_id: str, picks: Iterable[PickRow]) -> str:
    """The same for a visit as it was planned and as it was made, if it was made exactly."""
    units: dict[tuple[str, int, str], int] = {}
    for order_id, bin_number, sku, quantity in picks:
        add_to(units, (order_id, bin_number, sku), quantity)
    return digest(rack_id, sorted(units.items()))


def set_visits(revision: Revision, visits: tuple[IssuedVisit, ...]) -> None:
    revision.visits, revision.reserved = visits, {}
    revision.digests = {v.visit_id: digest_of(v.rack_id, picks_of(v)) for v in visits}


def claim_of(visits: Iterable[IssuedVisit]) -> Claim:
    claim: Claim = {}
    for visit in visits:
        for _, _, sku, units in picks_of(visit):
            add_to(claim, (visit.rack_id, visit.face or NO_FACE, sku), units)
    return claim


def planned(assignment: AssignmentEntry, number: int, visit_id: str) -> IssuedVisit | None:
    """The visit as the station had it when it followed that revision, or the oldest one kept."""
    revisions = assignment.revisions
    revision = revisions[min(max(0, number - revisions[0].number), len(revisions) - 1)]
    return _find(revision, visit_id)


def accounts_for_done(assignment: AssignmentEntry, revision: Revision) -> bool:
    """The station's test: each visit made is confirmed, or is in the sequence as it was made.

    A station may compare whole visits or only their picks. Revising once too often costs little,
    but a station that waits for a revision which never comes stands still: so both must agree.
    """
    for visit_id, done in list(assignment.done.items())[revision.confirmed :]:
        if revision.digests.get(visit_id) != done.digest:
            return False
        if done.revision < revision.number and _find(revision, visit_id) != planned(
            assignment, done.revision, visit_id
        ):
            return False
    return True


def _find(revision: Revision, visit_id: str) -> IssuedVisit | None:
    return next((visit for visit in revision.visits or () if visit.visit_id == visit_id), None)


@dataclass(slots=True)
class Bench:
    """A station's bins, needs and stock, played forward through the visits that stay first."""

    needs: dict[str, Units]
    stock: Claim
    bin_of: dict[str, int]
    usable_bins: Sequence[int]

    def keep(self, visit: IssuedVisit) -> IssuedVisit | None:
        """The visit less what can no longer be done; it is unchanged if all of it can."""
        steps = {step.order_id: step for step in visit.instructions if step.order_id in self.needs}
        idle = {order_id: () for order_id in self.bin_of if order_id not in steps}
        theta, delta, phi, omega = (list[Instruction]() for _ in range(4))
        opened = set(self.bin_of)
        for order_id in (name for name in (*steps, *idle) if name in opened):
            picks = self._pick(visit, steps[order_id]) if order_id in steps else ()
            step = Instruction(order_id, self.bin_of[order_id], picks)
            if self.needs[order_id]:
                omega.append(step)
            else:
                theta.append(step)
                del self.bin_of[order_id]
        for order_id, step in steps.items():
            number = None if order_id in opened else self._free_bin(step.bin)
            if number and (picks := self._pick(visit, step)):
                if self.needs[order_id]:
                    self.bin_of[order_id] = number
                (phi if self.needs[order_id] else delta).append(
                    Instruction(order_id, number, picks)
                )
        if not any(step.picks for step in (*theta, *delta, *phi, *omega)):
            return None
        return IssuedVisit(
            visit_id=visit.visit_id,
            rack_id=visit.rack_id,
            face=visit.face,
            theta=tuple(theta),
            delta=tuple(delta),
            phi=tuple(phi),
            omega=tuple(omega),
        )

    def _free_bin(self, preferred: int) -> int | None:
        taken = set(self.bin_of.values())
        free = [number for number in self.usable_bins if number not in taken]
        return preferred if preferred in free else next(iter(free), None)

    def _pick(self, visit: IssuedVisit, step: Instruction) -> tuple[Line, ...]:
        needs, picks = self.needs[step.order_id], []
        for line in step.picks:
            slot = (visit.rack_id, visit.face or NO_FACE, line.sku)
            if units := min(line.quantity, needs.get(line.sku, 0), self.stock.get(slot, 0)):
                add_to(needs, line.sku, -units)
                add_to(self.stock, slot, -units)
                picks.append(Line(line.sku, units))
        return tuple(picks)
