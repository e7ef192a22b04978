"""The verifier passes true histories, and names each fault that is planted in one."""

import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import count

import pytest

from load.chaos.sabotage import short_rolling_assignments
from load.chaos.warehouse import ON_KAFKA, Warehouse
from load.verifier import Breach, Written, count_work, verify
from pileon.model import Budget
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, MemoryRuntime, Sequencer
from pileon.processors.records import event_message
from pileon_contracts import (
    AssignedOrder,
    AssignmentIssued,
    AssignmentWithdrawn,
    GuidedVisitCompleted,
    Instruction,
    IssuedVisit,
    Line,
    OpenBin,
    OrderCancelled,
    OrderPlaced,
    OrderStatusChanged,
    Pick,
    RackStocked,
    ReservedRack,
    SequenceAccepted,
    SequenceIssued,
    SequenceWithdrawn,
    StationOpened,
    StationTask,
    Stock,
    StockAdjusted,
    Topic,
    Tote,
    VisitCompleted,
    parse,
    serialise,
)

SITE = {"site_id": "site"}
ONE_A = (Line("A", 1),)


def about(name, revision=1):
    return SITE | {"station_id": f"station-{name}", "assignment_id": name, "revision": revision}


def stocked(units):
    return RackStocked(**SITE, rack_id="r", stock=(Stock("A", units),))


def placed(order):
    return OrderPlaced(**SITE, order_id=order, lines=ONE_A)


def status(order, value, **more):
    return OrderStatusChanged(**SITE, order_id=order, status=value, **more)


def visit(name, order, **sets):
    sets = sets or {"delta": (Instruction(order, 1, ONE_A),)}
    return IssuedVisit(visit_id=f"{name}.v", rack_id="r", **sets)


def issued(name, order):
    """An assignment of one order for one unit, its status and its sequence."""
    racks = (ReservedRack("r", (Stock("A", 1),)),)
    return [
        AssignmentIssued(**about(name), bins=1, orders=(AssignedOrder(order, ONE_A),), racks=racks),
        status(order, "assigned", assignment_id=name),
        SequenceIssued(**about(name), visits=(visit(name, order),)),
    ]


def made(name, order, got=1):
    picks = (Pick(order, 1, "A", got, 1 - got),)
    return VisitCompleted(**about(name), visit_id=f"{name}.v", rack_id="r", picks=picks)


def picked(name, order):
    return [made(name, order), status(order, "picked")]


def withdrawn(name, **more):
    return [kind(**about(name, 2), **more) for kind in (AssignmentWithdrawn, SequenceWithdrawn)]


def accepted(name):
    return SequenceAccepted(**about(name, 2))


def cancelled(order, **more):
    return [OrderCancelled(**SITE, order_id=order), status(order, "cancelled", **more)]


def written(*story):
    events = [each for part in story for each in (part if isinstance(part, list) else [part])]
    return [
        Written(data.topic, serialise(data, id=str(number), source="test", time=number))
        for number, data in enumerate(events)
    ]


def breaches(records):
    return {finding.kind for finding in verify(records)}


START = [stocked(1), placed("o")]
PLENTY = [stocked(2), placed("o")]
WHOLE = [*START, *issued("a", "o"), *picked("a", "o")]
NO_STOCK = status("o", "waiting", reason="out_of_stock")
SHORT = [*issued("a", "o"), made("a", "o", 0), *withdrawn("a", confirmed=("a.v",)), accepted("a")]
AGAIN = [*issued("b", "o"), *picked("b", "o")]
OTHER = [placed("p"), *issued("b", "p"), *picked("b", "p")]


@pytest.mark.parametrize(
    "story",
    [
        [WHOLE],
        [START, issued("a", "o"), withdrawn("a"), accepted("a"), AGAIN],
        [START, issued("a", "o"), cancelled("o"), withdrawn("a"), accepted("a"), OTHER],
        [START, issued("a", "o"), made("a", "o"), cancelled("o", to_return=ONE_A)],
        [PLENTY, SHORT, NO_STOCK],
        [stocked(0), placed("o"), NO_STOCK],
    ],
)
def test_a_true_history_passes(story):
    assert verify(written(*story)) == []


