"""With the pace that is assumed at first, a visit of 10 units takes 86 s."""

import pytest

from pileon.planner.pace import CallMargin, SitePace, StationPace
from pileon.planner.station_timing import StationWaits
from pileon.planner.trips import Trips
from pileon_contracts import RackBlocked, SequenceIssued, SequenceWithdrawn
from tests.ledger.harness import SITE
from tests.planner.rolling.floor import Floor


@pytest.fixture
def f():
    """Three racks, of which the first is in hand."""
    floor = Floor()
    for rack, sku, orders in (("r1", "A", 5), ("r2", "B", 4), ("r3", "C", 3)):
        floor.rack(rack, **{sku: 50})
        for number in range(orders):
            floor.order(f"{sku}{number}", {sku: 2})
    floor.roll()
    floor.run()
    return floor


def until_called(f, racks):
    seconds = 0
    while len(f.ahead()) < racks:
        f.run(1)
        seconds += 1
        assert seconds < 100
    return seconds


def test_the_rest_of_the_window_is_not_issued_and_holds_nothing(f):
    assert f.ahead() == [("r1", True)]
    assert (f.status("A0"), f.status("B0"), f.free("B")) == ("assigned", "queued", 50)


def test_the_next_rack_is_called_a_trip_and_a_margin_before_the_work_runs_out(f):
    assert 45 < until_called(f, 2) < 10 + 86 - 10
    assert f.ahead() == [("r1", True), ("r2", True)]
    assert f.sequences["a1"].revision == 2


def test_a_new_order_joins_a_called_rack_but_not_the_visit_in_hand(f):
    until_called(f, 2)
    in_hand = next(f.stations["s1"].upcoming())
    f.order("late-A", {"A": 1})
    f.order("late-B", {"B": 1})
    f.wait(35)
    assert next(f.stations["s1"].upcoming()) == in_hand
    assert "late-B" in f.orders_of(1)


def test_once_it_is_settled_the_next_visit_stays_as_it_is(f):
    f.wait(90)
    settled = f.orders_of(1)
    f.order("late-B", {"B": 1})
    f.wait(60)
    assert f.orders_of(1) == settled


def test_a_revision_that_a_quick_picker_crosses_is_replaced_and_counted(f):
    until_called(f, 2)
    f.order("late-B", {"B": 1})
    f.deaf, station = True, f.stations["s1"]
    f.wait(35)
    for _ in range(2):
        f.send(station.make_visit())
    f.run(1)
    f.now += 2
    f.deaf = False
    f.run()
    while f.visit():
        pass
    assert {f.status(name) for name in f.statuses} == {"picked"}
    counted = [seen for seen in f.observations if isinstance(seen, StationWaits)]
    assert sum(seen.crossed for seen in counted) == 1
    assert sum(seen.seconds_for_revisions for seen in counted) == 2


@pytest.mark.parametrize("mishap", ["short pick", "cancellation"])
def test_a_rack_that_is_called_during_a_visit_that_goes_wrong_stays_called(f, mishap):
    station = f.stations["s1"]
    if mishap == "short pick":
        done = station.make_visit(lambda *_: 0)
    else:
        done = station.make_visit()
        f.cancel("A0")
    f.wait(90)
    assert station.waiting
    assert station.racks_to_fetch() == ["r2"]
    heard = len(f.published)
    f.send(done)
    f.run()
    repair = next(
        data for data in f.published[heard:] if isinstance(data, SequenceIssued | SequenceWithdrawn)
    )
    assert [(visit.rack_id, visit.call) for visit in repair.visits] == [("r2", True)]
    assert f.visit() == {"B0", "B1", "B2", "B3"}


def test_two_revisions_at_most_are_unanswered_and_the_rest_are_merged(f):
    f.deaf = True
    for number in range(4):
        f.cancel(f"A{number}")
        f.run(1)
    assert f.sequences["a1"].revision == 3
    f.deaf = False
    f.run()
    assert f.orders_of(0) == {"A4"}


