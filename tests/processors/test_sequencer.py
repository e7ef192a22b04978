import math
from threading import Event

import pytest

from pileon.model import Budget, FixedVisit, Instruction, Visit, check_sequence
from pileon.model.events import assignment_in, fits_one_record, visit_of
from pileon.processors import Sequencer
from pileon.processors.observations import CpSatSolved
from pileon.processors.protocol import Record
from pileon.solvers.sequencing import sequence
from pileon_contracts import (
    AssignedOrder,
    AssignmentIssued,
    AssignmentWithdrawn,
    Line,
    OpenBin,
    ReservedRack,
    SequenceWithdrawn,
    Stock,
    Topic,
    parse,
    serialise,
)
from pileon_contracts.binding import STRUCTURED
from tests.contracts.bad_records import BAD_RECORDS

BUDGET = Budget(iterations=2_000, workers=1, time_limit=math.inf)
WHERE = {"site_id": "berlin", "station_id": "s1", "assignment_id": "a7"}
TRACE = ("traceparent", b"00-" + b"a" * 32 + b"-" + b"b" * 16 + b"-01")


def assignment(orders=("AB", "BC"), racks=("A", "BB", "C"), **changes):
    fields = {
        "revision": 1,
        "bins": 2,
        "orders": tuple(
            AssignedOrder(f"o{n}", tuple(Line(sku, 1) for sku in skus))
            for n, skus in enumerate(orders, 1)
        ),
        "racks": tuple(
            ReservedRack(f"r{n}", tuple(Stock(sku, 1) for sku in skus))
            for n, skus in enumerate(racks, 1)
        ),
    }
    return AssignmentIssued(**WHERE | fields | changes)


def record(data, headers=()):
    value = serialise(data, id="1", source="test")
    return Record(Topic.ASSIGNMENTS, 0, 0, 0.0, None, value, headers)


def answer(request, **settings):
    sequencer = Sequencer(BUDGET, **settings)
    sequencer.handle(request, 1.0)
    for job in sequencer.tick(1.0):
        job.finish(job.solve(Event()), 2.0)
    assert sequencer.settled()
    (message,) = sequencer.drain().messages
    return message


def reason_of(message):
    assert message.topic == Topic.DEAD_LETTERS
    return dict(message.headers)["pileon-reason"].decode()


def test_an_assignment_gets_a_sequence_that_replays():
    message = answer(record(assignment()))
    assert (message.topic, message.key) == (Topic.SEQUENCES, b"berlin/s1")
    visits = parse(message.value).data.visits
    assert [visit.visit_id for visit in visits] == ["a7.1.1", "a7.1.2", "a7.1.3"]
    check_sequence(assignment_in(assignment()), tuple(map(visit_of, visits)))


def test_a_revision_keeps_the_ids_of_its_first_visits_and_reuses_no_other():
    first = parse(answer(record(assignment())).value).data.visits[0]
    revised = assignment(
        revision=2, first_visits=(first,), confirmed=("a7.0.1",), clear=(OpenBin("o9", 2),)
    )
    issued = parse(answer(record(revised)).value).data
    assert issued.visits[0] == first
    assert [visit.visit_id for visit in issued.visits[1:]] == ["a7.2.2", "a7.2.3"]
    assert (issued.confirmed, issued.clear) == (revised.confirmed, revised.clear)


def test_bins_that_another_assignment_holds_are_left_alone():
    crowded = assignment(bins=4, taken_bins=(1, 3), open_bins=(OpenBin("o1", 4),))
    visits = parse(answer(record(crowded)).value).data.visits
    bins = {(step.order_id, step.bin) for visit in visits for step in visit.instructions}
    assert bins in ({("o1", 4), ("o2", 2)}, {("o1", 4), ("o2", 4)})
    again = crowded.model_copy(update={"revision": 2, "first_visits": visits})
    assert parse(answer(record(again)).value).data.visits == visits


def test_answers_leave_in_the_order_asked_whichever_solve_ends_first():
    sequencer = Sequencer(BUDGET)
    withdrawal = AssignmentWithdrawn(**WHERE, revision=3, clear=(OpenBin("o1", 1),))
    for data in (assignment(), assignment(revision=2), withdrawal):
        sequencer.handle(record(data), 1.0)
    earlier, later = sequencer.tick(1.0)
    later.finish(later.solve(Event()), 2.0)
    assert not sequencer.settled()
    assert not sequencer.drain().messages
    earlier.finish(earlier.fallback(), 3.0)
    sent = [parse(message.value).data for message in sequencer.drain().messages]
    assert [data.revision for data in sent] == [1, 2, 3]
    assert sent[2] == SequenceWithdrawn(**dict(withdrawal))
    assert sequencer.settled()


def test_a_batch_shares_the_time_limit():
    sequencer = Sequencer(Budget(time_limit=1))
    for _ in range(4):
        sequencer.handle(record(assignment()), 1.0)
    assert [job.time_limit for job in sequencer.tick(1.0)] == [0.25] * 4


@pytest.mark.parametrize(
    ("given", "carried"),
    [
        ([("other", b"\xff"), TRACE], [TRACE]),
        ([("traceparent", None)], []),
        ([("traceparent", b"\xff" * 99_999)], []),
    ],
)
def test_only_a_readable_traceparent_is_carried(given, carried):
    assert list(answer(record(assignment(), given)).headers) == [STRUCTURED, *carried]


