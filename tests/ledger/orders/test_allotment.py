"""Who gets stock of which there is too little."""

import random
from collections import Counter
from datetime import UTC, datetime

import pytest

from pileon.ledger.orders.allotment import Allotment
from pileon_contracts import SequenceIssued, SequenceWithdrawn, StockAdjusted
from pileon_contracts.station import PickingStation
from tests.ledger.harness import SITE, START, Harness
from tests.ledger.under_way import started

SKUS = "ABCD"


def due_in(seconds):
    return datetime.fromtimestamp(START + seconds, UTC)


def draw(seed):
    """Stock for about half of some orders, none of which turns required while it waits."""
    choose = random.Random(seed)
    racks = [Counter(choose.choices(SKUS, k=6)) for _ in range(5)]
    orders = {
        f"o{number}": (
            Counter(choose.choices(SKUS, k=choose.randint(1, 4))),
            {
                "required": choose.random() < 0.15,
                "priority": choose.choice([0, 0, 1]),
                "due_at": choose.choice([None, due_in(choose.randrange(9_000, 12_000))]),
            },
        )
        for number in range(24)
    }
    return racks, orders


def filled_by_the_rule(racks, orders):
    def rank(item):
        number, (_, (_, terms)) = item
        due = terms["due_at"].timestamp() if terms["due_at"] else 1e12
        return not terms["required"], due - 600 * terms["priority"], number

    stock, filled = sum(racks, Counter()), set()
    assert set(stock) == set(SKUS)
    for _, (name, (lines, terms)) in sorted(enumerate(orders.items()), key=rank):
        if lines <= stock:
            filled.add(name)
        if lines <= stock or terms["required"]:
            stock -= lines
    return filled


def site_with(racks, orders, **settings):
    h = Harness(max_age_seconds=1e6, **settings)
    for number, stock in enumerate(racks):
        h.rack(f"r{number}", **stock)
    for name, (lines, terms) in orders.items():
        h.order(name, dict(lines), **terms)
    return h


def work(h, rounds=60):
    """The stations follow every sequence, one visit in ten seconds."""
    stations, read = {}, 0
    for _ in range(rounds):
        h.run(10)
        news, read = h.published[read:], len(h.published)
        for data in news:
            if isinstance(data, SequenceIssued | SequenceWithdrawn):
                station = stations.setdefault(
                    data.station_id, PickingStation(SITE, data.station_id)
                )
                if accepted := station.receive(data):
                    h.send(accepted)
        for done in filter(None, (station.make_visit() for station in stations.values())):
            h.send(done)
    return {name for name in h.statuses if h.status(name) == "picked"}


@pytest.mark.parametrize("seed", range(30))
def test_the_allotment_is_the_rule_in_whatever_order_it_is_asked(seed):
    racks, orders = draw(seed)
    h = site_with(racks, orders)
    h.open()
    allotment, asked = Allotment(h.site), random.Random(seed).sample(list(orders), len(orders))
    allowed = {name for name in asked if allotment.allows(h.site.state.orders[name])}
    assert allowed == filled_by_the_rule(racks, orders)


@pytest.mark.parametrize("planning", ["waves", "rolling"])
@pytest.mark.parametrize("seed", range(4))
def test_the_same_orders_are_filled_whatever_the_solver_does(seed, planning):
    racks, orders = draw(seed)
    for solver_seed, bins in ((0, 1), (1, 3)):
        h = site_with(racks, orders, searching=True, allocation_seed=solver_seed)
        h.open("s1", bins, planning=planning)
        h.open("s2", 2, planning=planning, max_orders=2)
        assert work(h) == filled_by_the_rule(racks, orders)


def test_in_a_deep_backlog_the_first_are_allowed_and_the_last_are_not(monkeypatch):
    monkeypatch.setattr("pileon.ledger.orders.allotment._EFFORT", 100)
    h = Harness()
    h.rack("r1", A=900)
    h.open()
    for number in range(1_200):
        h.order(f"o{number}", {"A": 1 + number % 2})
    allotment = Allotment(h.site)
    asked = [h.site.state.orders[f"o{number}"] for number in (1_199, 610, 590, 0)]
    assert list(map(allotment.allows, asked)) == [False, False, True, True]


@pytest.mark.parametrize("one_rack", [True, False])
@pytest.mark.parametrize("answers_first", ["a1", "a2"])
def test_a_loss_falls_on_the_lowest_in_rank_at_any_station(one_rack, answers_first):
    h = Harness(share_racks=one_rack, refill_visits=0)
    for name, station, seconds in (("later", "s1", 9_000), ("sooner", "s2", 5_000)):
        rack = "r" if one_rack else name
        h.send(StockAdjusted(site_id=SITE, rack_id=rack, sku="A", change=1))
        h.open(station)
        h.order(name, {"A": 1}, due_at=due_in(seconds))
        h.run()
    h.send(StockAdjusted(site_id=SITE, rack_id=rack, sku="A", change=-1))
    h.run()
    assert h.status("later") == "awaiting_station"
    for name in sorted(("a1", "a2"), key=lambda name: name != answers_first):
        if h.sequences[name].revision > 1:
            h.accept(h.sequences[name])
            h.run()
    assert (h.status("sooner"), h.status("later")) == ("assigned", "stock_held")


def test_a_required_order_takes_back_no_more_than_it_needs_and_from_the_last_in_rank():
    h = Harness()
    h.rack("r1", A=3)
    h.open()
    for name, seconds in (("middle", 6_000), ("last", 9_000), ("first", 5_000)):
        h.order(name, {"A": 1}, due_at=due_in(seconds))
    h.run()
    h.order("plain", {"A": 1}, due_at=due_in(1_000))
    h.run(90)
    assert h.sequences["a1"].revision == 1
    for _ in range(3):
        h.run(10)
    assert [h.status(n) for n in ("first", "middle", "last")] == [
        "assigned",
        "assigned",
        "awaiting_station",
    ]
    h.accept(h.sequences["a1"])
    h.run()
    assert (h.status("plain"), h.status("last")) == ("assigned", "stock_held")


def test_nothing_is_taken_back_from_a_started_order():
    h, _ = started()
    h.order("rush", {"K0": 1, "K1": 1, "K2": 1}, required=True)
    h.run(30)
    assert h.sequences["a1"].revision == 1


def test_what_arrives_goes_to_a_started_order_before_a_required_one():
    h = Harness()
    h.rack("r1", A=2)
    h.open()
    h.order("started", {"A": 2})
    h.run()
    h.confirm(h.sequences["a1"], 0, short={"A": 1})
    h.order("rush", {"A": 1}, required=True)
    h.run()
    h.accept(h.sequences["a1"])
    h.rack("r2", A=1)
    h.run()
    assert (h.status("started"), h.status("rush")) == ("assigned", "stock_held")
