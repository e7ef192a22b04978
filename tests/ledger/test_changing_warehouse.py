"""Set PILEON_TEST_SEEDS to try more warehouses than the few that the suite has time for."""

import pytest

from tests.ledger.careless_world import CarelessWorld
from tests.ledger.changing_world import ChangingWorld, by_sku, units
from tests.ledger.equipped_world import EquippedWorld
from tests.ledger.harness import site_in
from tests.ledger.lot_world import LotWorld
from tests.ledger.test_random_warehouse import (
    SEEDS,
    STEPS,
    assert_every_order_is_accounted_for,
    assert_no_unit_newly_promised_twice,
    assert_only_live_things_outlast_the_window,
    contents,
    short_rolling_assignments,  # noqa: F401
    stock_in_the_ledger,
)
from tests.ledger.world import RACKS


@pytest.mark.parametrize("kind", [ChangingWorld, LotWorld, EquippedWorld])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_order_ends_with_its_last_lines_or_says_what_differs(seed, kind):
    world, held = kind(seed), {}
    for step in range(STEPS):
        world.step()
        if world.h.state:
            held = assert_no_unit_newly_promised_twice(world, held)
        if step % 20 == 0 and world.h.state:
            assert_every_order_is_accounted_for(world)
            assert contents(site_in(world.h.restored())) == contents(world.h.site)
    world.come_to_rest()
    assert not any(station.bins or station.waiting for station in world.stations.values())
    assert not any(station.assignments for station in world.h.summary().stations)
    for name in set(RACKS) - world.removed if world.losses < 2 else ():
        assert stock_in_the_ledger(world, name) == +world.stock[name]
    for name in world.orders:
        assert_true_ending(world, name)
    assert_only_live_things_outlast_the_window(world)


@pytest.mark.parametrize("seed", SEEDS)
def test_dropped_lots_and_restarts_issue_no_stopped_unit_and_double_no_pick_in_silence(seed):
    world = CarelessWorld(seed)
    for step in range(STEPS):
        world.step()
        if step % 20 == 0:
            assert contents(site_in(world.h.restored())) == contents(world.h.site)
    world.come_to_rest()
    assert not any(station.waiting for station in world.stations.values())
    world.assert_nothing_is_picked_twice_in_silence()


def assert_true_ending(world, name):
    status = world.h.statuses[name]
    if status.status == "cancelled":
        assert by_sku(units(status.to_return)) == by_sku(world.picked[name])
    elif status.status == "picked":
        world.assert_picked_as_it_says(name)
    else:
        assert name not in world.cancelled
        assert (status.reason == "held") == world.is_held(name)
        if status.reason == "no_station":
            assert_no_station_is_suited(world, name)
        elif status.reason not in ("held", "too_large"):
            assert_lacks_stock(world, name, status.reason)


def assert_no_station_is_suited(world, name):
    pin = world.h.site.state.orders[name].station_id
    stations = (each for each in world.equipment.values() if pin in (None, each.station_id))
    assert not any(world.suits(station, name) for station in stations)


def assert_lacks_stock(world, name, reason):
    needs = world.h.explain(name).remaining
    if world.has_come(name, "ship_short_at"):
        assert not world.h.site.state.orders[name].picked
    if reason == "stock_held":
        waiting = world.h.site.state.orders.values()
        assert any(
            (order.picked or world.h.explain(order.order_id).required)
            and by_sku(order.remaining).keys() & {need.sku for need in needs}
            for order in waiting
            if order.order_id != name
        )
    else:
        assert reason in ("out_of_stock", "rack_blocked", "stock_unusable")
        demand = world.h.site.state.orders[name].demand
        assert any(units > world.h.free(item) for item, units in demand.items())
