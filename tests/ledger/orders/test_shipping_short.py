"""Shortfalls of many orders at once: they follow the ranks, and they come to rest."""

import random
from collections import Counter
from datetime import UTC, datetime

import pytest

from pileon.ledger.orders import shipping_short
from tests.ledger.harness import START, Harness

NOW = datetime.fromtimestamp(START, UTC)


@pytest.mark.parametrize("seed", range(6))
def test_each_order_gets_what_the_orders_before_it_leave(seed, monkeypatch):
    for name in ("_ORDERS_PER_TICK", "_RANKED_PER_TICK", "_EFFORT_PER_TICK"):
        monkeypatch.setattr(shipping_short, name, 3 + seed)
    draw, h = random.Random(seed), Harness(planning="waves", max_age_seconds=10**6)
    left = Counter({sku: draw.randint(5, 25) for sku in "ABC"})
    h.rack("r1", **left)
    h.open()  # Its first solve is never finished, so every order goes on waiting.
    expected = {}
    for name in map("o{}".format, range(30)):
        needs = Counter({sku: draw.randint(1, 3) for sku in draw.sample("ABC", 2)})
        may_ship_short = draw.random() < 0.7
        h.order(name, needs, ship_short_at=NOW if may_ship_short else None)
        gets = needs & left if may_ship_short or needs <= left else Counter()
        expected[name], left = needs - gets if gets else Counter(), left - gets
    for _ in range(150):
        h.now += 1
        h.allocator.tick(h.now)
    shortfalls = {n: Counter({s.sku: s.quantity for s in h.explain(n).short}) for n in expected}
    assert shortfalls == expected


@pytest.mark.parametrize("seed", range(8))
def test_statuses_come_to_rest_whatever_is_pinned(seed):
    draw, h = random.Random(seed), Harness(planning=["waves", "rolling"][seed % 2])
    for name in ("r1", "r2", "r3"):
        stock = {sku: draw.randint(1, 5) for sku in draw.sample("ABC", 2)}
        h.rack(name, station_id=draw.choice([None, "s1", "s2", "closed"]), **stock)
    h.open("s1")
    h.open("s2")
    for name in map("o{}".format, range(6)):
        needs = {sku: draw.randint(1, 4) for sku in draw.sample("ABC", 2)}
        h.order(
            name, needs, ship_short_at=NOW, station_id=draw.choice([None, None, "s1", "closed"])
        )
    for _ in range(6):
        h.run(11)
    h.published.clear()
    for _ in range(4):
        h.run(11)
    assert not [data for data in h.published if hasattr(data, "status")]
