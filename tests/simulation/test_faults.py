from dataclasses import replace
from datetime import timedelta

import pytest

from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import simulate
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse import lots
from pileon.simulation.warehouse.demand import draw_demand

SHIFT = Scenario(hours=0.4, stations=2, bins=3, backlog=40, restock_seconds=120, racks_ahead=4)
QUICK = PlanningSettings(allocation_iterations=200)


def shift(policy="pileon", **changes):
    demand = draw_demand(racks=40, skus=200, skew=0.5, seed=0)
    return simulate(policy, replace(SHIFT, **changes), demand, QUICK)


@pytest.fixture(scope="module")
def healthy():
    return shift(short_pick_rate=0.02)


def test_a_healthy_shift_asks_only_for_counts_and_stock(healthy):
    assert healthy.notices.keys() <= {"recount", "replenish"}
    assert 0 < healthy.notices["recount"] <= healthy.short_picks


def test_wrong_clocks_are_noticed_and_stop_no_work(healthy):
    result = shift(clock_skew_seconds=3_600)
    assert result.notices["clock_skew"] >= 2
    assert result.orders_finished > 0.8 * healthy.orders_finished


@pytest.mark.parametrize("policy", ["pileon", "dispatch"])
def test_a_mispicked_line_is_picked_again(healthy, policy):
    result = shift(policy, mispick_rate=0.05, short_pick_rate=0)
    assert ("wrong_item" in result.notices, result.short_picks) == (policy == "pileon", 0)
    assert result.orders_finished > 0.7 * healthy.orders_finished


@pytest.mark.parametrize("policy", ["pileon", "dispatch"])
def test_amended_orders_are_picked_as_they_end_up(healthy, policy):
    result = shift(policy, amend_rate=0.6, short_pick_rate=0)
    assert (result.orders_amended > 20, healthy.orders_amended) == (True, 0)
    assert result.orders_finished > 0.7 * healthy.orders_finished
    assert result.notices.keys() <= {"replenish"}


@pytest.mark.parametrize("policy", ["pileon", "dispatch"])
def test_lots_expire_on_the_racks(healthy, policy, monkeypatch):
    monkeypatch.setattr(lots, "_FIRST_EXPIRES_WITHIN", timedelta(hours=3))
    result = shift(policy, lots=2, short_pick_rate=0)
    assert (result.units_expired > 0, healthy.units_expired) == (True, 0)
    assert result.orders_finished > 0.7 * healthy.orders_finished


def test_units_that_expire_in_a_bin_are_picked_again(monkeypatch):
    monkeypatch.setattr(lots, "_FIRST_EXPIRES_WITHIN", timedelta(hours=0.3))
    result = shift(lots=3, short_pick_rate=0)
    assert result.notices["recalled"] > 0
