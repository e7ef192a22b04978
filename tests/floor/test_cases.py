"""Faults that people report of warehouse systems, each with its right result."""

import pytest

from pileon_contracts import Line, RackStocked, Stock, StockAdjusted
from tests.floor.replay import seconds

SEEDS = [0, 1, 2]


def test_a_pick_from_a_slow_clock_still_follows_the_count(play):
    r = play("clock-station-slow")
    assert (r.stock("r1"), r.status("o2")) == ({}, "out_of_stock")
    assert r.notice("clock_skew").source == "s1"


def test_a_count_that_does_not_show_a_pick_dated_before_it_is_asked_for_again(play):
    assert play("clock-slow-count-mid-sequence").notice("recount").rack_id == "r1"


def test_a_count_from_the_future_swallows_nothing(play):
    r = play("clock-count-ahead", lines=slice(7))
    assert (r.stock("r1"), r.status("o2"), r.status("o3")) == (
        {"MUG": 2},
        "out_of_stock",
        "assigned",
    )
    assert r.notice("clock_skew").source == "wms"
    r = play("clock-count-ahead")
    assert (r.stock("r1"), r.status("o2")) == ({"MUG": 2}, "out_of_stock")


def test_a_pick_from_the_future_is_not_taken_from_the_next_count(play):
    r = play("clock-station-fast")
    assert (r.stock("r1"), r.status("o2"), r.kinds()) == ({"TEA": 2}, "assigned", ["clock_skew"])


def test_a_short_pick_from_the_future_spares_what_is_put_away_after_it(play):
    r = play("clock-short-pick-ahead")
    assert r.stock("r1") == {"TEA": 50}
    # The station then says nothing for two hours, and stalls.
    assert [(s.status, s.assignment_id) for s in r.history][-2] == ("assigned", "a2")


def test_an_adjustment_dated_before_the_count_asks_for_another(play):
    notice = play("clock-putaway-midnight").notice("ignored_event")
    assert (notice.rack_id, "+20 was dropped" in notice.detail) == ("r1", True)
    assert "Count rack r1" in notice.detail


def test_a_block_from_a_slow_clock_is_noticed(play):
    assert play("clock-block-slow").notice("ignored_event").rack_id == "r1"


def test_an_opening_from_the_future_does_not_outlast_a_closing(play):
    r = play("clock-close-ignored")
    assert (r.summary().open_stations, r.status("o1")) == (0, "no_station")


def test_a_surplus_is_named_for_return(play):
    r = play("over-pick")
    assert r.notice("over_pick").to_return == r.statuses["o1"].to_return == (Line("TEA", 4),)
    assert (r.status("o1"), r.stock("r1")) == ("picked", {"TEA": 4})


def test_a_barcode_in_place_of_a_quantity_is_not_believed(play):
    r = play("barcode-as-quantity")
    assert (r.stock("r1"), r.status("o1"), r.status("o2")) == ({"TEA": 498}, "picked", "assigned")
    assert (r.kinds(), r.notice("recount").rack_id) == (["recount"], "r1")


def test_a_wrong_sku_is_named_for_return_before_its_order_leaves(play):
    early = play("wrong-sku", lines=slice(4))
    assert (early.status("o1"), early.notice("wrong_item").to_return) == (
        "assigned",
        (Line("MUG", 2),),
    )
    r = play("wrong-sku")
    assert (r.status("o1"), r.statuses["o1"].to_return) == ("picked", (Line("MUG", 2),))
    assert r.stock("r1") == {"TEA": 3, "MUG": 3}


def test_a_pick_that_nobody_asked_for_finishes_no_order(play):
    r = play("wrong-order")
    assert (r.status("o2"), r.status("o1"), r.stock("r1")) == ("no_station", "assigned", {"TEA": 4})
    assert (r.notice("wrong_item").order_id, r.notice("wrong_item").to_return) == (
        "o2",
        (Line("TEA", 1),),
    )


def test_a_near_miss_of_the_rack_makes_no_new_rack(play):
    r = play("wrong-rack")
    assert (r.stock("r1"), r.summary().racks, r.status("o2")) == ({}, 1, "out_of_stock")
    assert r.notice("wrong_item").rack_id == "r1"


def test_a_near_miss_of_the_sku_counts_the_first_time(play):
    r = play("sku-case-loop")
    assert (r.status("o1"), r.stock("r1"), len(r.sequences)) == ("picked", {"TEA": 4}, 1)
    assert "'tea' for 'TEA'" in next(iter(r.raised.values())).detail


def test_an_order_for_a_near_miss_hears_of_it(play):
    assert "'TEA'" in play("sku-case-order").notice("replenish").detail


@pytest.mark.parametrize("case", ["corrected-confirmation", "confirmed-line-by-line"])
def test_a_second_confirmation_with_other_picks_is_noticed(play, case):
    notice = play(case).notice("ignored_event")
    assert (notice.order_id, "in one event" in notice.detail) == ("o1", True)


@pytest.mark.parametrize("planning", ["waves"])
def test_a_line_left_out_three_times_waits_for_a_count(play):
    """The file names a wave's revisions. test_confirmations.py has the rule for both plannings."""
    r = play("skip-line")
    assert (r.status("o1"), sum(hasattr(s, "visits") for s in r.sequences)) == ("out_of_stock", 3)
    (notice,) = [notice for notice in r.raised.values() if notice.order_id == "o1"]
    r.runtime.publish(RackStocked(site_id=r.site_id, rack_id="r1", stock=(Stock("TEA", 5),)), r.now)
    r.run_to(r.now + 10)
    assert (r.status("o1"), notice.notice_id in r.cleared) == ("assigned", True)


