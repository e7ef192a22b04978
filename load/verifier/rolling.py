"""What a rolling station is promised besides, and what a station that works in waves is spared."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from load.verifier.findings import Breach, Finding
from load.verifier.history import Site, name_of
from pileon_contracts import (
    AssignmentIssued,
    AssignmentWithdrawn,
    IssuedVisit,
    SequenceAccepted,
    SequenceIssued,
    SequenceWithdrawn,
    StationOpened,
    VisitCompleted,
)
from pileon_contracts.outputs import Revision

_MOST_UNANSWERED = 2


def check(site: Site) -> Iterator[Finding]:
    rolling = {it.station_id for it in site.all(StationOpened) if it.planning == "rolling"}
    for text in (*_additions(site, rolling), *_calls(site, rolling), *_unanswered(site, rolling)):
        yield Finding(Breach.PROTOCOL, text)


def _additions(site: Site, rolling: set[str]) -> Iterator[str]:
    first: dict[str, set[str]] = {}
    for issued in site.all(AssignmentIssued):
        orders = {order.order_id for order in issued.orders}
        added = orders - first.setdefault(issued.assignment_id, orders)
        if added and issued.station_id not in rolling:
            yield f"{name_of(issued)} adds order {min(added)} to a wave"


def _calls(site: Site, rolling: set[str]) -> Iterator[str]:
    for sequence in site.all(SequenceIssued):
        calls = [visit.call for visit in sequence.visits]
        if sequence.station_id not in rolling:
            if any(call is not None for call in calls):
                yield f"{name_of(sequence)} has calls, in a wave"
        elif calls != [True] * calls.count(True) + [False] * calls.count(False):
            yield f"{name_of(sequence)} does not have its called visits first: {calls}"


def _unanswered(site: Site, rolling: set[str]) -> Iterator[str]:
    """A revision that a visit has crossed can never be answered, and does not count."""
    answers = {name_of(it): it for it in site.all(SequenceIssued, SequenceWithdrawn)}
    waiting: defaultdict[str, list[Revision]] = defaultdict(list)
    made: defaultdict[str, list[VisitCompleted]] = defaultdict(list)
    for _, data in site.in_time():
        if isinstance(data, SequenceAccepted | VisitCompleted):
            name = data.assignment_id
            waiting[name] = [it for it in waiting[name] if it.revision > data.revision]
            made[name] += [data] if isinstance(data, VisitCompleted) else []
        elif isinstance(data, AssignmentIssued | AssignmentWithdrawn):
            name, answer = data.assignment_id, answers.get(name_of(data))
            if data.station_id in rolling and data.revision > 1 and answer:
                waiting[name].append(answer)
                count = sum(_can_be_followed(it, made[name]) for it in waiting[name])
                if count > _MOST_UNANSWERED:
                    yield f"{name_of(data)} makes {count} that are unanswered"


def _can_be_followed(sequence: Revision, made: list[VisitCompleted]) -> bool:
    visits = sequence.visits if isinstance(sequence, SequenceIssued) else ()
    planned = {visit.visit_id: _asked(visit) for visit in visits}
    return all(
        it.visit_id in sequence.confirmed
        or planned.get(it.visit_id)
        == Counter((p.order_id, p.bin, p.sku, p.quantity) for p in it.picks)
        for it in made
    )


def _asked(visit: IssuedVisit) -> Counter[tuple[str, int, str, int]]:
    steps = visit.instructions
    return Counter((s.order_id, s.bin, line.sku, line.quantity) for s in steps for line in s.picks)
