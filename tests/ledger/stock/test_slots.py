"""Counts of one slot, moves between racks, and movements that arrive out of order."""

import random
from collections import Counter

import pytest

from pileon.ledger.stock import contents
from pileon_contracts import LotBlocked, RackBlocked, Stock, StockCounted
from tests.ledger.harness import SITE, Harness
from tests.ledger.stock.test_tracing import adjust, count, day, move, send


def counted(quantity, sku="JAM", **fields):
    return StockCounted(site_id=SITE, rack_id="r1", sku=sku, quantity=quantity, **fields)


def stock(h, rack_id="r1"):
    return h.site.state.racks[rack_id].stock


def differences(h):
    return [(n.sku, n.quantity, n.expected) for n in h.open_notices("count_differs")]


@pytest.fixture
def h():
    h = Harness(planning="waves")
    send(h, count("r1", Stock("JAM", 100, "front"), Stock("TEA", 7, "back")), count("r2"))
    return h


@pytest.mark.parametrize("face", ["front", None])
@pytest.mark.parametrize("quantity", [40, 100, 140])
def test_a_count_of_one_slot_leaves_the_rest_and_reports_its_difference(h, face, quantity):
    send(h, counted(quantity, face=face))
    assert stock(h) == {"front": {"JAM": quantity}, "back": {"TEA": 7}}
    assert differences(h) == ([] if quantity == 100 else [("JAM", quantity, 100)])


def test_a_count_of_a_rack_reports_each_difference(h):
    send(h, count("r1", Stock("JAM", 40, "front"), Stock("MUG", 1)))
    assert sorted(differences(h)) == [("JAM", 40, 100), ("MUG", 1, 0), ("TEA", 0, 7)]


def test_a_count_with_no_lot_that_agrees_keeps_the_lots(h):
    send(h, count("r1", Stock("JAM", 2, lot="L1"), Stock("JAM", 3, lot="L2")))
    before, notices = contents.copy_of(stock(h)), h.open_notices()
    send(h, counted(5))
    assert (stock(h), h.open_notices()) == (before, notices)


@pytest.mark.parametrize(
    "event", [counted(98), count("r1", Stock("JAM", 98, "front"), Stock("TEA", 7))]
)
def test_a_late_pick_that_explains_a_difference_clears_its_notice(h, event):
    h.open()
    h.order("o1", {"JAM": 2})
    h.run()
    picked_at = h.now + 1
    h.run(2)
    send(h, event)
    assert differences(h) == [("JAM", 98, 100)]
    h.confirm(h.sequences["a1"], 0, time=picked_at)
    assert (h.on_hand("JAM"), differences(h)) == (98, [])


def test_a_count_of_the_slot_settles_a_short_pick(h):
    h.open()
    h.order("o1", {"JAM": 2})
    h.run()
    h.confirm(h.sequences["a1"], 0, short={"JAM": 0})
    h.run(1)
    send(h, counted(7, "TEA"))
    assert h.open_notices("recount")
    send(h, counted(0))
    assert not h.open_notices("recount")


def test_a_count_from_before_the_racks_last_is_dropped_with_a_notice(h):
    h.send(counted(1), time=h.now - 100)
    assert (h.on_hand("JAM"), h.open_notices()[0].kind) == (100, "ignored_event")


def test_moved_units_keep_their_lot_and_date(h):
    send(h, count("r1", Stock("JAM", 5, "front", "L1", day(10))), move(3, to_face="top"))
    ((item, left),) = stock(h)["front"].items()
    assert (left, stock(h, "r2")) == (2, {"top": {item: 3}})
    assert h.site.lots.expires_at(item) == day(10).timestamp()
    send(h, LotBlocked(site_id=SITE, sku="JAM", lot="L1"))
    assert (h.free("JAM"), h.open_notices("unknown_lot")) == (0, [])


def test_an_order_follows_its_stock_to_another_rack(h):
    h.open()
    h.order("o1", {"JAM": 2})
    h.run()
    send(h, move(100))
    assert (h.status("o1"), h.sequences["a1"].visits[0].rack_id) == ("assigned", "r2")


def test_a_move_to_one_rack_too_many_changes_nothing():
    h = Harness(rack_limit=1)
    send(h, count("r1", Stock("JAM", 5)), move(3))
    assert (h.on_hand("JAM"), h.dead_letters[0].partition(":")[0]) == (5, "over_limit")


@pytest.mark.parametrize("seed", range(10))
def test_movements_give_the_same_stock_in_any_order_of_arrival(seed):
    choose, results = random.Random(seed), []

    def event():
        place = {"face": choose.choice([None, "front", "back"]), "lot": choose.choice([None, "L1"])}
        if choose.random() < 0.2:
            return counted(choose.randrange(9), **place)
        return adjust("r1", choose.randint(-4, 5), **place)

    events = list(enumerate(event() for _ in range(40)))
    for _ in range(2):
        h = Harness()
        send(h, count("r1", Stock("JAM", 9, "front")))
        h.now += 100
        for position, data in events:
            h.send(data, time=h.now - 50 + position)
        h.commit()
        results += stock(h), h.on_hand("JAM")
        h.restart()
        assert [stock(h), h.on_hand("JAM")] == results[:2]
        choose.shuffle(events)
    assert results[:2] == results[2:]


@pytest.mark.parametrize("units", [0, 1_000])
def test_a_late_adjustment_replays_only_the_movements_after_it(monkeypatch, units):
    h, calls, apply = Harness(), Counter(), contents.apply
    send(h, count("r1", Stock("JAM", units)))
    monkeypatch.setattr(contents, "apply", lambda *a: calls.update(["apply"]) or apply(*a))
    for number in range(500):
        h.now += 1
        h.send(adjust("r1", 1 if number % 2 else -1), time=h.now - 2 * (number % 2))
    assert calls["apply"] <= 3 * 500
    assert h.on_hand("JAM") == units


def test_the_stock_route_says_why_units_are_not_free(h):
    send(h, adjust("r2", 3, lot="L1"), LotBlocked(site_id=SITE, sku="JAM", lot="L1"))
    send(h, adjust("r3", 2, "TEA"), RackBlocked(site_id=SITE, rack_id="r3"))
    h.open()
    h.order("o1", {"JAM": 2})
    h.run()
    slots = h.allocator.stock(SITE).slots
    assert [
        (s.rack_id, s.sku, s.quantity, s.free, s.held, s.blocked, s.unusable) for s in slots
    ] == [
        ("r1", "TEA", 7, 7, 0, 0, 0),
        ("r1", "JAM", 100, 98, 2, 0, 0),
        ("r2", "JAM", 3, 0, 0, 0, 3),
        ("r3", "TEA", 2, 0, 0, 2, 0),
    ]
    assert h.allocator.stock(SITE, sku="JAM").slots == slots[1:3]
    assert h.allocator.stock(SITE, sku="TEA", rack_id="r3").slots == slots[3:]
    assert h.allocator.stock(SITE, rack_id="r9").slots == ()


def test_the_stock_route_gives_every_slot_once_page_by_page():
    h, seen, after, pages = Harness(), [], "", 0
    for number in range(25):
        h.rack(f"r{number}", **{f"S{sku}": 1 for sku in range(100)})
    while after is not None:
        page = h.allocator.stock(SITE, after=after)
        seen, after, pages = seen + [(s.rack_id, s.sku) for s in page.slots], page.next, pages + 1
    assert (len(seen), len(set(seen)), pages) == (2_500, 2_500, 3)
