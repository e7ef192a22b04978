"""Orders arrive every ten seconds at a station that could pick each of them at once."""

from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from pileon.planner.arrivals import Arrivals
from pileon.simulation.compare import simulate
from pileon.simulation.warehouse.demand import at_rate
from tests.planner.rolling.floor import Floor
from tests.simulation.shifts import DRAWN, QUICK, SMALL


def floor(**settings):
    f = Floor(due_margin_seconds=300, max_age_seconds=3_600, **settings)
    for sku in "ABC":
        f.rack(f"r{sku}", **{sku: 500})
    f.roll()
    return f


def due_in(f, seconds):
    return datetime.fromtimestamp(f.now + seconds, UTC)


def arrive(f, count, allowed=3_600, sku="A"):
    """Returns the names of the orders. The station picks whatever is called every 40 seconds."""
    names = []
    for number in range(count):
        names.append(f"o{f.now:.0f}")
        f.order(names[-1], {sku: 1}, due_at=due_in(f, allowed) if allowed else None)
        f.run()
        f.run(10)
        while number % 4 == 3 and f.visit():
            pass
    return names


def queued(f, names):
    return [name for name in names if f.status(name) == "queued"]


@pytest.fixture
def f():
    """A site that has seen enough arrivals to batch."""
    batching = floor()
    arrive(batching, 16)
    return batching


def test_orders_gather_and_are_told_why_and_until_when(f):
    until = due_in(f, 3_600 - 300)
    names = arrive(f, 20)
    assert queued(f, names) == names
    assert f"share its racks, until {until:%Y-%m-%d %H:%M:%S}" in f.statuses[names[0]].detail


def test_a_rack_is_called_once_fifteen_minutes_of_orders_wait(f):
    names = arrive(f, 100)
    assert f.status(names[0]) != "queued"
    assert len({v.visit_id for s in f.published for v in getattr(s, "visits", ())}) < 20


def test_orders_go_when_the_arrivals_stop(f):
    names = arrive(f, 8)
    f.wait(60)
    assert queued(f, names) == names
    f.wait(15)
    assert not queued(f, names)


@pytest.mark.parametrize(
    "fields", [lambda f: {}, lambda f: {"due_at": due_in(f, 3_600), "required": True}]
)
def test_an_order_with_no_due_time_or_a_required_one_is_not_kept(f, fields):
    arrive(f, 2)
    assert not f.ahead()
    f.order("now", {"B": 1}, **fields(f))
    f.run()
    assert "now" in f.visit() | f.visit()


def test_an_order_is_kept_only_until_it_is_required(f):
    f.order("soon", {"B": 1}, due_at=due_in(f, 400))
    arrive(f, 9)
    assert f.status("soon") == "queued"
    arrive(f, 2)
    assert f.ahead()
    arrive(f, 8)
    assert f.status("soon") == "picked"


def test_an_order_is_released_before_it_is_required_if_its_rack_needs_longer(f):
    f.roll(trip_seconds=900)
    f.order("far", {"B": 1}, due_at=due_in(f, 1_000))
    arrive(f, 3)
    assert f.status("far") == "assigned"


@pytest.mark.parametrize("allowed", [3_600, None])
def test_patience_limits_the_wait_with_or_without_a_due_time(allowed):
    f = floor(patience_seconds=100)
    arrive(f, 16, allowed)
    longest = 0
    for _ in range(6):
        arrive(f, 4, allowed)
        waiting = queued(f, f.statuses)
        longest = max(longest, len(waiting))
        assert all(f.now - float(name[1:]) <= 100 for name in waiting)
    assert longest >= 5


def test_a_patience_of_zero_turns_batching_off():
    f = floor(patience_seconds=0)
    assert not queued(f, arrive(f, 32))


def test_a_station_does_not_stall_while_its_call_is_put_off():
    f = floor(stall_seconds=60)
    arrive(f, 16)
    f.order("both", {"B": 1, "C": 1}, due_at=due_in(f, 3_600))
    f.order("now", {"B": 1}, required=True)
    f.run()
    assert f.visit() >= {"now", "both"}
    arrive(f, 12)
    assert f.ahead() == [("rC", False)]
    assert not [notice for notice in f.notices if "stall" in notice.kind]


def rate_after(bursts):
    """Each burst is its size, and the numbers of unfinished and waiting orders after it."""
    arrivals, placed = Arrivals(), 0
    for number, (size, unfinished, waiting) in enumerate(bursts):
        placed += size
        counts = {"unfinished_orders": unfinished, "waiting_orders": waiting}
        arrivals.observe(SimpleNamespace(now=10.0 * number, orders_placed=placed, **counts))
    return arrivals.rate(10.0 * len(bursts))


@pytest.mark.parametrize(
    ("burst", "rate"),
    [
        (lambda n: (2, 2 * n, 2 * n), 0.2),
        (lambda n: (1, 300, 200 + n), 0),
        (lambda n: (50, 300 - n % 7, 200 + 9 * n), 0),
        (lambda n: (3, 300 + 5 * n, 100), 0),
    ],
    ids=["its own pace", "tops up singly", "tops up in fifties", "tops up the waiting orders"],
)
def test_only_a_sender_that_keeps_its_own_pace_is_waited_for(burst, rate):
    assert rate_after([burst(n) for n in range(20)]) == pytest.approx(rate)


def test_over_a_shift_batching_saves_visits_and_makes_no_order_late():
    scenario = replace(SMALL, planning="rolling", hours=0.6, warm_up_seconds=900, racks_ahead=None)
    demand = at_rate(DRAWN, 150, 1)
    batched, prompt = (
        simulate("pileon", scenario, demand, replace(QUICK, patience_seconds=patience))
        for patience in (None, 0)
    )
    assert batched.visits_per_order < 0.6 * prompt.visits_per_order
    assert batched.late_orders == 0
