"""Set PILEON_TEST_SEEDS to try more warehouses than the few that the suite has time for."""

import pytest

from tests.ledger.guided_world import GUIDED, WORLDS, GuidedWorld
from tests.ledger.harness import site_in
from tests.ledger.test_changing_warehouse import assert_true_ending
from tests.ledger.test_random_warehouse import (
    SEEDS,
    STEPS,
    assert_every_order_is_accounted_for,
    assert_no_unit_newly_promised_twice,
    assert_the_ledger_agrees_with_the_warehouse,
    contents,
    short_rolling_assignments,  # noqa: F401
)


@pytest.mark.parametrize("seed", SEEDS)
def test_guided_stations_keep_every_rule_beside_a_station_that_follows_sequences(seed):
    kind = WORLDS[(seed + seed // 4) % 4]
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
    for name in GUIDED:
        task = world.stations[name].task
        assert (task.fetch, task.bins, task.clear, task.visit) == ((), (), (), None)
    if kind is GuidedWorld:
        assert_the_ledger_agrees_with_the_warehouse(world)
    else:
        for name in world.orders:
            assert_true_ending(world, name)
