"""What visits take, and whether each was made as it was planned."""

from collections.abc import Iterable
from itertools import islice

from pileon.ledger.storage.entities import AssignmentEntry, Revision
from pileon.ledger.storage.repeats import digest
from pileon.ledger.storage.units import PickRow, add_to, picks_of
from pileon_contracts import IssuedVisit


def digest_of(rack_id: str, picks: Iterable[PickRow]) -> str:
    """The same for a visit as it was planned and as it was made, if it was made exactly."""
    units: dict[tuple[str, int, str], int] = {}
    for order_id, bin_number, sku, quantity in picks:
        add_to(units, (order_id, bin_number, sku), quantity)
    return digest(rack_id, sorted(units.items()))


def set_visits(revision: Revision, visits: tuple[IssuedVisit, ...]) -> None:
    revision.visits, revision.reserved = visits, {}
    revision.digests = {v.visit_id: digest_of(v.rack_id, picks_of(v)) for v in visits}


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
    if misses_restart(assignment, revision):
        return False
    for visit_id, done in list(assignment.done.items())[revision.confirmed :]:
        if revision.digests.get(visit_id) != done.digest:
            return False
        if done.revision < revision.number and _find(revision, visit_id) != planned(
            assignment, done.revision, visit_id
        ):
            return False
    return True


def misses_restart(assignment: AssignmentEntry, revision: Revision) -> bool:
    """Whether a station that lost its memory when it last opened could not follow the revision.

    The revision must be newer than the opening, and confirm every visit made before the opening.
    """
    if (last := assignment.before_opening) is None:
        return False
    unlisted = islice(assignment.done.values(), revision.confirmed, None)
    return revision.number <= last or any(done.revision <= last for done in unlisted)


def unanswered(assignment: AssignmentEntry) -> int:
    """The revisions that the station has yet to accept. It never can one that a visit crossed."""
    return sum(not is_crossed(assignment, revision) for revision in assignment.revisions[1:])


def is_crossed(assignment: AssignmentEntry, revision: Revision) -> bool:
    if revision.visits is None:
        return misses_restart(assignment, revision)
    return not accounts_for_done(assignment, revision)


def carried_visits(assignment: AssignmentEntry) -> list[IssuedVisit]:
    return [visit for visit in assignment.carried or () if visit.visit_id not in assignment.done]


def _find(revision: Revision, visit_id: str) -> IssuedVisit | None:
    return next((visit for visit in revision.visits or () if visit.visit_id == visit_id), None)