PLANTED = {
    "no status": (Breach.ORDER_LOST, [START]),
    "left in the queue": (Breach.ORDER_LOST, [START, status("o", "waiting", reason="queued")]),
    "left assigned": (Breach.ORDER_LOST, [START, issued("a", "o")]),
    "confirmation forgotten": (Breach.ORDER_LOST, [WHOLE[:-1]]),
    "picked with no pick": (Breach.ORDER_LOST, [START, issued("a", "o"), status("o", "picked")]),
    "stock is there": (Breach.ORDER_LOST, [START, NO_STOCK]),
    "cancelled unasked": (Breach.ORDER_LOST, [START, status("o", "cancelled")]),
    "cancellation forgotten": (
        Breach.ORDER_LOST,
        [stocked(0), placed("o"), NO_STOCK, cancelled("o")[0]],
    ),
    "units not returned": (Breach.ORDER_LOST, [WHOLE[:-1], cancelled("o")]),
    "assigned in silence": (Breach.ORDER_LOST, [START, issued("a", "o")[::2], picked("a", "o")]),
    "in two assignments": (Breach.ORDER_TWICE, [PLENTY, issued("a", "o"), AGAIN]),
    "moved before the station accepted": (
        Breach.ORDER_TWICE,
        [PLENTY, issued("a", "o"), withdrawn("a"), AGAIN, accepted("a")],
    ),
    "assigned after its pick": (
        Breach.ORDER_TWICE,
        [PLENTY, WHOLE[2:], withdrawn("a", confirmed=("a.v",)), accepted("a"), issued("b", "o")],
    ),
    "one unit for two orders": (
        Breach.UNIT_TWICE,
        [START, issued("a", "o"), OTHER, cancelled("o")],
    ),
    "a picked unit": (Breach.UNIT_TWICE, [WHOLE, OTHER]),
    "freed before the station accepted": (
        Breach.UNIT_TWICE,
        [START, issued("a", "o"), cancelled("o"), withdrawn("a"), OTHER, accepted("a")],
    ),
    "a unit known to be missing": (Breach.UNIT_TWICE, [PLENTY, SHORT, AGAIN]),
    "sequence repeated": (Breach.SEQUENCE_TWICE, [WHOLE, issued("a", "o")[2]]),
    "sequence missing": (Breach.SEQUENCE_LOST, [START, issued("a", "o")[:2], cancelled("o")]),
    "sequences swapped": (
        Breach.SEQUENCE_LOST,
        [START, issued("a", "o")[:2], withdrawn("a"), issued("a", "o")[2], cancelled("o")],
    ),
    "revision skipped": (Breach.SEQUENCE_LOST, [START, withdrawn("a"), cancelled("o")]),
    "assignment repeated": (Breach.EVENT_TWICE, [START, issued("a", "o")[0], WHOLE[2:]]),
    "picked said twice": (Breach.EVENT_TWICE, [WHOLE, status("o", "picked")]),
}


@pytest.mark.parametrize("name", PLANTED)
def test_a_planted_fault_is_named(name):
    kind, story = PLANTED[name]
    assert breaches(written(*story)) - {Breach.ORDER_LOST} == {kind} - {Breach.ORDER_LOST}
    assert kind in breaches(written(*story))


ROLLS = StationOpened(**SITE, station_id="station-a", bins=2, planning="rolling")


def revision(number, *orders, calls=(True, True), name="a", **more):
    """Of a rolling assignment, with a visit of its own for each order."""
    names = about("a", number) | {"assignment_id": name}
    racks = (ReservedRack("r", (Stock("A", len(orders)),)),)
    wanted = tuple(AssignedOrder(order, ONE_A) for order in orders)
    kind = "theta" if more else "delta"
    visits = tuple(
        replace(visit(name + it, it, **{kind: (Instruction(it, 1, ONE_A),)}), call=call)
        for it, call in zip(orders, calls, strict=False)
    )
    return [
        AssignmentIssued(**names, bins=2, orders=wanted, racks=racks, **more),
        SequenceIssued(**names, visits=visits),
    ]


