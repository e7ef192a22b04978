"""The answers to a revision: its sequence, and the station's acceptance."""

import re

from pileon.ledger.assignments.give_work import follow
from pileon.ledger.assignments.holds import hold_claims
from pileon.ledger.assignments.progress import set_visits
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, RefusedError
from pileon.model.items import folded
from pileon_contracts import SequenceAccepted, SequenceIssued
from pileon_contracts.base import AboutRevision


def accept(site: Site, data: SequenceAccepted) -> bool:
    assignment = named_assignment(site, data)
    if assignment and data.revision > assignment.latest.number:
        raise RefusedError(
            f"unknown_revision: assignment {data.assignment_id!r} has no revision {data.revision}"
        )
    if assignment is None and (
        data.assignment_id in site.state.assignments or not was_issued(site, data.assignment_id)
    ):
        detail = (
            f"Station {data.station_id} accepted assignment {data.assignment_id}, which it was "
            "never given. Check the ids that it sends."
        )
        site.notify(
            "ignored_event",
            ("acceptance", data.station_id),
            detail,
            station_id=data.station_id,
            assignment_id=data.assignment_id,
        )
    return assignment is not None and follow(site, assignment, data.revision)


def take_sequence(site: Site, data: SequenceIssued) -> bool:
    assignment = named_assignment(site, data)
    revision = site.state.revisions.get(f"{data.assignment_id}.{data.revision}")
    if assignment is None or revision is None or revision.visits is not None:
        return False
    if unknown := {v.rack_id for v in data.visits} - {rack for rack, _, _ in revision.reserved}:
        raise RefusedError(f"conflict: rack {min(unknown)!r} is not in the sequence's assignment")
    set_visits(revision, folded(data.visits) if revision.lots else data.visits)
    revision.lots = None
    hold_claims(site, assignment)
    for visit in data.visits:
        done = assignment.done.get(visit.visit_id)
        if done and done.guessed_move:
            site.inventory.correct_face(done.guessed_move, visit.face)
    site.agenda.doubt(assignment.assignment_id)
    return True


def named_assignment(site: Site, data: AboutRevision) -> AssignmentEntry | None:
    assignment = site.state.assignments.get(data.assignment_id)
    return assignment if assignment and assignment.station_id == data.station_id else None


def was_issued(site: Site, assignment_id: str) -> bool:
    found = re.fullmatch(r"a([1-9][0-9]{0,17})", assignment_id)
    return found is not None and int(found[1]) <= site.state.counters.assignments
