"""When waves are planned, what they may be trusted with, and that no order starves."""

import itertools

import pytest

from pileon_contracts import RackBlocked, RackStocked, Stock
from tests.ledger.harness import SITE, Harness, picks


def test_a_thin_backlog_waits_a_bounded_time_and_a_full_one_not_at_all():
    h = Harness(thin_backlog_seconds=5)
    h.rack("r1", A=9)
    h.open(max_orders=2)
    h.order("o1", {"A": 1})
    h.run(4.9)
    assert h.status("o1") == "queued"
    h.run(0.2)
    assert h.status("o1") == "assigned"
    h.order("o2", {"A": 1})
    h.order("o3", {"A": 1})
    h.run()
    assert h.status("o2") == h.status("o3") == "assigned"


def test_the_next_assignment_is_ready_before_the_current_one_runs_out():
    h = Harness(refill_visits=1)
    for sku in "ABC":
        h.rack(sku, **{sku: 2})
    h.open(max_orders=1)
    for name in ("o1", "o2"):
        h.order(name, dict.fromkeys("ABC", 1))
    h.run()
    h.confirm(h.sequences["a1"], 0)
    h.run()
    assert list(h.sequences) == ["a1"]
    h.confirm(h.sequences["a1"], 1)
    h.run()
    assert list(h.sequences) == ["a1", "a2"]


def test_a_plan_is_checked_against_what_happened_while_it_was_solved():
    h = Harness()
    for sku in "ABCD":
        h.rack(sku, **{sku: 1})
        h.order(sku, {sku: 1})
    h.open(max_orders=4)
    (job,) = h.allocator.tick(h.now)
    h.cancel("A")
    h.rack("B")
    h.send(RackBlocked(site_id=SITE, rack_id="C"))
    assert not h.allocator.tick(h.now)
    h.finish(job)
    h.run()
    assert picks(h.sequences["a1"]) == [("D", "D", "D", 1)]
    assert [h.status(name) for name in "ABC"] == ["cancelled", "out_of_stock", "rack_blocked"]


def test_a_plan_for_a_station_that_has_closed_is_dropped():
    h = Harness()
    h.rack("r1", A=1)
    h.order("o1", {"A": 1})
    h.open()
    (job,) = h.allocator.tick(h.now)
    h.close()
    h.finish(job)
    h.run()
    assert (h.status("o1"), h.sequences) == ("no_station", {})


def test_a_wave_that_places_nothing_is_not_solved_again_until_something_changes():
    h = Harness(one_face=True)
    h.send(RackStocked(site_id=SITE, rack_id="r1", stock=(Stock("A", 1, "x"), Stock("B", 1, "y"))))
    h.open(max_orders=2)
    h.order("o1", {"A": 1, "B": 1})
    for _ in range(20):
        h.run(60)
    assert (h.status("o1"), h.solves) == ("racks_unavailable", 1)
    h.rack("r2", B=1)
    h.run()
    assert h.status("o1") == "assigned"


def test_orders_that_no_station_can_have_do_not_crowd_out_one_that_it_can():
    h = Harness(wave_orders=10)
    h.rack("pinned", A=10_000, station_id="closed")
    h.rack("r1", B=1)
    h.open(max_orders=1)
    for number in range(5_000):
        h.order(f"o{number}", {"A": 1})
    h.order("last", {"B": 1})
    for _ in range(10):
        h.run(1)
    assert h.status("last") == "assigned"


@pytest.mark.parametrize("max_age", [100, 400])
def test_an_order_for_racks_that_two_busy_stations_keep_using_goes_soon_after_the_set_age(max_age):
    h = Harness(max_age_seconds=max_age, refill_visits=1)
    for station, sku in (("s1", "A"), ("s2", "B")):
        h.rack(sku, **{sku: 1_000})
        h.open(station, max_orders=1)
        for number in range(2):
            h.order(f"{sku}{number}", {sku: 1}, station_id=station)
        h.run()
    h.order("both", {"A": 1, "B": 1})
    placed_at, done = h.now, set()
    for number in range(2, 60):
        h.run(10)
        if h.status("both") == "assigned":
            break
        for station, sku in (("s1", "A"), ("s2", "B")):
            h.order(f"{sku}{number}", {sku: 1}, station_id=station)
            work = [n for n, s in h.sequences.items() if s.station_id == station and n not in done]
            for name in work[:1]:
                done.add(name)
                h.confirm(h.sequences[name], 0)
    assert max_age <= h.now - placed_at <= max_age + 30


