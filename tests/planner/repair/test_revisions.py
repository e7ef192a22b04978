"""What each mishap does to an assignment."""

import pytest

from pileon_contracts import (
    Line,
    OpenBin,
    RackBlocked,
    RackRemoved,
    SequenceWithdrawn,
)
from tests.ledger.harness import SITE, Harness, confirmation, picks
from tests.ledger.under_way import bin_of, block, sku_at, started


def test_a_half_picked_order_that_is_cancelled_clears_its_bin_and_frees_its_stock():
    h, first = started()
    h.cancel("o1")
    h.order("o2", {sku_at(first, 1): 1})
    h.run()
    withdrawal = h.sequences["a1"]
    assert isinstance(withdrawal, SequenceWithdrawn)
    assert withdrawal.clear == (OpenBin("o1", bin_of(first)),)
    assert withdrawal.confirmed == (first.visits[0].visit_id,)
    assert h.statuses["o1"].to_return == (Line(sku_at(first, 0), 1),)
    assert h.status("o2") == "stock_held"
    h.accept(withdrawal)
    h.run()
    assert (h.status("o2"), h.free(sku_at(first, 2))) == ("assigned", 1)


def test_a_cancellation_spares_the_other_orders_and_its_clear_is_repeated_until_accepted():
    h = Harness()
    for sku in "ABC":
        h.rack(sku, **{sku: 3})
    for name in ("o1", "o2", "o3"):
        h.order(name, dict.fromkeys("ABC", 1))
    h.open(bins=3, max_orders=3)
    h.run()
    first = h.sequences["a1"]
    place = {step.order_id: OpenBin(step.order_id, step.bin) for step in first.visits[0].phi}
    h.confirm(first, 0)
    h.cancel("o1")
    h.run()
    second = h.sequences["a1"]
    assert {order for _, order, _, _ in picks(second)} == {"o2", "o3"}
    assert [v.visit_id for v in second.visits] == [v.visit_id for v in first.visits[1:]]
    h.cancel("o2")
    h.run()
    assert set(h.sequences["a1"].clear) == {place["o1"], place["o2"]}
    h.accept(h.sequences["a1"])
    h.cancel("o3")
    h.run()
    assert h.sequences["a1"].clear == (place["o3"],)


def test_a_pick_that_crosses_a_cancellation_is_added_to_what_must_be_returned():
    h, first = started()
    h.cancel("o1")
    h.run()
    h.confirm(first, 1)
    h.run()
    assert h.statuses["o1"].to_return == (Line(sku_at(first, 0), 1), Line(sku_at(first, 1), 1))
    assert h.on_hand(sku_at(first, 1)) == 0


@pytest.mark.parametrize("by_confirming", [False, True])
def test_the_largest_claim_of_all_revisions_is_held_until_the_station_answers(by_confirming):
    h = Harness()
    h.rack("r1", A=9)
    h.rack("r2", B=1)
    h.order("stays", {"A": 2, "B": 1})
    h.order("goes", {"A": 3})
    h.open(max_orders=2)
    h.run()
    h.cancel("goes")
    h.run(h.settings.stall_seconds - 1)
    assert h.free("A") == 9 - 5
    second = h.sequences["a1"]
    if by_confirming:
        h.confirm(second, 0)
    else:
        h.accept(second)
    h.run()
    assert (h.free("A"), h.summary().unanswered_stations) == (9 - 2, 0)


def test_only_the_assignment_that_is_touched_is_revised():
    h, _ = started()
    h.rack("other", Z=1)
    h.open("s2")
    h.order("o2", {"Z": 1}, station_id="s2")
    h.run()
    h.cancel("o1")
    h.run()
    assert [(a.assignment_id, a.revision) for a in h.assignments()] == [
        ("a1", 1),
        ("a2", 1),
        ("a1", 2),
    ]


@pytest.mark.parametrize("kind", [RackBlocked, RackRemoved])
def test_a_rack_that_goes_out_of_use_is_replaced_and_visits_on_their_way_stay_first(kind):
    h, first = started(racks=5)
    h.rack("spare", **{sku_at(first, 4): 1})
    h.send(kind(site_id=SITE, rack_id=first.visits[4].rack_id))
    h.run()
    second = h.sequences["a1"]
    assert second.visits[:2] == first.visits[1:3]
    assert {visit.rack_id for visit in second.visits[2:]} == {first.visits[3].rack_id, "spare"}
    assert {step.bin for visit in second.visits for step in visit.instructions} == {bin_of(first)}
    assert not {v.visit_id for v in second.visits[2:]} & {v.visit_id for v in first.visits}
    h.pick_all("a1")
    assert h.status("o1") == "picked"


def test_a_count_below_what_is_reserved_drops_the_later_work():
    h = Harness(share_racks=True)
    h.rack("r1", A=4)
    for station, order in (("s1", "o1"), ("s2", "o2")):
        h.open(station)
        h.order(order, {"A": 2}, station_id=station)
        h.run()
    h.rack("r1", A=3)
    h.run()
    assert (h.status("o1"), h.status("o2")) == ("assigned", "awaiting_station")
    assert h.sequences["a1"].revision == 1
    h.accept(h.sequences["a2"])
    h.run()
    assert (h.status("o2"), h.free("A")) == ("stock_held", 1)


def test_a_short_pick_is_made_up_from_another_rack_into_the_same_bin():
    h = Harness()
    h.rack("r1", A=5)
    h.open()
    h.order("o1", {"A": 3})
    h.run()
    h.rack("r2", A=5)
    first = h.sequences["a1"]
    h.confirm(first, 0, short={"A": 1})
    h.run()
    assert picks(h.sequences["a1"]) == [("r2", "o1", "A", 2)]
    assert h.sequences["a1"].visits[0].theta[0].bin == bin_of(first)
    h.pick_all("a1")
    assert (h.status("o1"), h.on_hand("A")) == ("picked", 3)


