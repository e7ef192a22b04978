from datetime import UTC, datetime, timedelta, timezone

import pytest

from pileon_contracts import Line, OrderPlaced, RackBlocked, RackUnblocked, StockAdjusted
from tests.ledger.harness import SITE, Harness, picks


@pytest.fixture
def h():
    return Harness()


def test_an_order_gets_a_status_at_once_on_an_empty_site(h):
    h.order("o1", {"A": 1})
    h.commit()
    assert h.status("o1") == "out_of_stock"
    h.rack("r1", A=1)
    h.run()
    assert h.status("o1") == "no_station"
    h.open()
    h.run()
    assert h.status("o1") == "assigned"


@pytest.mark.parametrize("stock_first", [True, False])
def test_of_two_orders_for_the_last_five_units_one_waits_and_says_who_holds_them(h, stock_first):
    h.rack("r1", A=5 if stock_first else 0)
    h.open()
    h.open("s2")
    h.order("o1", {"A": 5})
    h.order("o2", {"A": 5})
    h.rack("r1", A=5)
    h.run()
    winner, loser = sorted(("o1", "o2"), key=h.status)
    assert (h.status(winner), h.status(loser)) == ("assigned", "stock_held")
    station = h.statuses[winner].station_id
    assert h.statuses[loser].detail == f"needs 5 of A; held by assignment a1 at station {station}"
    (holder,) = h.explain(loser).holders
    assert (holder.assignment_id, holder.station_id, holder.quantity) == ("a1", station, 5)
    h.pick_all("a1")
    assert (h.status(winner), h.status(loser)) == ("picked", "out_of_stock")


def test_two_lines_of_one_sku_add_up_and_may_exceed_one_rack(h):
    h.rack("r1", A=4)
    h.rack("r2", A=2)
    h.open()
    h.order("o1", [("A", 3), ("A", 3)])
    h.run()
    assert picks(h.sequences["a1"]) == [("r1", "o1", "A", 4), ("r2", "o1", "A", 2)]


def test_a_new_wave_leaves_alone_the_stock_that_an_earlier_one_has_not_picked(h):
    h.rack("r1", A=5)
    h.open()
    h.order("o1", {"A": 3})
    h.run()
    h.order("o2", {"A": 3})
    h.order("o3", {"A": 2})
    h.run()
    assert picks(h.sequences["a2"]) == [("r1", "o3", "A", 2)]
    assert (h.status("o2"), h.free("A")) == ("stock_held", 0)


def test_a_line_picked_from_three_racks_takes_each_unit_once(h):
    for rack in ("r1", "r2", "r3"):
        h.rack(rack, A=2)
    h.open()
    h.order("o1", {"A": 5})
    h.run()
    h.confirm(h.sequences["a1"], 0, 0, 1, 0, 1)
    h.run()
    assert h.status("o1") == "assigned"
    h.confirm(h.sequences["a1"], 2, 2, 1)
    h.run()
    assert (h.status("o1"), h.on_hand("A"), h.free("A")) == ("picked", 1, 1)
    assert [a.revision for a in h.assignments()] == [1]


def test_a_cancellation_that_overtakes_its_order_still_cancels_it(h):
    h.rack("r1", A=1)
    h.open()
    h.cancel("o1")
    h.restart()
    h.order("o1", {"A": 1})
    h.order("o1", {"A": 1})
    h.run()
    assert [data.status for data in h.published] == ["cancelled"]


@pytest.mark.parametrize("picked", [False, True])
def test_an_order_placed_again_is_ignored_and_with_other_lines_is_a_dead_letter(h, picked):
    h.rack("r1", A=9, B=9)
    h.open()
    h.order("o1", {"A": 2, "B": 1})
    h.run()
    if picked:
        h.pick_all("a1")
    before = list(h.published)
    h.order("o1", [("B", 1), ("A", 1), ("A", 1), ("C", 0)])
    h.run()
    assert not h.dead_letters
    h.order("o1", {"A": 3})
    h.run()
    assert h.dead_letters == ["conflict: order 'o1' was placed before, with other lines"]
    assert h.published == before


def test_an_event_with_a_known_source_and_id_changes_nothing_until_the_window_ends(h):
    restock = StockAdjusted(site_id=SITE, rack_id="r1", sku="A", change=2)
    h.send(restock, event_id="e1")
    h.run(h.settings.repeat_window_seconds - 1)
    h.restart()
    h.send(restock, event_id="e1")
    h.send(OrderPlaced(site_id=SITE, order_id="o1", lines=(Line("A", 1),)), event_id="e1")
    h.run(2)
    assert (h.on_hand("A"), h.statuses) == (2, {})
    h.run(300)  # A restored site forgets nothing for so long.
    h.send(restock, event_id="e1")
    assert h.on_hand("A") == 4


def test_two_sources_may_use_the_same_id(h):
    for source in ("wms", "erp", "wms"):
        restock = StockAdjusted(site_id=SITE, rack_id="r1", sku="A", change=1)
        h.send(restock, event_id="e1", source=source)
    assert h.on_hand("A") == 2


