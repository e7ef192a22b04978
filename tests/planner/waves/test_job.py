import math
from collections import Counter
from random import Random
from threading import Event

import pytest

from pileon.model import Station
from pileon.planner.settings import PlanningSettings
from pileon.planner.waves.job import solve
from pileon.planner.waves.snapshot import Wave, _Order, _Rack
from pileon.processors.observations import CpSatSolved
from pileon.solvers.allocation import allocate
from pileon.solvers.next_load import Goal
from pileon_contracts import Line, OrderPlaced, RackStocked, StationOpened, Stock
from tests.ledger.harness import SITE, Harness

REPEATABLE = {
    "allocation_time_limit": math.inf,
    "allocation_iterations": 3_000,
    "allocation_workers": 1,
}
RULES = [
    {},
    {"one_face": True},
    {"share_racks": True},
    {"share_racks": True, "rack_count": "distinct"},
]


def random_wave(seed, stations, goal=None):
    random = Random(seed)

    def units(count):
        return {sku: random.randint(1, 2) for sku in random.sample("abcdefghijkl", count)}

    def pin():
        return random.choice([None] * 9 + [stations[0].station_id])

    orders = {
        f"o{n}": _Order(units(random.randint(1, 2)), n == 0, False, 1 + random.random(), None)
        for n in range(20)
    }
    racks = {f"r{n}": _Rack({"A": units(3), "B": units(3)}, {}, pin()) for n in range(9)}
    return Wave(stations, stations, orders, racks, {}, 0, goal, None)


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_deciding_keeps_the_rules_and_ranks_no_lower(rules):
    settings, outcomes = PlanningSettings(**REPEATABLE, **rules), Counter()
    for seed in range(6):
        wave = random_wave(seed, (Station("s1", 6, 3, 4), Station("s2", 6, 4, 4, None, 9)))
        searched = allocate(wave.problem(), rules=settings.rules(), budget=settings.budget())
        plan = solve(settings, wave, Event())
        outcomes[plan.cpsat] += 1
        assert plan.racks_used <= searched.racks_used
        assert "o0" in plan.stations[0].orders + plan.stations[1].orders
        assert not set(plan.stations[0].orders) & set(plan.stations[1].orders)
        taken = Counter()
        for part, before in zip(plan.stations, searched.stations, strict=True):
            assert len(before.orders) <= len(part.orders) <= 4
            supply = Counter()
            for rack in part.reserved:
                assert wave.racks[rack.rack_id].station_id in (None, part.station_id)
                for row in rack.stock:
                    supply[row.sku] += row.quantity
                    taken[rack.rack_id, row.face, row.sku] += row.quantity
            demand = sum((Counter(wave.orders[name].needs) for name in part.orders), Counter())
            assert demand <= supply
        assert demand.total() <= 9
        assert all(n <= wave.racks[rack].stock[face][sku] for (rack, face, sku), n in taken.items())
        faces = {(rack, face) for rack, face, _ in taken}
        assert not settings.one_face or len(faces) == len(dict(faces))
        assert settings.share_racks or not set(plan.stations[0].racks) & set(plan.stations[1].racks)
    assert outcomes["improved"]
    assert not outcomes["no_answer"]


def test_a_chosen_load_is_not_called_optimal_for_being_the_best_of_a_few_racks():
    wave = random_wave(0, (Station("s1", 6),), Goal(14, 6, 72))
    plan = solve(PlanningSettings(**REPEATABLE), wave, Event())
    assert plan.cpsat != "no_answer"
    assert plan.status == "feasible"
    assert 0 < plan.lower_bound <= plan.racks_used


@pytest.mark.parametrize(("settings", "outcome"), [(REPEATABLE, "confirmed"), ({}, "no_answer")])
def test_the_allocator_reports_what_came_of_cpsat(settings, outcome):
    h = Harness(**settings)
    h.send(RackStocked(site_id=SITE, rack_id="r1", stock=(Stock(sku="a", quantity=1),)))
    h.send(OrderPlaced(site_id=SITE, order_id="o1", lines=(Line(sku="a", quantity=1),)))
    h.send(StationOpened(site_id=SITE, station_id="s1", bins=2))
    h.run()
    assert CpSatSolved("allocation", outcome) in h.observations