def test_a_blocked_rack_is_dropped_and_the_other_called_one_stays(f):
    until_called(f, 2)
    f.send(RackBlocked(site_id="berlin", rack_id="r1"))
    f.run()
    assert (f.ahead()[0], f.status("A0")) == (("r2", True), "rack_blocked")


def test_what_finishes_a_started_order_is_held_but_not_called():
    f = Floor()
    f.rack("r1", A=50)
    f.rack("r2", B=1)
    f.order("both", {"A": 20, "B": 1})
    for number in range(3):
        f.order(f"o{number}", {"A": 1})
    f.roll()
    f.run()
    assert (f.ahead(), f.free("B")) == ([("r1", True), ("r2", False)], 0)


def test_a_restored_allocator_goes_on_calling(f):
    f.restart()
    until_called(f, 2)
    assert f.ahead() == [("r1", True), ("r2", True)]


@pytest.mark.parametrize(("change", "unit"), [(6, 8), (3, 1), (20, 15), (0, 0.1)])
def test_the_pace_is_learnt(change, unit):
    learner = StationPace(SitePace())
    for units in (2, 9, 4, 20, 1, 6) * 30:
        learner.learn(units, 1, change + units * unit)
    assert learner.pace.seconds(10) == pytest.approx(change + 10 * unit, rel=0.05)
    assert learner.site.spread < 0.15


def test_a_break_does_not_make_a_picker_seem_slow():
    learner = StationPace(SitePace())
    for seconds in (*[46] * 30, 1_800):
        learner.learn(5, 1, seconds)
    assert learner.pace.seconds(5) < 55


def test_a_long_trip_has_many_racks_on_the_way_but_not_all():
    f = Floor()
    for number in range(40):
        f.rack(f"r{number}", **{f"S{number}": 1})
        f.order(f"o{number}", {f"S{number}": 1})
    f.roll(trip_seconds=3_000)
    for _ in range(30):
        f.run(20)
    assert 20 <= len(f.ahead()) <= 22


def test_a_missing_confirmation_is_not_forgotten_at_a_revision():
    f, skus = Floor(), "ABCDEFGH"
    for sku in skus:
        f.rack(sku, **{sku: 2})
    f.order("long", dict.fromkeys(skus, 1))
    f.roll(trip_seconds=20)
    f.run()
    lost = f.stations["s1"].make_visit()
    f.visit()
    f.wait(20)
    assert f.sequences["a1"].revision > 1
    work = f.allocator._sites[SITE].ledger.snapshot().station("s1").work
    assert [visit.visit_id for visit in work.unconfirmed] == [lost.visit_id]


@pytest.mark.parametrize(("trip_seconds", "joins"), [(60, True), (None, False)])
def test_a_first_visit_gains_orders_until_its_rack_is_near_if_its_trip_is_known(
    trip_seconds, joins
):
    f = Floor()
    f.rack("r1", A=50)
    f.rack("r2", B=50)
    f.roll(trip_seconds=trip_seconds)
    f.order("before", {"A": 1})
    f.run()
    f.run(80)
    f.visit()
    f.order("first", {"B": 1})
    f.run()
    f.order("early", {"B": 1})
    f.wait(56)
    f.order("late", {"B": 1})
    f.wait(20)
    assert f.orders_of(0) == {"first", *["early"] * joins}


def test_racks_are_called_sooner_once_they_have_been_seen_to_come_late():
    trips = Trips(None, None, SitePace())
    for _ in range(60):
        trips.learn_delay(15 - trips.delay, 2)
    assert trips.delay == pytest.approx(15, abs=1)
    for _ in range(60):
        trips.learn_delay(600, 2)
    assert trips.robot_shortage == 1


def test_the_margin_of_calls_widens_where_visits_often_end_early():
    steady, erratic = CallMargin(), CallMargin()
    for number in range(200):
        steady.learn(number % 5 - 2, 10, change_seconds=6)
        erratic.learn(30 * (number % 5 == 0), 10, change_seconds=6)
    assert steady.deviations < 0.5 and erratic.deviations > 2.5
