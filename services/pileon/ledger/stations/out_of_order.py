"""Buffers a confirmation that overtakes its sequence, if only that names its lots or totes."""

from collections.abc import Iterator

from pileon.ledger.site import Site
from pileon.ledger.stations.reconciliation import Instructed, instructed
from pileon.ledger.storage.entities import AssignmentEntry, BufferedConfirmation, Revision, Stamp
from pileon_contracts import VisitCompleted

# The buffer is stored with its assignment. This is room for over a hundred real confirmations.
_MOST_BYTES = 50_000


def set_aside(data: VisitCompleted, given: Instructed, stamp: Stamp, source: str) -> bool:
    """Return whether the confirmation is kept for later."""
    if (assignment := _awaited(given)) is None or data.visit_id in assignment.done:
        return False
    kept, text = assignment.buffered or (), data.model_dump_json(exclude_none=True)
    if len(text.encode()) + sum(len(other.confirmation.encode()) for other in kept) > _MOST_BYTES:
        return False
    assignment.buffered = (*kept, BufferedConfirmation(text, stamp, source))
    return True


def take_back(
    site: Site, assignment: AssignmentEntry, *, all_of_them: bool
) -> Iterator[tuple[VisitCompleted, Stamp, str]]:
    """The confirmations that no longer wait for a sequence, in the order in which they came."""
    while kept := assignment.buffered:
        for position, other in enumerate(kept):
            data = VisitCompleted.model_validate_json(other.confirmation)
            if all_of_them or _awaited(instructed(site, data)) is None:
                assignment.buffered = (*kept[:position], *kept[position + 1 :]) or None
                yield data, other.stamp, other.source
                break
        else:
            return


def _awaited(given: Instructed) -> AssignmentEntry | None:
    work = given.assignment
    if work and not given.visit and given.plausible and any(map(_adds_to_picks, work.revisions)):
        return work
    return None


def _adds_to_picks(revision: Revision) -> bool:
    return revision.visits is None and bool(revision.lots or revision.tote_limits)