def test_a_lost_confirmation_is_noticed_after_a_minute(play):
    notice = play("lost-confirmation").notice("unconfirmed_visit")
    assert (notice.visit_id, f"{notice.raised_at:%X}") == ("a1.1.1", "09:01:10")


def test_a_short_pick_asks_for_a_count(play):
    notice = play("short-one-face").notice("recount")
    assert (notice.rack_id, notice.sku) == ("r1", "TEA")


def test_another_event_under_a_used_id_is_a_dead_letter(play):
    r = play("event-id-reused")
    assert r.dead_letters == ["conflict: source 'shop' has used the id '1' for another event"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("case", "winner"),
    [
        ("scarce-plan", "rush"),
        ("scarce-first-come", "first"),
        ("scarce-plan-due", "today"),
        ("scarce-arrival-aged", "rush"),
        ("scarce-loss", "rush"),
    ],
)
def test_scarce_stock_goes_by_rank(play, case, winner, seed):
    r = play(case, allocation_seed=seed)
    assert [name for name in r.statuses if r.status(name) == "assigned"] == [winner]


def test_a_required_order_takes_units_back(play):
    r = play("scarce-already-assigned", stations={"s1": False})
    assert (r.status("rush"), r.status("later")) == ("assigned", "stock_held")


def test_what_trickles_in_is_kept_for_a_required_order(play):
    r = play("scarce-trickle", lines=slice(5))
    assert (r.status("big"), r.status("small0")) == ("out_of_stock", "stock_held")
    r.runtime.publish(RackStocked(site_id=r.site_id, rack_id="r2", stock=(Stock("TEA", 2),)), r.now)
    r.run_to(r.now + 10)
    assert (r.status("big"), r.status("small0")) == ("assigned", "stock_held")


@pytest.mark.parametrize("case", ["order-reinstated", "order-expedited"])
def test_an_order_that_is_placed_again_in_vain_is_noticed(play, case):
    assert play(case).notice("ignored_change").order_id == "o1"


def test_a_cancellation_after_the_last_pick_names_the_units(play):
    r = play("cancel-after-picked")
    assert (r.status("o1"), r.notice("ignored_change").to_return) == ("picked", (Line("TEA", 2),))


def test_one_notice_says_how_much_is_lacking_and_by_when(play):
    r = play("replenish")
    notice = r.notice("replenish")
    assert (notice.sku, notice.quantity, notice.update) == ("TEA", 9, 0)
    assert notice.due_at.timestamp() == seconds("2027-01-12T09:30:00Z")
    assert [each for each in r.summary().notices if each.kind != "at_risk"] == [notice]


def test_a_silent_station_is_noticed_and_gets_no_more(play):
    r = play("silent-station")
    assert [s.station_id for s in r.history if s.order_id == "o2" and s.station_id] in ([], ["s2"])
    assert [(s.station_id, s.revision) for s in r.sequences if s.station_id == "s1"] == [
        ("s1", 1),
        ("s1", 2),
    ]
    assert next(iter(r.raised.values())).station_id == "s1"
    assert r.summary().stations[0].stalled


def test_new_orders_go_to_the_station_that_answers(play):
    r = play("silent-station-keeps-taking", stations={"s2": True})
    assert [r.statuses[name].station_id for name in ("o1", "o2", "o3")] == ["s2"] * 3
    assert r.notice("stalled_station").station_id == "s1"


def test_events_that_are_both_ahead_keep_their_order(play):
    assert play("guard-fast-clock-out-of-order").status("o1") == "rack_blocked"


def test_a_visit_that_a_count_includes_is_not_taken_again_for_a_later_revision(play):
    r = play("guard-visit-reissued-after-count", lines=slice(-1))
    # The file names the visit as a wave has it. The two racks may come in either order.
    (visit,) = (visit for visit in r.sequences[0].visits if visit.rack_id == "r1")
    assert visit.visit_id in [again.visit_id for again in r.sequences[-1].visits]
    confirmation = r.events[-1]
    confirmation["data"]["visit_id"] = visit.visit_id
    r.send(confirmation)
    r.run_to(r.now + 30)
    assert (r.stock("r1"), r.status("o1"), r.summary().notices) == ({"TEA": 5}, "picked", ())


def test_a_release_time_with_no_zone_is_a_dead_letter(play):
    r = play("release-without-zone")
    assert r.dead_letters == ["invalid_event: data.release_at: Input should have timezone info"]
    assert (r.statuses, r.sequences) == ({}, [])


def test_stock_that_only_the_books_have_costs_three_trips(play):
    r = play("book-count")
    assert (r.status("o1"), sum(hasattr(s, "visits") for s in r.sequences)) == ("out_of_stock", 3)
    (notice,) = [n for n in r.summary().notices if n.kind == "recount"]
    assert (notice.rack_id, notice.sku, "3 times" in notice.detail) == ("r1", "TEA", True)
    r.publish(StockAdjusted, rack_id="r1", sku="TEA", change=2)
    assert (r.status("o1"), notice.notice_id in r.cleared) == ("assigned", True)


def test_a_count_keeps_its_racks_pin_until_that_is_unset(play):
    r = play("count-drops-pin")
    r.publish(RackStocked, rack_id="r1", stock=(Stock("ICE", 5),))
    assert (r.status("o1"), r.sequences) == ("racks_unavailable", [])
    r.publish(RackStocked, rack_id="r1", stock=(Stock("ICE", 5),), station_id=None)
    assert r.status("o1") == "assigned"


def test_an_order_that_is_sent_again_after_a_day_is_a_dead_letter(play):
    r = play("repeat-after-a-day")
    (reason,) = r.dead_letters
    assert reason.startswith("too_old: it is dated 2027-02-09T09:00:00Z")
    assert (r.status("o1"), r.sequences) == ("cancelled", [])