TWO_UNITS = OrderPlaced(**SITE, order_id="o", lines=(Line("A", 2),))
HALF_PICKED = [
    *(stocked(9), TWO_UNITS, ROLLS, *revision(1, "o"), made("a", "o")),
    *withdrawn("a", confirmed=("a.v",), continues=True),
    accepted("a"),
]
TWO = [stocked(9), placed("o"), placed("p")]
THREE_REVISIONS = [each for number in (1, 2, 3) for each in revision(number, "o")]
UNMARKED = {"calls": (None, None)}
ROLLING = {
    "an order is added": (None, [TWO, ROLLS, revision(1, "o"), revision(2, "o", "p")]),
    "added to a wave": (
        Breach.PROTOCOL,
        [TWO, revision(1, "o", **UNMARKED), revision(2, "o", "p", **UNMARKED)],
    ),
    "calls in a wave": (Breach.PROTOCOL, [TWO, revision(1, "o")]),
    "a forecast first": (Breach.PROTOCOL, [TWO, ROLLS, revision(1, "o", "p", calls=(False, True))]),
    "no calls": (Breach.PROTOCOL, [TWO, ROLLS, revision(1, "o", **UNMARKED)]),
    "three unanswered": (Breach.PROTOCOL, [TWO, ROLLS, THREE_REVISIONS, revision(4, "o")]),
    "one answered": (None, [TWO, ROLLS, THREE_REVISIONS, accepted("a"), revision(4, "o")]),
    "carried over": (None, [HALF_PICKED, revision(1, "o", name="b", open_bins=(OpenBin("o", 1),))]),
    "its bin forgotten": (Breach.BIN_LOST, [HALF_PICKED, revision(1, "o", name="b")]),
    "taken from its bin": (Breach.BIN_LOST, [HALF_PICKED, issued("b", "o")]),
}


@pytest.mark.parametrize("name", ROLLING)
def test_rolling_is_judged(name):
    """The stories stop short, so their orders are lost."""
    kind, story = ROLLING[name]
    assert breaches(written(*story)) - {Breach.ORDER_LOST} == {kind} - {None}


def test_an_order_is_announced_as_often_as_it_joins():
    said = status("o", "assigned", assignment_id="a")
    story = [TWO, ROLLS, revision(1, "o"), said, revision(2, "p"), revision(3, "o"), said]
    assert Breach.ORDER_TWICE not in breaches(written(*story))
    assert Breach.ORDER_TWICE in breaches(written(*story, said))


STEP = Instruction("o", 1, ONE_A)
NOTHING = Instruction("o", 1, ())


@pytest.mark.parametrize(
    ("visits", "cause"),
    [
        ([], "not finished"),
        ([replace(visit("a", "o"), rack_id="other")], "more than is reserved"),
        ([replace(visit("a", "o"), face="back")], "more than is reserved"),
        ([visit("a", "o"), visit("again", "o")], "more than is reserved"),
        ([visit("a", "o", phi=(NOTHING,)), visit("a", "o", theta=(STEP,))], "one id"),
        ([visit("a", "stranger")], "not waiting to be opened"),
        ([visit("a", "o", delta=(replace(STEP, bin=2),))], "bin 2 is not free"),
        ([visit("a", "o", phi=(NOTHING,)), visit("b", "o")], "bin 1 is not free"),
        ([visit("a", "o", theta=(STEP,))], "not in bin 1"),
        ([visit("a", "o", phi=(STEP,))], "wrong set"),
        ([visit("a", "o", delta=(NOTHING,))], "wrong set"),
    ],
)
def test_a_sequence_that_cannot_be_picked_is_named(visits, cause):
    sequence = SequenceIssued(**about("a"), visits=tuple(visits))
    (finding,) = verify(written(START, issued("a", "o")[:2], sequence, cancelled("o")))
    assert finding.kind is Breach.NO_REPLAY
    assert cause in finding.text


def test_an_input_may_be_sent_again_but_an_output_may_not():
    records = written(WHOLE)
    assert verify(records + [each for each in records if each.topic is Topic.INVENTORY]) == []
    assert Breach.EVENT_TWICE in breaches([*records, records[-1]])


GUIDED = SITE | {"station_id": "station-a"}
GUIDED_START = [*START, StationOpened(**GUIDED, bins=1, protocol="guided"), *issued("a", "o")]
TASK = StationTask(**GUIDED, version=1, visit=visit("a", "o"))
CONFIRMED = GuidedVisitCompleted(**GUIDED, visit_id="a.v")


def test_a_guided_confirmation_counts_once_however_often_it_is_sent():
    records = written(GUIDED_START, TASK, CONFIRMED, CONFIRMED, status("o", "picked"))
    assert verify(records) == []
    assert count_work(records) == Counter(confirmed_visits=1, picked_units=1, picked_orders=1)


@pytest.mark.parametrize(
    ("story", "words"),
    [
        ([TASK], "never confirmed"),
        ([CONFIRMED], "not planned and started"),
        ([TASK, StationTask(**GUIDED, version=1)], "without a higher version"),
        ([TASK, StationTask(**GUIDED, version=2, visit=visit("a", "p"))], "changed after"),
    ],
)
def test_a_fault_at_a_guided_station_is_named(story, words):
    assert words in str(verify(written(GUIDED_START, story)))


def test_a_dead_letter_is_a_finding():
    assert breaches([*written(WHOLE), Written(Topic.DEAD_LETTERS, b"?")]) == {Breach.DEAD_LETTER}