def test_cancelling_a_picked_order_is_too_late(h):
    h.rack("r1", A=1)
    h.open()
    h.order("o1", {"A": 1})
    h.run()
    h.pick_all("a1")
    h.cancel("o1")
    h.run()
    assert h.status("o1") == h.explain("o1").status == "picked"


def test_an_order_too_large_for_every_station_holds_up_no_other(h):
    h.rack("r1", A=20)
    h.open(max_units=10)
    h.order("huge", {"A": 20}, required=True)
    h.run(7_200)
    h.order("small", [("A", 1), ("B", 0)])
    h.run()
    assert h.status("huge") == "too_large"
    assert picks(h.sequences["a1"]) == [("r1", "small", "A", 1)]
    h.pick_all("a1")
    h.rack("r1", A=20)
    h.open("s2", max_units=20)
    h.run()
    assert h.statuses["huge"].station_id == "s2"


def test_an_order_with_no_units_or_past_the_limit_is_rejected_and_may_be_sent_again():
    h = Harness(backlog_limit=1)
    h.order("empty", {"A": 0})
    h.order("o1", {"A": 1})
    h.order("o2", {"A": 1})
    h.run()
    rejected = {n: s.reason for n, s in h.statuses.items() if s.status == "rejected"}
    assert rejected == {"empty": "no_units", "o2": "backlog_full"}
    h.cancel("o1")
    h.order("o2", {"A": 1})
    h.run()
    assert h.status("o2") == "out_of_stock"


def test_the_backlog_limit_is_for_each_site_and_leaves_out_assigned_orders():
    h = Harness(backlog_limit=1)
    h.rack("r1", A=1)
    h.open()
    h.order("assigned", {"A": 1})
    h.run()
    h.order("waits", {"B": 1})
    h.restart()
    h.order("over", {"B": 1})
    h.send(OrderPlaced(site_id="paris", order_id="elsewhere", lines=(Line("B", 1),)))
    h.run()
    statuses = [h.status(name) for name in ("waits", "over", "elsewhere")]
    assert statuses == ["out_of_stock", "rejected", "out_of_stock"]


def test_due_times_just_before_midnight_are_compared_across_time_zones(h):
    h.now = datetime(2027, 1, 5, 14, 50, tzinfo=UTC).timestamp()
    h.rack("r1", A=9)
    h.rack("r2", B=1)
    h.rack("r3", C=1)
    for name, hours, lines in (("denver", -7, {"A": 1}), ("tokyo", 9, {"B": 1, "C": 1})):
        due = datetime(2027, 1, 5, 23, 59, 59, tzinfo=timezone(timedelta(hours=hours)))
        h.order(name, lines, due_at=due)
    assert (h.explain("tokyo").required, h.explain("denver").required) == (True, False)
    h.open(max_orders=1)
    h.run()
    assert h.statuses["tokyo"].assignment_id == "a1"


def test_the_reason_follows_the_stock(h):
    h.open()
    h.order("o1", {"A": 2})
    h.send(RackBlocked(site_id=SITE, rack_id="r1"))
    reasons = []
    for units in (1, 2, 1, 2):
        h.rack("r1", A=units)
        h.run()
        reasons.append(h.status("o1"))
    assert reasons == ["out_of_stock", "rack_blocked"] * 2
    h.send(RackUnblocked(site_id=SITE, rack_id="r1"))
    h.run()
    assert h.status("o1") == "assigned"


def test_one_unit_wakes_only_the_oldest_of_the_orders_that_wait_for_it(h):
    h.open()
    for number in range(50):
        h.order(f"o{number}", {"A": 1})
    h.run()
    h.published.clear()
    h.rack("r1", A=1)
    h.run()
    assert {data.order_id for data in h.published if hasattr(data, "status")} == {"o0"}
    assert h.status("o0") == "assigned"


def test_an_order_stops_naming_a_holder_that_has_picked_however_many_have_joined_it(h):
    h.open()
    for name in ("first", "second"):
        h.order(name, {"A": 1})
    h.rack("r1", A=1)
    h.run()
    assert h.status("second") == "stock_held"
    for number in range(50):
        h.order(f"o{number}", {"A": 2})
    h.pick_all("a1")
    assert h.status("second") == "out_of_stock"


def test_stock_that_a_woken_order_cannot_use_goes_to_the_next(h):
    h.open()
    h.order("split", {"A": 1, "B": 1})
    h.order("next", {"A": 1})
    h.rack("r2", B=1, station_id="closed")
    h.run()
    h.rack("r1", A=1)
    h.run()
    assert h.status("next") == "assigned"


def test_pins_are_kept(h):
    h.rack("r1", A=1, station_id="s2")
    h.rack("r2", B=2)
    h.open()
    h.order("o1", {"A": 1})
    h.order("o2", {"B": 1}, station_id="s2")
    h.run()
    assert (h.status("o1"), h.status("o2")) == ("racks_unavailable", "no_station")
    h.open("s2")
    h.run()
    assert h.statuses["o1"].station_id == h.statuses["o2"].station_id == "s2"
