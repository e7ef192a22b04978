"""Amendments, holds and shipping short."""

import json
from datetime import UTC, datetime

import pytest

from pileon_contracts import (
    EventError,
    Line,
    OrderAmended,
    OrderHeld,
    OrderReleased,
    RackBlocked,
    parse,
    serialise,
)
from tests.ledger.harness import SITE, START, Harness, confirmation, picks


@pytest.fixture
def h():
    return Harness()


def at(seconds):
    return datetime.fromtimestamp(START + seconds, UTC)


def amend(h, order_id="o1", lines=None, *, time=None, **fields):
    if lines:
        fields["lines"] = tuple(Line(*line) for line in lines.items())
    h.send(OrderAmended(site_id=SITE, order_id=order_id, **fields), time=time)
    h.run()


def tell(h, kind, order_id="o1", time=None):
    h.send(kind(site_id=SITE, order_id=order_id), time=time)
    h.run()


def started(h, **fields):
    """o1 has its 3 A in a bin, and is still to get a B."""
    h.rack("r1", A=5)
    h.rack("r2", B=5)
    h.open()
    h.order("o1", {"A": 3, "B": 1}, **fields)
    h.run()
    assert h.sequences["a1"].visits[0].rack_id == "r1"
    h.confirm(h.sequences["a1"], 0)
    h.run()


def test_null_unsets_a_field_and_one_that_is_left_out_stays(h):
    h.order("o1", {"A": 1}, due_at=at(9_000), priority=3, required=True)
    amend(h, due_at=None, required=None)
    order = h.site.state.orders["o1"]
    assert (order.due_at, order.priority, order.required, order.lines) == (None, 3, False, {"A": 1})


def test_an_amendment_is_written_with_only_the_fields_that_it_gives():
    value = serialise(OrderAmended(site_id="s", order_id="o", due_at=None), id="1", source="x")
    assert json.loads(value)["data"] == {"site_id": "s", "order_id": "o", "due_at": None}


@pytest.mark.parametrize("wrong", [{"lines": []}, {"lines": None}, {"release_at": "wave-3"}])
def test_an_amendment_that_makes_no_sense_is_refused(wrong):
    event = json.loads(serialise(OrderAmended(site_id="s", order_id="o"), id="1", source="x"))
    event["data"] |= wrong
    with pytest.raises(EventError, match=f"invalid_event: .*{next(iter(wrong))}"):
        parse(json.dumps(event).encode())


def test_changes_take_effect_by_their_time_and_may_overtake_their_order(h):
    amend(h, lines={"A": 4}, time=START - 1)
    amend(h, lines={"A": 2}, priority=7, time=START - 2)
    h.restart()
    h.order("o1", {"A": 1})
    order = h.site.state.orders["o1"]
    assert (order.lines, order.priority) == ({"A": 4}, 7)
    assert "its lines, which stands" in h.open_notices("ignored_change")[0].detail


def test_a_change_that_cannot_apply_says_why(h):
    started(h)
    h.pick_all("a1")
    amend(h, priority=1)
    tell(h, OrderHeld, "nobody")
    amend(h, "empty")
    h.run(61)
    details = " ".join(notice.detail for notice in h.open_notices("ignored_change"))
    for why in ("after it was picked", "has not been placed", "with none of lines"):
        assert why in details


def test_the_first_placement_is_still_a_repeat_after_an_amendment(h):
    started(h)
    amend(h, lines={"A": 3})
    for _ in range(2):
        h.order("o1", {"A": 3, "B": 1})
        h.accept(h.sequences["a1"])
        h.run()
    assert (h.status("o1"), h.dead_letters, h.open_notices()) == ("picked", [], [])


def test_units_beyond_an_amended_line_go_back_with_those_of_a_visit_that_crossed(h):
    started(h)
    first = h.sequences["a1"]
    amend(h, lines={"A": 1})
    assert h.status("o1") == "awaiting_station"
    h.confirm(first, 1)
    h.run()
    assert (h.status("o1"), h.open_notices()) == ("picked", [])
    assert h.statuses["o1"].to_return == (Line("A", 2), Line("B", 1))