@pytest.mark.parametrize("case", ["tombstone", "cut off", "latin-1"])
def test_a_bad_record_is_dead_lettered(case):
    value, reason = BAD_RECORDS[case]
    assert reason_of(answer(Record(Topic.ASSIGNMENTS, 0, 0, 0.0, None, value))).startswith(reason)


@pytest.mark.parametrize(
    "impossible",
    [
        assignment(racks=("A",)),
        assignment(open_bins=(OpenBin("stranger", 1),)),
        assignment().model_copy(update={"orders": assignment().orders * 2}),
        assignment(taken_bins=(1, 2)),
    ],
    ids=["too little stock", "unknown order in a bin", "an order twice", "no free bin"],
)
def test_an_impossible_assignment_is_dead_lettered(impossible):
    assert reason_of(answer(record(impossible))).startswith("no_sequence")


def test_nothing_stalls_when_the_solver_and_its_fallback_both_fail():
    sequencer = Sequencer(BUDGET)
    sequencer.handle(record(assignment()), 1.0)
    sequencer.tick(1.0)[0].finish(None, 2.0)
    assert sequencer.settled()
    assert reason_of(sequencer.drain().messages[0]).startswith("no_sequence")


def test_a_revisit_limit_that_cannot_be_kept_does_not_leave_a_station_without_work():
    ring = assignment(("AB", "BC", "CA"), ("AA", "BB", "CC"), bins=1)
    assert len(parse(answer(record(ring), max_revisits=0).value).data.visits) > 3


def test_a_sequence_too_large_for_a_record_is_foreseen(monkeypatch):
    for module in ("pileon.model.events", "pileon.processors.sequencer"):
        monkeypatch.setattr(f"{module}.MAX_EVENT_BYTES", 20_000)

    def long_order(lines):
        skus = [f"sku{n}" for n in range(lines)]
        order = AssignedOrder("\N{PACKAGE}" * 200, tuple(Line(sku, 1) for sku in skus))
        return assignment((), [[sku] for sku in skus]).model_copy(update={"orders": (order,)})

    assert fits_one_record(long_order(17))
    assert answer(record(long_order(17))).topic == Topic.SEQUENCES
    assert not fits_one_record(long_order(21))
    assert reason_of(answer(record(long_order(21)))).startswith("too_large")


def rolling(**changes):
    """A revision with a frozen visit, a called one and a forecast."""
    first, *rest = parse(answer(record(assignment())).value).data.visits
    fields = {
        "first_visits": (first,),
        "proposed_visits": tuple(map(visit_of, rest)),
        "fixed_visits": (FixedVisit(1, first.rack_id), FixedVisit(2, rest[0].rack_id)),
        "called": 2,
    }
    return assignment(revision=2, **fields | changes)


def test_a_rolling_revision_gets_its_calls_and_is_counted_by_its_outcome():
    sequencer, data = Sequencer(BUDGET, method="prsf"), rolling()
    for _ in range(2):
        sequencer.handle(record(data), 1.0)
    solved, failed = sequencer.tick(1.0)
    solved.finish(solved.solve(Event()), 2.0)
    failed.finish(failed.fallback(), 2.0)
    output = sequencer.drain()
    for message in output.messages:
        visits = parse(message.value).data.visits
        assert [visit.call for visit in visits] == [True, True, False]
        assert tuple(map(visit_of, visits[1:])) == data.proposed_visits
    outcomes = [seen.outcome for seen in output.observations if isinstance(seen, CpSatSolved)]
    assert outcomes == ["confirmed", "no_answer"]


def test_a_proposal_in_a_bin_that_is_not_there_is_ignored():
    stray = Visit(rack_id="r1", delta=(Instruction("o1", 9, (Line("A", 1),)),))
    assert answer(record(rolling(proposed_visits=(stray,)))).topic == Topic.SEQUENCES


def test_where_stations_roll_a_wave_holds_up_the_partition_for_less_time():
    sequencer, limits = Sequencer(Budget(time_limit=1)), []
    for data, now in ((assignment(), 0), (rolling(), 1), (assignment(), 9), (assignment(), 999)):
        sequencer.handle(record(data), now)
        limits += [job.time_limit for job in sequencer.tick(now)]
    assert limits == [1, 1, 0.2, 1]


def test_the_sequence_that_a_long_proposal_becomes_is_foreseen(monkeypatch):
    unit = (Instruction("o1", 1, (Line("A", 1),)),)
    visits = (
        Visit(rack_id="r1", phi=unit),
        *[Visit(rack_id="r1", omega=unit)] * 48,
        Visit(rack_id="r1", theta=unit),
    )
    fixed = tuple(FixedVisit(n, "r1") for n in range(1, 51))
    data = assignment(["A" * 50], ["A" * 50], proposed_visits=visits, fixed_visits=fixed, called=50)
    data = data.model_copy(update={"assignment_id": "a" * 200})
    size = len(answer(record(data)).value)
    assert size > len(record(data).value) + 2_000
    monkeypatch.setattr("pileon.model.events.MAX_EVENT_BYTES", size - 1)
    assert not fits_one_record(data)


def test_a_small_wave_gets_iterations_by_its_lines_rather_than_all_the_time(monkeypatch):
    budgets = []

    def spy(assignment, budget, params):
        budgets.append(budget)
        return sequence(assignment, budget, params)

    monkeypatch.setattr("pileon.processors.sequencer.sequence", spy)
    sequencer = Sequencer(Budget(time_limit=2))
    sequencer.handle(record(assignment()), 1.0)
    sequencer.tick(1.0)[0].solve(Event())
    assert [budget.iterations for budget in budgets] == [40_000]