def test_after_a_short_pick_with_no_other_stock_the_order_leaves_its_bin_and_waits_for_the_rest():
    h = Harness()
    h.rack("r1", A=5)
    h.open()
    h.order("o1", {"A": 3})
    h.run()
    first = h.sequences["a1"]
    h.confirm(first, 0, short={"A": 1})
    h.run()
    assert h.sequences["a1"].clear == (OpenBin("o1", bin_of(first)),)
    h.accept(h.sequences["a1"])
    h.run()
    assert h.statuses["o1"].detail == "needs 2 of A; the racks hold too few"
    h.rack("r2", A=9)
    h.run()
    assert picks(h.sequences["a2"]) == [("r2", "o1", "A", 2)]


@pytest.mark.parametrize(
    ("queued", "required", "status"),
    [(1, False, "assigned"), (2, False, "awaiting_station"), (2, True, "assigned")],
)
def test_at_a_busy_site_no_extra_rack_is_called_for_an_order_that_can_wait(
    queued, required, status
):
    h = Harness(orders_per_bin=1, refill_visits=0)
    h.rack("r1", A=1)
    h.open(bins=2, max_orders=1)
    h.order("o1", {"A": 1}, required=required)
    h.run()
    h.rack("spare", A=9)
    for number in range(queued):
        h.order(f"queued{number}", {"A": 1})
    block(h, "r1")
    h.run()
    assert h.status("o1") == status


def test_a_started_order_borrows_another_stations_rack_rather_than_leave_its_bin():
    h, first = started()
    h.rack("busy", Z=1, **{sku_at(first, 2): 1})
    h.open("s2")
    h.order("o2", {"Z": 1}, station_id="s2")
    h.run()
    block(h, first.visits[2].rack_id)
    h.run()
    assert h.sequences["a1"].visits[-1].rack_id == "busy"


def test_a_revision_keeps_out_of_a_bin_that_the_next_assignment_has_taken():
    h = Harness()
    h.rack("r1", A=1)
    h.open(bins=2)
    h.order("o1", {"A": 1})
    h.run()
    h.rack("r2", B=1)
    h.rack("r3", C=1)
    h.order("o2", {"B": 1, "C": 1})
    h.run()
    h.rack("r4", A=1)
    h.confirm(h.sequences["a1"], 0, short={"A": 0})
    h.confirm(h.sequences["a2"], 0)
    h.run()
    assert h.sequences["a1"].revision == 2
    assert bin_of(h.sequences["a1"]) != bin_of(h.sequences["a2"])


def test_an_instruction_that_was_left_out_is_given_again():
    h, first = started()
    h.send(confirmation(first, 1).model_copy(update={"picks": ()}))
    h.run()
    assert [sku for _, _, sku, _ in picks(h.sequences["a1"])] == sorted(
        [sku_at(first, 1), sku_at(first, 2)]
    )


def test_a_station_that_closes_keeps_its_started_orders_and_may_reopen_with_fewer_bins():
    h = Harness(refill_visits=0)
    h.rack("r1", A=3)
    h.rack("r2", B=3)
    h.rack("r3", C=1)
    h.open(bins=2, max_orders=3)
    for name in ("o1", "o2"):
        h.order(name, {"A": 1, "B": 1})
    h.run()
    first = h.sequences["a1"]
    order_in = {step.bin: step.order_id for step in first.visits[0].phi}
    h.confirm(first, 0)
    h.close()
    h.open("s2")
    h.run()
    assert (h.sequences["a1"].clear, h.status("o1")) == ((), "awaiting_station")
    h.accept(h.sequences["a1"])
    h.run(3_600)
    assert h.status("o1") == h.status("o2") == "station_closed"
    h.restart()
    h.open(bins=1)
    h.run()
    assert h.sequences["a1"].clear == (OpenBin(order_in[2], 2),)
    (visit,) = h.sequences["a2"].visits
    assert [(step.order_id, step.bin) for step in visit.theta] == [(order_in[1], 1)]
    h.accept(h.sequences["a1"])
    h.pick_all("a2")
    assert [(order, units) for _, order, _, units in picks(h.sequences["a3"])] == [(order_in[2], 1)]
    h.pick_all("a3")
    assert h.status("o1") == h.status("o2") == "picked"


def test_an_order_cancelled_at_a_closed_station_has_its_bin_cleared():
    h, first = started()
    h.close()
    h.run()
    h.accept(h.sequences["a1"])
    h.cancel("o1")
    h.run()
    assert h.sequences["a1"].clear == (OpenBin("o1", bin_of(first)),)


def test_an_order_whose_bin_seemed_taken_is_cleared_once_the_other_order_has_left_it():
    h = Harness()
    h.rack("r1", A=2)
    h.open(bins=1)
    h.order("o1", {"A": 2})
    h.run()
    h.rack("r2", B=1)
    h.rack("r3", C=1)
    h.order("o2", {"B": 1, "C": 1})
    h.run()
    h.rack("spare", A=1)
    h.confirm(h.sequences["a1"], 0, short={"A": 1})
    h.confirm(h.sequences["a2"], 0)
    h.run()
    h.accept(h.sequences["a1"])
    h.run()
    assert h.sequences["a1"].clear == ()
    assert h.explain("o1").detail == "station s1 has confirmed another order into its bin"
    h.confirm(h.sequences["a2"], 1)
    h.run()
    assert h.sequences["a1"].clear == (OpenBin("o1", 1),)
    h.accept(h.sequences["a1"])
    h.run()
    assert picks(h.sequences["a3"]) == [("spare", "o1", "A", 1)]
