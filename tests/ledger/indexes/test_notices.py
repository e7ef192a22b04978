import pytest

from pileon.ledger.indexes.notices import MOST_OF_A_KIND
from pileon_contracts import (
    NoticeCleared,
    RackBlocked,
    SequenceAccepted,
    StockAdjusted,
)
from tests.ledger.harness import SITE, Harness


@pytest.fixture
def h():
    return Harness()


def late_adjustment(h, rack_id):
    h.send(StockAdjusted(site_id=SITE, rack_id=rack_id, sku="A", change=1), time=h.now - 600)


def test_a_shortage_is_one_notice_that_is_updated_and_cleared(h):
    for number in range(30):
        h.order(f"o{number}", {"A": 1})
        h.run(1)
        h.restart()
    assert h.open_notices()[0].quantity == 30
    h.run(30)
    assert [(notice.update, notice.quantity) for notice in h.notices] == [
        (0, 1),
        (1, 10),
        (2, 20),
        (3, 30),
    ]
    h.rack("r1", A=30)
    h.run()
    assert h.notices[-1] == NoticeCleared(site_id=SITE, notice_id="n1", kind="replenish")
    assert not h.open_notices()


def test_a_shortage_counts_what_assigned_orders_need_and_not_what_is_blocked(h):
    h.rack("r1", A=3)
    h.rack("r2", A=1)
    h.send(RackBlocked(site_id=SITE, rack_id="r2"))
    h.open()
    h.order("o1", {"A": 3})
    h.order("o2", {"A": 1})
    h.run()
    assert not h.notices
    h.order("o3", {"A": 2})
    h.run()
    assert [notice.quantity for notice in h.notices] == [2]


def test_a_count_clears_what_asked_for_it_but_an_older_count_does_not(h):
    h.rack("r1", A=1)
    h.run(100)
    late_adjustment(h, "r1")
    h.rack("r1", A=1, time=h.now - 50)
    assert [notice.kind for notice in h.open_notices()] == ["ignored_event"]
    h.rack("r1", A=2)
    assert [notice.kind for notice in h.open_notices()] == ["count_differs"]


def test_open_notices_are_bounded_and_old_ones_make_room(h):
    for number in range(2 * MOST_OF_A_KIND):
        h.rack(f"r{number}")
        late_adjustment(h, f"r{number}")
    h.run()
    assert len(h.notices) == len(h.open_notices()) == MOST_OF_A_KIND + 1
    assert "others are left out" in h.notices[-1].detail
    h.run(600)
    h.restart()
    h.rack("new")
    late_adjustment(h, "new")
    racks = [notice.rack_id for notice in h.open_notices()]
    assert (racks[0], racks[-1], len(racks)) == ("r1", "new", MOST_OF_A_KIND + 1)
    h.run(h.settings.repeat_window_seconds + 1)
    assert not h.open_notices()


@pytest.mark.parametrize("follows", [False, True])
def test_an_event_about_something_unknown_is_noticed_unless_that_follows_in_a_minute(h, follows):
    h.cancel("o1")
    h.close("s1")
    h.send(RackBlocked(site_id=SITE, rack_id="r1"))
    h.run(59)
    h.restart()
    assert not h.notices
    if follows:
        h.order("o1", {"A": 1})
        h.open("s1")
        h.rack("r1")
    h.run(1)
    named = [notice.order_id or notice.station_id or notice.rack_id for notice in h.notices]
    assert sorted(named) == ([] if follows else ["o1", "r1", "s1"])


def test_accepting_an_assignment_that_was_never_given_is_noticed(h):
    h.send(SequenceAccepted(site_id=SITE, station_id="s1", assignment_id="a7", revision=2))
    assert [(n.kind, n.assignment_id) for n in h.open_notices()] == [("ignored_event", "a7")]


@pytest.mark.parametrize("change", [{"priority": 1}, {"required": True}, {"station_id": "s1"}, {}])
@pytest.mark.parametrize("picked", [False, True])
def test_an_order_placed_again_is_noticed_only_if_its_terms_differ(h, change, picked):
    h.rack("r1", A=1)
    h.open()
    h.order("o1", {"A": 1})
    h.run()
    if picked:
        h.pick_all("a1")
    h.order("o1", {"A": 1}, **change)
    assert [notice.kind for notice in h.open_notices()] == ["ignored_change"] * len(change)