def test_an_amendment_that_changes_no_pick_revises_nothing(h):
    started(h)
    amend(h, lines={"A": 2, "B": 1}, priority=5)
    assert h.sequences["a1"].revision == 1


def test_a_held_order_is_cleared_keeps_its_units_and_does_not_age(h):
    started(h)
    h.run(100)
    tell(h, OrderHeld)
    assert (h.status("o1"), h.free("B"), h.sequences["a1"].clear[0].order_id) == ("held", 4, "o1")
    h.accept(h.sequences["a1"])
    h.run(10_000)
    found = h.explain("o1")
    assert (h.free("B"), found.held, found.waited_seconds, found.required) == (5, True, 100, False)
    assert h.summary().oldest_wait_seconds == 0
    tell(h, OrderReleased)
    assert (picks(h.sequences["a2"]), h.explain("o1").waited_seconds) == (
        [("r2", "o1", "B", 1)],
        100,
    )


def test_an_order_goes_at_its_release_time_even_after_a_restart(h):
    h.rack("r1", A=1)
    h.open()
    h.order("o1", {"A": 1}, release_at=at(500))
    h.restart()
    h.run(499)
    assert h.status("o1") == "held"
    h.run(1)
    assert h.status("o1") == "assigned"


def test_a_release_has_a_line_that_was_given_up_tried_again(h):
    h.rack("r1", A=5)
    h.open()
    h.order("o1", {"A": 1})
    for _ in range(3):
        h.run()
        h.send(confirmation(h.sequences["a1"], 0).model_copy(update={"picks": ()}))
    h.run()
    h.accept(h.sequences["a1"])
    h.run()
    assert h.status("o1") == "out_of_stock"
    tell(h, OrderReleased)
    assert h.status("o1") == "assigned"


def test_a_new_pin_moves_an_order(h):
    started(h)
    h.open("s2")
    amend(h, station_id="s2")
    h.accept(h.sequences["a1"])
    h.run()
    assert (h.status("o1"), h.statuses["o1"].station_id) == ("assigned", "s2")


def test_with_no_unit_at_all_an_order_goes_on_waiting(h):
    h.open()
    h.order("o1", {"A": 3}, ship_short_at=at(0))
    h.run(60)
    assert h.status("o1") == "out_of_stock"
    h.rack("r1", A=1)
    h.run()
    h.pick_all("a1")
    assert h.statuses["o1"].short == (Line("A", 2),)


def test_orders_that_ship_short_share_the_stock_by_rank_and_take_what_comes_in_time(h):
    h.rack("r1", A=2)
    for name in ("o1", "o2"):
        h.order(name, {"A": 3}, ship_short_at=at(0))
    h.run()
    h.rack("r2", A=2)
    h.open()
    h.run()
    assert (h.explain("o1").short, h.explain("o2").short) == ((), (Line("A", 2),))
    assert (h.status("o1"), h.status("o2")) == ("assigned", "assigned")


def test_after_a_loss_an_order_that_ships_short_keeps_its_bin(h):
    h.rack("r1", A=3)
    h.rack("r2", B=1)
    h.open()
    h.order("o1", {"A": 3, "B": 1}, ship_short_at=at(0))
    h.run()
    h.confirm(h.sequences["a1"], 0, short={"A": 1})
    h.run()
    assert (h.sequences["a1"].clear, picks(h.sequences["a1"])) == ((), [("r2", "o1", "B", 1)])
    h.pick_all("a1")
    assert (h.status("o1"), h.statuses["o1"].short) == ("picked", (Line("A", 2),))


def test_age_alone_can_win_an_order_the_stock_to_ship_short_with(h):
    h.rack("r1", A=2)
    h.rack("r2", B=1)
    h.send(RackBlocked(site_id=SITE, rack_id="r2"))
    h.order("o1", {"A": 3}, ship_short_at=at(0))
    h.order("o2", {"A": 2, "B": 1}, required=True)
    h.open()
    h.run(60)
    assert not h.assignments()
    h.run(h.settings.max_age_seconds)
    assert picks(h.sequences["a1"]) == [("r1", "o1", "A", 2)]
