"""Stock with lots and expiry dates, each case with its right result."""

from pileon_contracts import Line, LotBlocked, RackStocked, Stock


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


def test_a_plain_date_of_expiry_is_understood(play):
    r = play("expiry-plain-date")
    assert (r.status("o1"), r.sequences, r.dead_letters) == ("stock_unusable", [], [])


def test_a_lot_that_is_a_number_is_a_dead_letter(play):
    r = play("lot-as-number")
    assert r.dead_letters == ["invalid_event: data.stock.0.lot: Input should be a valid string"]
    assert (r.status("o1"), r.sequences) == ("out_of_stock", [])


def test_recalled_units_that_are_moved_without_their_lot_stay_stopped(play):
    r = play("lot-dropped")
    notice = r.notice("unknown_lot")
    assert (r.status("o1"), r.sequences) == ("stock_unusable", [])
    assert (notice.rack_id, notice.sku, notice.quantity) == ("r2", "SYRUP", 5)
    r.publish(RackStocked, rack_id="r2", stock=(Stock("SYRUP", 5, lot="L2"),))
    assert (r.asked(), notice.notice_id in r.cleared) == ([Line("SYRUP", 2, "L2")], True)


def test_an_expired_lot_that_is_returned_without_its_date_stays_stopped(play):
    assert play("lot-date-forgotten").status("o2") == "stock_unusable"


def test_a_recall_stops_a_near_miss_of_its_sku(play):
    r = play("recall-near-miss")
    notice = r.notice("recalled")
    assert (r.status("o1"), r.sequences) == ("stock_unusable", [])
    assert (notice.sku, notice.lot) == ("MILK", "L1")


def test_a_blocked_lot_stays_stopped_when_its_sku_is_renamed(play):
    r = play("sku-renamed")
    assert (r.status("o1"), r.sequences) == ("stock_unusable", [])
    assert {n.sku for n in r.raised.values() if n.kind == "recalled"} == {"SYRUP", "SYRUP-OLD"}


def test_a_recall_names_an_order_that_was_just_picked(play):
    r = play("recall-after-picked")
    lots = (Line("SYRUP", 2, "L1", unconfirmed=True),)
    assert r.statuses["o1"].lots == r.runtime.allocator.explain(r.site_id, "o1", r.now).lots == lots
    assert (r.notice("recalled").order_id, r.notice("recalled").quantity) == ("o1", 2)


def test_an_earlier_date_that_comes_second_is_noticed_with_both_racks(play):
    detail = play("earlier-date-second").notice("ignored_event").detail
    assert detail.startswith("Rack r1 has JAM lot L1 until 2027-08-28T09:00:00Z, but rack r2 ")


def test_any_serial_number_will_do(play):
    r = play("serial-any")
    assert (r.statuses["o1"].lots, r.raised) == ((Line("PHONE", 1, "S3"),), {})