@pytest.mark.parametrize("limits", [{}, {"max_orders": 3}, {"max_units": 4}], ids=str)
@pytest.mark.parametrize("max_age", [100, 300])
def test_no_younger_order_takes_the_racks_that_an_order_past_the_set_age_waits_for(max_age, limits):
    """Nothing is pinned and the search is on; each station keeps its rack by chained work."""
    h = Harness(max_age_seconds=max_age, allocation_time_limit=60, allocation_iterations=50)
    h.order("both", {"A": 1, "B": 1, "late": 1})
    placed_at, numbers, done = h.now, itertools.count(), set()
    for station, sku in (("s1", "A"), ("s2", "B")):
        h.rack(sku, **{sku: 1_000})
        h.open(station, **limits)
        h.order(f"first {sku}", {sku: 1})
        h.order(f"second {sku}", {sku: 1}, station_id=station)
        h.run()
    h.rack("r3", late=1)
    while h.status("both") != "assigned":
        assert h.now - placed_at <= max_age + 100
        h.published.clear()
        for sku in "AB":
            h.order(f"o{next(numbers)}", {sku: 1})
        h.run(10)
        if h.now - placed_at >= max_age and h.status("both") != "assigned":
            assert not h.assignments()
        for station in ("s1", "s2"):
            work = [n for n, s in h.sequences.items() if s.station_id == station and n not in done]
            for name in work[:1]:
                done.add(name)
                h.confirm(h.sequences[name], *range(len(h.sequences[name].visits)))
    assert h.now - placed_at >= max_age


@pytest.mark.parametrize("urgency", [{"priority": 3}, {"required": True}, {}], ids=str)
def test_priority_puts_an_order_before_one_that_costs_fewer_racks(urgency):
    h = Harness(refill_visits=0)
    h.rack("r1", A=9)
    h.rack("r2", B=9)
    h.order("easy", {"A": 1})
    h.order("hard", {"A": 1, "B": 1}, **urgency)
    h.open(max_orders=1)
    h.run()
    assert h.status("hard" if urgency else "easy") == "assigned"
    assert h.summary().assigned_orders == 1


def test_past_the_set_age_orders_go_oldest_first_whatever_they_cost():
    h = Harness(max_age_seconds=100, refill_visits=0)
    for sku in "ABC":
        h.rack(sku, **{sku: 9})
    h.order("old", dict.fromkeys("ABC", 1))
    h.order("easy", {"A": 1})
    h.run(100)
    h.order("urgent", {"A": 1}, priority=9)
    h.open(max_orders=1)
    h.run()
    h.pick_all("a1")
    h.pick_all("a2")
    assert [picks(s)[0][1] for s in h.sequences.values()] == ["old", "easy", "urgent"]


def test_stock_is_kept_for_an_old_order_as_it_comes_free():
    h = Harness(max_age_seconds=100)
    h.rack("r1", A=4)
    h.open(max_orders=1)
    for name in ("first", "second"):
        h.order(name, {"A": 2})
        h.run()
    h.order("old", {"A": 4})
    h.order("young", {"A": 1})
    h.run(100)
    for name, assignment in (("first", "a1"), ("second", "a2")):
        h.cancel(name)
        h.run()
        h.accept(h.sequences[assignment])
        h.run()
        assert h.status("young") == "stock_held"
    assert h.status("old") == "assigned"


def test_nothing_is_kept_for_an_old_order_that_stock_cannot_fill():
    h = Harness(max_age_seconds=100)
    h.rack("r1", A=4)
    h.open()
    h.order("old", {"A": 4, "B": 1})
    h.run(1_000)
    h.order("young", {"A": 1})
    h.run()
    assert h.status("young") == "assigned"


@pytest.mark.parametrize(("others_want", "reserved"), [(0, 6), (3, 3)])
def test_the_sequencer_gets_spare_stock_only_if_no_other_order_wants_it(others_want, reserved):
    h = Harness()
    h.rack("r1", A=3, B=1)
    h.rack("r2", A=3, C=1)
    h.order("o1", {"A": 3, "B": 1, "C": 1})
    h.order("o2", {"A": others_want, "Z": 1})
    h.open(max_orders=1)
    h.run()
    rows = [row for rack in h.assignments()[0].racks for row in rack.stock]
    assert sum(row.quantity for row in rows if row.sku == "A") == reserved
    assert h.free("A") == 3
