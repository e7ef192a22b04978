"""What a confirmation answers, found by its visit's id and not by what else it says."""

import re
from dataclasses import dataclass

from pileon.ledger.assignments.progress import planned
from pileon.ledger.assignments.revisions import named_assignment, was_issued
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry
from pileon_contracts import IssuedVisit, VisitCompleted

# As `model.events.visit_id` names a visit: its assignment, its first revision, its place.
VISIT_ID = re.compile(r"(a[0-9]+)\.([1-9][0-9]{0,8})\.([1-9][0-9]{0,8})")


@dataclass(frozen=True, slots=True)
class Instructed:
    assignment: AssignmentEntry | None = None
    visit: IssuedVisit | None = None
    """`None` if its sequence has not been read yet, is no longer kept, or never was."""
    issued_at: float | None = None
    """The revision that the station followed was issued at this time, or later."""
    plausible: bool = False
    """Whether a station may have been asked for this visit."""


def instructed(site: Site, data: VisitCompleted) -> Instructed:
    found = VISIT_ID.fullmatch(data.visit_id)
    named = site.state.assignments.get(data.assignment_id)
    owner = site.state.assignments.get(found[1]) if found else None
    for assignment in filter(None, (named, owner)):
        # A revision's number means nothing under another assignment's id.
        number = data.revision if assignment is named else assignment.revisions[0].number
        if visit := _visit_in(assignment, number, data.visit_id):
            return Instructed(assignment, visit, _issued_at(assignment, number), True)
    if found and owner and _out_of_sight(owner, int(found[2])):
        number = data.revision if owner is named else int(found[2])
        return Instructed(owner, None, _issued_at(owner, number), True)
    if found and not owner and was_issued(site, found[1]):
        return Instructed(plausible=True)
    if own := named_assignment(site, data):
        return Instructed(own, None, _issued_at(own, data.revision))
    return Instructed()


def _visit_in(assignment: AssignmentEntry, number: int, visit_id: str) -> IssuedVisit | None:
    """As the named revision has it. Another's will do, unless that one is yet to be read."""
    if visit := planned(assignment, number, visit_id):
        return visit
    if any(r.number == number and r.visits is None for r in assignment.revisions):
        return None
    visits = (visit for revision in assignment.revisions for visit in revision.visits or ())
    return next((visit for visit in visits if visit.visit_id == visit_id), None)


def _out_of_sight(assignment: AssignmentEntry, first: int) -> bool:
    """Whether a revision that may have the visit is no longer kept, or has not been read yet."""
    revisions = assignment.revisions
    return first < revisions[0].number or any(
        r.number >= first and r.visits is None for r in revisions
    )


def _issued_at(assignment: AssignmentEntry, number: int) -> float | None:
    if number > assignment.latest.number:
        return None
    if number < assignment.revisions[0].number:
        return assignment.superseded.get(number)
    return assignment.revisions[number - assignment.revisions[0].number].issued_at
