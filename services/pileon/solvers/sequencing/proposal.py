"""Taking an assignment's proposed visits as a start."""

from collections import Counter

from pileon.model import Assignment, InvalidPlanError, check_sequence
from pileon.solvers.sequencing.instructions import steps_of
from pileon.solvers.sequencing.task import Step, Task


def proposed_steps(assignment: Assignment, task: Task) -> list[Step] | None:
    """`None` unless the proposal is a sequence that keeps what is fixed and the revisit limit."""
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
