"""Which orders a wave takes, with and without workload limits."""

import math
import random
from collections import Counter

import pytest

from pileon.processors.observations import CpSatSolved
from pileon_contracts import RackStocked, Stock
from tests.ledger.harness import SITE, Harness, picks


def orders_in(sequence):
    return {order for _, order, _, _ in picks(sequence)}


def crowded(**settings):
    """Two racks fill many orders each, and each of twenty others fills one."""
    h = Harness(searching=True, refill_visits=0, units_per_bin=6, **settings)
    for sku in "AB":
        h.rack(sku, **{sku: 20})
        for number in range(8):
            h.order(f"{sku}{number}", {sku: 1})
    for number in range(40):
        h.rack(f"r{number}", **{f"S{number}": 1})
        h.order(f"lone{number}", {f"S{number}": 1})
    return h


def test_a_station_without_limits_gets_the_racks_that_fill_most_orders_from_the_window_solver():
    h = crowded()
    h.open()
    h.run()
    assert {visit.rack_id for visit in h.sequences["a1"].visits} == {"A", "B"}
    assert len(orders_in(h.sequences["a1"])) == 16
    assert CpSatSolved("allocation", "confirmed") in h.observations


def test_required_orders_are_in_the_wave_although_each_costs_a_rack():
    h = crowded()
    for number in range(5):
        h.rack(f"q{number}", **{f"Q{number}": 1})
        h.order(f"must{number}", {f"Q{number}": 1}, required=True)
    h.open()
    h.run()
    assert {f"must{number}" for number in range(5)} <= orders_in(h.sequences["a1"])


def test_a_wave_has_no_more_orders_than_the_setting_allows():
    h = crowded(orders_per_bin=3)
    h.open()
    h.run()
    assert 0 < len(orders_in(h.sequences["a1"])) <= 6


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"one_face": True},
        {"share_racks": True},
        {"share_racks": True, "rack_count": "distinct"},
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", range(3))
def test_a_wave_for_two_stations_keeps_their_limits_and_the_rules(rules, seed):
    draw, stock, pins = random.Random(seed), Counter(), {}
    h = Harness(allocation_time_limit=math.inf, allocation_iterations=500, **rules)
    for rack_id in map("r{}".format, range(9)):
        rows = [
            Stock(sku, draw.randint(1, 2), f) for f in "AB" for sku in draw.sample("abcdefgh", 3)
        ]
        pins[rack_id] = draw.choice([None] * 5 + ["s1"])
        stock.update({(rack_id, row.face, row.sku): row.quantity for row in rows})
        h.send(
            RackStocked(site_id=SITE, rack_id=rack_id, stock=tuple(rows), station_id=pins[rack_id])
        )
    for number in range(20):
        h.order(f"o{number}", dict.fromkeys(draw.sample("abcdefgh", 2), 1), required=number == 19)
    h.open("s1", 6, max_orders=4)
    h.open("s2", 6, max_units=6)
    (job,) = h.allocator.tick(h.now)
    h.finish(job)
    h.commit()
    one, two = sorted(h.sequences.values(), key=lambda sequence: sequence.station_id)
    assert (len(orders_in(one)), len(orders_in(two))) == (4, 3)
    assert "o19" in orders_in(one) ^ orders_in(two)
    visits = [(each.station_id, visit) for each in (one, two) for visit in each.visits]
    assert all(pins[visit.rack_id] in (None, station_id) for station_id, visit in visits)
    for _, visit in visits:
        lines = (line for step in visit.instructions for line in step.picks)
        for line in lines:
            stock[visit.rack_id, visit.face, line.sku] -= line.quantity
    assert min(stock.values()) >= 0
    faces = {(visit.rack_id, visit.face) for _, visit in visits}
    assert not rules.get("one_face") or len(faces) == len(dict(faces))
    places = {(visit.rack_id, station_id) for station_id, visit in visits}
    assert rules.get("share_racks") or len(places) == len(dict(places))


def test_the_only_station_with_a_skill_gets_its_turn_at_a_site_that_never_stands_still():
    h = Harness()
    h.rack("r1", A=1)
    h.open("s1", max_orders=1)
    h.open("s2", max_orders=1, skills=("glass",))
    h.order("o1", {"A": 1}, needs_skills=("glass",))
    for number in range(3):
        h.rack("other", B=number + 1)
        for job in h.allocator.tick(h.now):
            h.finish(job)
    h.commit()
    assert h.statuses["o1"].station_id == "s2"
