from itertools import permutations

import pytest

from pileon_contracts import (
    Pick,
    RackBlocked,
    RackRemoved,
    RackStocked,
    RackUnblocked,
    StationClosed,
    StationOpened,
    Stock,
    StockAdjusted,
    VisitCompleted,
)
from pileon_contracts.shapes import MAX_STOCK_ROWS
from tests.ledger.harness import SITE, START, Harness

RACK = {"site_id": SITE, "rack_id": "r1"}
STATION = {"site_id": SITE, "station_id": "s1"}


def count(units):
    return RackStocked(**RACK, stock=(Stock("A", units),))


def adjust(change):
    return StockAdjusted(**RACK, sku="A", change=change)


def pick(units, missing=0):
    picks = (Pick("o1", 1, "A", units, missing),)
    return VisitCompleted(
        **STATION, assignment_id="old", revision=1, visit_id="v1", rack_id="r1", picks=picks
    )


def in_every_order(events):
    for arrival in permutations(enumerate(events)):
        h = Harness()
        for second, data in arrival:
            h.send(data, time=START - 100 + second)
        yield h


@pytest.mark.parametrize(
    ("events", "free"),
    [
        ([adjust(7), count(10), pick(3), adjust(1)], 8),
        ([count(10), pick(3), count(6), adjust(-1)], 5),
        ([count(10), adjust(5), pick(1, missing=1), adjust(2)], 2),
        ([count(2), adjust(-5), adjust(3)], 3),
        ([count(2), RackBlocked(**RACK), RackUnblocked(**RACK)], 2),
        ([count(2), RackUnblocked(**RACK), RackBlocked(**RACK)], 0),
        ([count(2), RackRemoved(**RACK), adjust(1)], 0),
        ([count(2), RackRemoved(**RACK), count(4)], 4),
    ],
)
def test_events_about_a_rack_take_effect_in_the_order_of_their_time(events, free):
    assert {h.free("A") for h in in_every_order(events)} == {free}


def test_the_latest_opening_or_closing_wins():
    small, large = (StationOpened(**STATION, bins=bins) for bins in (1, 2))
    closed = StationClosed(**STATION)
    for events, bins in (([small, closed, large], 2), ([small, large, closed], None)):
        assert {h.summary().stations[0].bins for h in in_every_order(events)} == {bins}


def test_ties_go_by_arrival():
    h = Harness()
    for data in (adjust(1), count(5), adjust(2)):
        h.send(data)
    assert h.free("A") == 7


def test_a_count_from_before_what_has_been_forgotten_is_ignored():
    h = Harness()
    h.send(count(5))
    h.now += 10
    h.send(adjust(-2))
    h.send(adjust(-1), time=h.now)
    h.run(h.settings.repeat_window_seconds + 1)
    h.restart()
    h.send(count(5), time=START + 5)
    assert h.free("A") == 2


def test_a_count_from_the_future_gives_way_to_the_next():
    h = Harness()
    h.send(count(5), time=START + 1e9)
    h.send(count(1))
    assert h.free("A") == 1


@pytest.mark.parametrize(
    ("event", "racks"),
    [
        (RackUnblocked(**RACK), 0),
        (pick(1), 0),
        (RackBlocked(**RACK), 1),
        (adjust(1), 1),
        (count(0), 1),
    ],
)
def test_a_rack_that_only_a_stray_event_named_is_forgotten(event, racks):
    h = Harness()
    h.send(event)
    h.run(h.settings.repeat_window_seconds + 1)
    assert h.summary().racks == h.restored().summary(SITE, h.now).racks == racks


def test_a_confirmation_that_overtakes_its_sequence_takes_from_the_face_that_was_shown():
    h = Harness()
    h.unread_sequences = late = []
    h.send(RackStocked(**RACK, stock=(Stock("A", 2, "front"), Stock("A", 1, "back"))))
    h.open()
    h.order("o1", {"A": 3})
    h.run()
    position = [visit.face for visit in late[0].visits].index("back")
    h.confirm(late[0], position)
    h.send(late[0])
    h.run()
    assert h.site.state.racks["r1"].stock == {"front": {"A": 2}}
    assert len(h.assignments()) == 1


def test_adjustments_cannot_grow_a_rack_past_the_limit_of_a_count():
    h = Harness()
    h.send(RackStocked(**RACK, stock=tuple(Stock(str(n), 1) for n in range(MAX_STOCK_ROWS))))
    h.send(adjust(1))
    h.commit()
    assert h.dead_letters == ["too_large: rack 'r1' has no room for another row"]
