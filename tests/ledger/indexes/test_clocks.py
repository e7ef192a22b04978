from itertools import permutations

import pytest

from pileon_contracts import RackBlocked, RackStocked, RackUnblocked, Stock, StockAdjusted
from tests.ledger.harness import SITE, START, Harness, confirmation

RACK = {"site_id": SITE, "rack_id": "r1"}


def count(units):
    return RackStocked(**RACK, stock=(Stock("A", units),))


def adjust(change):
    return StockAdjusted(**RACK, sku="A", change=change)


def kinds(h):
    return sorted(notice.kind for notice in h.open_notices())


def asked_for(units, *, stock):
    h = Harness()
    h.send(count(stock), source="wms")
    h.open()
    h.order("o1", {"A": units})
    h.run()
    return h, confirmation(h.sequences["a1"], 0)


@pytest.mark.parametrize("gap", [0, 1])
@pytest.mark.parametrize(
    ("events", "free"),
    [
        ([adjust(7), count(10), adjust(-3), adjust(1)], 8),
        ([count(10), adjust(-3), count(6), adjust(-1)], 5),
        ([count(2), RackBlocked(**RACK), RackUnblocked(**RACK), RackBlocked(**RACK)], 0),
    ],
)
def test_events_that_are_all_ahead_keep_their_order_however_they_arrive(events, free, gap):
    for arrival in permutations(enumerate(events)):
        h = Harness()
        for second, data in arrival:
            h.now += gap
            h.send(data, time=START + 3_600 + second)
            h.restart()
        assert h.free("A") == free


@pytest.mark.parametrize(("ahead", "noticed"), [(59, []), (61, ["clock_skew"])])
def test_a_clock_over_a_minute_ahead_is_noticed_until_it_is_right(ahead, noticed):
    h = Harness()
    for _ in range(50):
        h.send(count(1), time=h.now + ahead)
        h.run(10)
    assert [notice.kind for notice in h.notices if notice.kind != "recount"] == noticed
    h.send(count(1))
    h.run(20)
    assert "clock_skew" not in kinds(h)


def test_an_event_that_was_long_on_its_way_says_nothing_of_its_clock():
    h, done = asked_for(1, stock=5)
    h.run(500)
    h.send(done, time=START + 10, source="s1")
    assert (h.on_hand("A"), kinds(h)) == (4, [])


def test_a_visit_follows_the_count_even_when_its_revision_has_been_left_behind():
    h, done = asked_for(1, stock=5)
    h.close()
    h.run(30)
    h.order("o2", {"A": 1})
    h.accept(h.sequences["a1"])
    h.send(done, time=START - 300, source="s1")
    assert (h.on_hand("A"), kinds(h)) == (4, ["clock_skew"])


def test_within_a_known_skew_even_a_count_that_adds_up_is_asked_for_again():
    h, first = asked_for(1, stock=5)
    h.run(10)
    h.send(first, time=h.now - 100, source="s1")
    h.order("o2", {"A": 1})
    h.run()
    h.run(200)
    h.send(count(3), source="wms")
    assert kinds(h) == ["clock_skew", "count_differs"]
    h.now += 30
    h.send(confirmation(h.sequences["a2"], 0), time=h.now - 100, source="s1")
    assert kinds(h) == ["clock_skew", "recount"]


def test_a_late_count_that_adds_up_raises_nothing_and_one_that_does_not_does():
    for counted, noticed in ((5, []), (7, ["count_differs", "recount"])):
        h = Harness()
        h.send(count(5), source="wms")
        h.now += 100
        h.send(adjust(2), source="put-away")
        h.now += 10
        h.send(count(counted), time=h.now - 60, source="handheld")
        assert (h.on_hand("A"), kinds(h)) == (counted + 2, noticed)


def test_a_loss_of_more_than_the_rack_held_asks_for_a_count():
    h = Harness()
    h.send(count(5))
    h.send(adjust(-6))
    assert (h.on_hand("A"), kinds(h)) == (0, ["recount"])


@pytest.mark.parametrize("closes_last", [False, True])
def test_an_opening_or_closing_from_a_slow_clock_is_noticed(closes_last):
    h = Harness()
    first, second = (h.open, h.close) if closes_last else (h.close, h.open)
    h.open(time=START - 600)
    first()
    second(time=START - 60)
    assert [(n.kind, n.station_id) for n in h.open_notices()] == [("ignored_event", "s1")]
