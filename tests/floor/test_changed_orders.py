"""Orders that change, each case with its right result."""

from datetime import UTC, datetime

from pileon_contracts import Line, OrderAmended, OrderReleased
from tests.floor.replay import seconds


def test_a_smaller_quantity_is_a_revision(play):
    r = play("order-quantity-changed", lines=slice(3))
    r.publish(OrderAmended, order_id="o1", lines=(Line("TEA", 2),))
    assert (r.sequences[-1].revision, r.asked(), r.dead_letters) == (2, [Line("TEA", 2)], [])


def test_an_amendment_keeps_what_was_picked(play):
    r = play("order-cancel-and-replace-started", lines=slice(4), stations={"s1": False})
    r.make_visit("s1")
    r.publish(OrderAmended, order_id="o1", lines=(Line("TEA", 2), Line("MUG", 2)))
    while r.make_visit("s1"):
        pass
    assert (r.status("o1"), r.statuses["o1"].to_return) == ("picked", ())
    assert (r.stock("r1"), r.stock("r2"), r.raised) == ({}, {"MUG": 3}, {})


def test_an_expedited_order_gets_the_last_unit(play):
    r = play("order-expedited", lines=slice(3))
    r.publish(OrderAmended, order_id="o2", required=True, priority=9)
    r.send(r.events[-1])
    r.run_to(r.now + 30)
    assert (r.status("o2"), r.status("o1")) == ("assigned", "stock_held")


def test_held_orders_wait_until_they_are_released(play):
    r = play("order-hold")
    assert (r.status("o1"), r.status("o2"), r.sequences) == ("held", "held", [])
    r.publish(OrderReleased, order_id="o1")
    assert (r.status("o1"), r.status("o2")) == ("assigned", "held")


def test_an_order_ships_short_from_its_time_on(play):
    r = play("partial-shipment", stations={"s1": True})
    assert [s.reason or s.status for s in r.history] == [
        "out_of_stock",
        "queued",
        "assigned",
        "picked",
    ]
    assert (r.statuses["o1"].short, r.stock("r1")) == ((Line("MUG", 1),), {"TEA": 2})


def test_an_operator_closes_an_order_short(play):
    r = play("part-picked-close", lines=slice(5))
    r.run_to(seconds("2027-01-12T09:01:20Z"))
    r.publish(OrderAmended, order_id="o1", ship_short_at=datetime.fromtimestamp(r.now, UTC))
    status = r.statuses["o1"]
    assert (status.status, status.short, status.to_return) == ("picked", (Line("TEA", 2),), ())
    assert r.runtime.allocator.explain(r.site_id, "o1", r.now).short == status.short
