from datetime import UTC, datetime

import pytest

from pileon_contracts import RackStocked, Stock
from tests.ledger.harness import SITE, START
from tests.planner.rolling.floor import Floor


def due(seconds):
    return datetime.fromtimestamp(START + seconds, UTC)


def crowd(f, sku, count, prefix=""):
    for number in range(count):
        f.order(f"{prefix}{sku}{number}", {sku: 1})


@pytest.mark.parametrize(
    "urgency", [{"required": True}, {"station_id": "s1"}, {"priority": 3}, {"due_at": due(45)}]
)
def test_an_urgent_order_goes_before_a_better_visit(urgency):
    f = Floor()
    f.rack("r1", A=50)
    f.rack("r2", B=50)
    crowd(f, "A", 8)
    f.order("rush", {"B": 1}, **urgency)
    f.roll()
    f.run()
    assert f.ahead()[0] == ("r2", True)


@pytest.mark.parametrize("pin", [None, "s2"])
def test_no_order_starves_among_better_visits(pin):
    """Pinned, it needs the very rack that the other station keeps calling."""
    f = Floor(max_age_seconds=600)
    f.rack("r1", A=5_000, C=1)
    f.rack("r2", B=1)
    crowd(f, "A", 20)
    f.roll()
    f.run()
    f.order("hard", {"B": 1, "C": 1}, station_id=pin)
    if pin:
        f.roll("s2")
    for turn in range(10):
        crowd(f, "A", 20, prefix=str(turn))
        f.run(100)
        for name in f.stations:
            f.visit(name)
    assert f.status("hard") == "picked"


@pytest.mark.parametrize(("share_racks", "expected"), [(False, []), (True, [("r1", True)])])
def test_a_called_rack_goes_to_another_station_only_if_racks_are_shared(share_racks, expected):
    f = Floor(share_racks=share_racks)
    f.rack("r1", A=50)
    f.order("first", {"A": 20})
    f.roll()
    f.run()
    f.order("second", {"A": 1})
    f.roll("s2")
    f.run()
    assert f.ahead("s2") == expected
    assert f.status("second") == ("assigned" if share_racks else "racks_unavailable")


def test_a_pinned_rack_serves_only_its_station():
    f = Floor()
    f.rack("r1", A=5, station_id="s2")
    f.order("o1", {"A": 1})
    f.roll()
    f.roll("s2")
    f.run()
    assert (f.ahead(), f.ahead("s2")) == ([], [("r1", True)])


@pytest.mark.parametrize(("one_face", "status"), [(False, "assigned"), (True, "racks_unavailable")])
def test_an_order_that_needs_two_faces_of_one_rack(one_face, status):
    f = Floor(one_face=one_face)
    rows = (Stock("A", 5, "front"), Stock("B", 5, "back"))
    f.send(RackStocked(site_id=SITE, rack_id="r1", stock=rows))
    f.order("o1", {"A": 1, "B": 1})
    f.roll()
    f.run()
    assert f.status("o1") == status


def test_workload_limits_do_not_apply():
    f = Floor()
    f.rack("r1", A=50)
    f.order("o1", {"A": 20})
    f.roll(max_units=5)
    f.run()
    assert f.status("o1") == "assigned"


@pytest.mark.parametrize(("fields", "goes_after"), [({}, 5), ({"required": True}, 0)])
def test_the_first_order_at_an_idle_station_waits_a_moment_for_others(fields, goes_after):
    f = Floor(thin_backlog_seconds=5)
    f.rack("r1", A=50)
    f.order("first", {"A": 1}, due_at=due(86_400), **fields)
    f.roll()
    if goes_after:
        f.run()
        f.run(goes_after - 1)
        assert f.status("first") == "queued"
    f.order("company", {"A": 1})
    f.run(1)
    assert f.orders_of(0) == {"first", "company"}


def test_orders_that_can_be_saved_are_found_behind_a_deep_overdue_backlog():
    f = Floor(window_orders=10, due_margin_seconds=480)
    f.rack("r1", B=1)
    for number in range(30):
        f.rack(f"old{number}", **{f"X{number}": 1})
        f.order(f"overdue{number}", {f"X{number}": 1}, due_at=due(-100))
    f.now += 600
    f.order("savable", {"B": 1}, due_at=due(900))
    f.roll()
    f.run()
    assert f.orders_of(0) == {"savable"}


def test_orders_that_cannot_go_do_not_fill_the_window_for_ever():
    f = Floor(window_orders=4)
    f.rack("elsewhere", A=50, station_id="s2")
    f.rack("r1", B=1)
    crowd(f, "A", 12)
    f.order("last", {"B": 1})
    f.roll()
    f.wait(3)
    assert f.status("last") == "assigned"


def test_an_order_too_large_for_a_record_keeps_no_other_out():
    f = Floor()
    skus = [f"{number:0190}" for number in range(3_000)]
    f.rack("r1", **dict.fromkeys(skus, 1), A=1)
    f.order("huge", dict.fromkeys(skus, 1))
    f.rack("elsewhere", B=1, station_id="closed")
    f.order("stuck", {"B": 1})
    f.order("small", {"A": 1})
    f.roll()
    f.run()
    for _ in range(3):
        f.visit()
        f.run(11)
    assert (f.status("huge"), f.status("small"), f.dead_letters) == ("too_large", "picked", [])


def test_orders_that_one_station_cannot_take_are_still_offered_to_another():
    f = Floor(window_orders=4)
    f.rack("r1", A=50, station_id="s2")
    crowd(f, "A", 4)
    f.roll()
    f.run()
    f.roll("s2")
    f.run()
    assert len(f.orders_of(0, "s2")) == 4


def test_a_stalled_station_keeps_no_rack_for_its_pinned_orders():
    f = Floor(stall_seconds=60)
    f.rack("r1", A=50)
    f.rack("r2", B=5)
    f.order("in hand", {"A": 40})
    f.roll()
    f.run()
    f.order("pinned", {"B": 1}, station_id="s1")
    f.deaf = True
    f.wait(90)
    f.order("plain", {"B": 1})
    f.roll("s2")
    f.wait(2)
    assert f.status("plain") == "assigned"


def test_no_rack_is_kept_for_a_pinned_order_whose_stock_is_kept_for_another():
    f = Floor()
    f.rack("r1", A=2, B=5)
    f.order("short", {"A": 3}, required=True)
    f.order("behind", {"A": 1}, station_id="s1")
    f.order("ready", {"B": 1}, station_id="s2")
    f.roll()
    f.roll("s2")
    f.wait(2)
    assert (f.status("behind"), f.status("ready")) == ("stock_held", "assigned")


def test_no_rack_is_kept_for_a_pinned_order_that_needs_more_faces_than_it_may_have():
    f = Floor(one_face=True)
    rows = (Stock("A", 5, "front"), Stock("B", 5, "back"))
    f.send(RackStocked(site_id=SITE, rack_id="r1", stock=rows))
    f.order("both", {"A": 1, "B": 1}, station_id="s1")
    f.order("ready", {"B": 1}, station_id="s2")
    f.roll()
    f.roll("s2")
    f.wait(2)
    assert (f.status("both"), f.status("ready")) == ("racks_unavailable", "assigned")
