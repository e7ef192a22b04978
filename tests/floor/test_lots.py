"""Stock with lots and expiry dates, each case with its right result."""

from pileon_contracts import Line, LotBlocked


def test_expired_stock_is_not_picked(play):
    r = play("lot-expired")
    assert (r.status("o1"), r.sequences) == ("stock_unusable", [])


def test_the_first_to_expire_goes_first_even_at_the_cost_of_a_visit(play):
    r = play("lot-fefo")
    assert r.asked() == [Line("MILK", 2, "L1"), Line("MILK", 3, "L2")]


def test_a_recalled_lot_does_not_leave_in_an_order(play):
    r = play("lot-recall")
    notice = r.notice("recalled")
    assert (notice.order_id, notice.to_return) == ("o1", (Line("MILK", 2, "L1"),))
    assert (notice.sku, notice.lot, r.status("o1")) == ("MILK", "L1", "awaiting_station")


def test_an_order_whose_lot_was_recalled_waits_for_other_stock(play):
    r = play("lot-recall", lines=slice(4), stations={"s1": False})
    assert r.make_visit("s1").picks[0].lot == "L1"
    r.publish(LotBlocked, sku="MILK", lot="L1")
    assert (r.status("o1"), r.sequences[-1].clear[0].order_id) == ("stock_unusable", "o1")


def test_a_line_that_names_a_lot_takes_no_other(play):
    r = play("lot-named-by-order")
    assert (r.status("o1"), r.sequences) == ("out_of_stock", [])
    assert r.statuses["o1"].detail == "needs 2 of MILK lot L2; the racks hold too few"
