"""Each revision is issued once, in turn, and answered by one sequence that replays."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from load.verifier.findings import Breach, Finding
from load.verifier.history import Site, name_of
from load.verifier.replay import ReplayError, replay
from pileon_contracts import (
    AssignmentIssued,
    AssignmentWithdrawn,
    SequenceIssued,
    SequenceWithdrawn,
    Topic,
)
from pileon_contracts.outputs import Revision, Withdrawal


def check(site: Site) -> Iterator[Finding]:
    assignments: list[Revision] = list(site.all(AssignmentIssued, AssignmentWithdrawn))
    sequences: list[Revision] = list(site.all(SequenceIssued, SequenceWithdrawn))
    yield from _repeats(assignments, Breach.EVENT_TWICE)
    yield from _repeats(sequences, Breach.SEQUENCE_TWICE)
    yield from _reused_ids(site)
    yield from _gaps(assignments, sequences)
    asked = {name_of(assignment): assignment for assignment in assignments}
    for sequence in sequences:
        try:
            _answer(asked.get(name_of(sequence)), sequence)
        except ReplayError as error:
            yield Finding(Breach.NO_REPLAY, f"{name_of(sequence)}: {error}")


def _repeats(revisions: Iterable[Revision], kind: Breach) -> Iterator[Finding]:
    for name, count in Counter(map(name_of, revisions)).items():
        if count > 1:
            yield Finding(kind, f"{name} was written {count} times")


def _reused_ids(site: Site) -> Iterator[Finding]:
    """A reader that drops repeats by id would lose the second of two such events."""
    written = (e for e in site.events if e.data.topic in (Topic.ASSIGNMENTS, Topic.ORDER_STATUS))
    for (source, name), count in Counter((event.source, event.id) for event in written).items():
        if count > 1:
            yield Finding(Breach.EVENT_TWICE, f"{count} events of {source} have the id {name}")
    owners: dict[str, str] = {}
    for sequence in site.all(SequenceIssued):
        for visit in sequence.visits:
            if owners.setdefault(visit.visit_id, sequence.assignment_id) != sequence.assignment_id:
                yield Finding(Breach.SEQUENCE_TWICE, f"two assignments have visit {visit.visit_id}")


def _gaps(assignments: list[Revision], sequences: list[Revision]) -> Iterator[Finding]:
    """A station works in the order of issue, so its sequences must keep that order."""
    issued, answered = _by_station(assignments), _by_station(sequences)
    for station_id, names in issued.items():
        if names != answered[station_id]:
            missing = [name for name in names if name not in answered[station_id]]
            text = f"{missing[0]} has no sequence" if missing else "sequences are out of order"
            yield Finding(Breach.SEQUENCE_LOST, f"at station {station_id}, {text}")
    latest: Counter[str] = Counter()
    for assignment in assignments:
        if assignment.revision > latest[assignment.assignment_id] + 1:
            yield Finding(Breach.SEQUENCE_LOST, f"{name_of(assignment)} skips a revision")
        latest[assignment.assignment_id] = assignment.revision


def _by_station(revisions: list[Revision]) -> defaultdict[str, list[str]]:
    names: defaultdict[str, list[str]] = defaultdict(list)
    for station_id, name in dict.fromkeys((each.station_id, name_of(each)) for each in revisions):
        names[station_id].append(name)
    return names


def _answer(assignment: Revision | None, sequence: Revision) -> None:
    if assignment is None:
        raise ReplayError("it answers no assignment")
    for field in Revision.model_fields:
        if getattr(assignment, field) != getattr(sequence, field):
            raise ReplayError(f"its {field} is not that of its assignment")
    if isinstance(assignment, AssignmentIssued) and isinstance(sequence, SequenceIssued):
        replay(assignment, sequence)
    elif not (isinstance(assignment, Withdrawal) and isinstance(sequence, Withdrawal)):
        raise ReplayError("one of it and its assignment is a withdrawal, and the other is not")
    elif assignment.continues != sequence.continues:
        raise ReplayError("its continues is not that of its assignment")