def test_it_refuses_a_history_that_it_cannot_judge():
    with pytest.raises(ValueError, match="cannot judge"):
        verify(written(WHOLE, StockAdjusted(**SITE, rack_id="r", sku="A", change=1)))


def test_it_imports_nothing_of_the_services():
    program = "import sys, load.verifier; sys.exit('pileon' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def run_in_memory(seed, forget_at=None, planning="waves", guided=(), restarts=False):
    """At `forget_at` the allocator falls back to an older state, as it would with no fencing."""
    policy = PlanningSettings(
        allocation_time_limit=0, thin_backlog_seconds=3, share_racks=bool(seed % 2)
    )
    runtime = MemoryRuntime(
        partial(Allocator, policy), Sequencer(Budget(time_limit=0)), solve_seconds=1.5
    )
    warehouse, records, ids = Warehouse(1, 400, seed, planning, guided=guided), [], count()
    unsent, states = warehouse.opening(), []
    for now in range(1, 3_000):
        for data in unsent:
            message = event_message(data, id=str(next(ids)), source="test", time=now - 0.5)
            runtime.send(message, now)
            records.append(Written(message.topic, message.value))
        messages = runtime.run(now)
        records += (Written(message.topic, message.value) for message in messages)
        states.append(dict(runtime.state))
        if now == forget_at:
            runtime.state = states[-10]
            runtime.restart()
        unsent = warehouse.place(15, now) + warehouse.work()
        if restarts and now % 12 == 0:
            unsent += warehouse.restart_stations()
        public = (each for each in messages if each.topic is not Topic.DEAD_LETTERS)
        unsent += [answer for each in public for answer in warehouse.hear(parse(each.value).data)]
        if warehouse.idle and not unsent:
            break
    totals = runtime.allocator._sites["site1"].ledger.totals()
    assert forget_at or count_work(records) == Counter(totals._asdict())
    return records, warehouse.counts


@pytest.mark.parametrize("seed", [0, 1])
def test_the_real_services_pass_with_cancellations_and_short_picks(seed):
    records, counts = run_in_memory(seed)
    assert verify(records) == []
    assert min(counts[name] for name in ("cancellations", "short picks", "revisions")) > 0


@pytest.mark.parametrize(("seed", "planning"), [(0, "mixed"), (1, "rolling")])
def test_the_real_services_pass_at_rolling_stations(seed, planning):
    with short_rolling_assignments():
        records, counts = run_in_memory(seed, planning=planning)
    assert verify(records) == []
    assert min(counts[name] for name in ("cancellations", "orders carried over")) > 0


@pytest.mark.parametrize(("seed", "planning"), [(0, "waves"), (1, "mixed")])
def test_the_real_services_pass_with_guided_stations_and_restarts(seed, planning):
    with short_rolling_assignments():
        records, counts = run_in_memory(seed, planning=planning, guided=[ON_KAFKA], restarts=True)
    assert verify(records) == []
    assert min(counts["guided visits"], counts["restarts of stations that lost their state"]) > 0


def test_an_allocator_that_loses_committed_state_is_caught():
    records, _ = run_in_memory(0, forget_at=25)
    assert breaches(records) >= {Breach.ORDER_LOST, Breach.EVENT_TWICE}


TOTED = (Line("A", 1, tote=1),)


def in_a_tote(*, skills=("cold",), litres=2, tote=1, listed=ONE_A):
    """The history of one order that needs a skill, and whose one unit takes 2 litres."""
    lines = (Line("A", 1, unit_litres=2),)
    assignment, assigned, sequence = issued("a", "o")
    visits = (visit("a", "o", delta=(Instruction("o", 1, TOTED),)),)
    return written(
        stocked(1),
        StationOpened(
            **SITE,
            station_id="station-a",
            bins=1,
            planning="waves",
            skills=skills,
            tote_litres=litres,
        ),
        OrderPlaced(**SITE, order_id="o", lines=lines, needs_skills=("cold",)),
        [assignment, assigned, sequence.model_copy(update={"visits": visits})],
        made("a", "o").model_copy(update={"picks": (Pick("o", 1, "A", 1, tote=tote),)}),
        status("o", "picked", totes=(Tote(1, listed),)),
    )


@pytest.mark.parametrize(
    "fault", [{}, {"skills": ()}, {"litres": 1}, {"tote": None}, {"listed": ()}]
)
def test_skills_and_totes_are_checked(fault):
    assert breaches(in_a_tote(**fault)) == ({Breach.EQUIPMENT} if fault else set())
