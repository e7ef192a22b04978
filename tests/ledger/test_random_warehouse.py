"""Set PILEON_TEST_SEEDS to try more warehouses than the few that the suite has time for."""

import os
from collections import Counter

import pytest

from pileon.ledger.assignments.progress import is_crossed
from pileon.ledger.stock.levels import unknown_lot
from pileon.model.items import item_of, sku_of
from pileon.planner import station_timing
from pileon_contracts import OrderPlaced
from tests.ledger.faulty_world import FaultyWorld
from tests.ledger.harness import SITE, site_in
from tests.ledger.world import RACKS, STATIONS, World

SEEDS = range(int(os.environ.get("PILEON_TEST_SEEDS", 9)))
STEPS = 700
MOST_ATTEMPTS = 6
"""Three, and those that were on their way or whose sequence the ledger had not read."""
ASKING_FOR_COUNTS = ("recount", "ignored_event")


@pytest.fixture(autouse=True)
def short_rolling_assignments(monkeypatch, seed):
    monkeypatch.setattr(station_timing, "VISITS_IN_AN_ASSIGNMENT", 2 + seed % 4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rules_hold_after_every_event_and_a_restore_gives_an_equal_ledger(seed):
    world, held, state = World(seed), {}, None
    for _ in range(STEPS):
        world.step()
        if world.h.state != state and world.h.state:
            state = dict(world.h.state)
            held = assert_no_unit_newly_promised_twice(world, held)
            assert_every_order_is_accounted_for(world)
            assert_rolling_stations_are_not_flooded(world)
            assert contents(site_in(world.h.restored())) == contents(world.h.site)
    world.come_to_rest()
    assert_the_ledger_agrees_with_the_warehouse(world)
    assert_only_live_things_outlast_the_window(world)


@pytest.mark.parametrize("seed", SEEDS)
def test_wrong_clocks_and_confirmations_corrupt_nothing_in_silence(seed):
    world = FaultyWorld(seed)
    for step in range(STEPS):
        world.step()
        assert max(world.attempts.values(), default=0) <= MOST_ATTEMPTS
        if step % 20 == 0 and world.h.state:
            assert_every_order_is_accounted_for(world)
            assert contents(site_in(world.h.restored())) == contents(world.h.site)
    world.come_to_rest()
    assert max(world.attempts.values(), default=0) <= MOST_ATTEMPTS
    assert not any(station.waiting for station in world.stations.values())
    named = {
        notice.rack_id for notice in world.h.open_notices() if notice.kind in ASKING_FOR_COUNTS
    }
    for name in set(RACKS) - named:
        assert stock_in_the_ledger(world, name) == +world.stock[name], name


def stock_in_the_ledger(world, rack_id):
    slots = world.h.allocator.stock(SITE, rack_id=rack_id).slots
    return {(slot.face, item_of(slot.sku, slot.lot)): slot.quantity for slot in slots}


def contents(site):
    state, backlog = site.state, site.backlog
    return (
        state.tables,
        {item: site.levels[item] for item in site.levels.skus()},
        (site.levels.lots, site.levels.stopped, site.levels.doubtful),
        (backlog.lanes, backlog.wanted, len(backlog), backlog.oldest()),
        {key: (g.orders, g.units, g.lines) for key, g in backlog.workload.groups.items()},
        (site.order_index.waiting, site.order_index.assigned, site.open_stations),
        (site.inventory.present, site.inventory.blocked),
    )


def assert_no_unit_newly_promised_twice(world, before):
    """A loss may leave more held than there is, but then no more is ever promised."""
    racks = world.h.site.state.racks
    held = sum((Counter(a.held) for a in world.h.site.state.assignments.values()), Counter())
    for slot, units in held.items():
        if world.planned and units > before.get(slot, 0):
            assert units <= racks[slot[0]].units(*slot[1:])
    return held


def assert_rolling_stations_are_not_flooded(world):
    """A withdrawal, for a closing or for a visit that crossed a revision, cannot wait."""
    for assignment in world.h.site.state.assignments.values():
        rolling = [r for r in assignment.revisions[1:] if r.called is not None and r.visits]
        assert sum(not is_crossed(assignment, revision) for revision in rolling) <= 2


def assert_every_order_is_accounted_for(world):
    placed = {data.order_id for data, _, _ in world.delivered if isinstance(data, OrderPlaced)}
    assert placed == set(world.h.statuses)
    for name, status in world.h.statuses.items():
        if name not in world.forgettable or status.status in ("waiting", "assigned"):
            assert world.h.explain(name).status == status.status
        assert (status.status == "waiting") == bool(status.reason and status.detail)
    counts = Counter(status.status for status in world.h.statuses.values())
    summary = world.h.summary()
    assert summary.waiting_orders == counts["waiting"]
    assert summary.assigned_orders == counts["assigned"]


def assert_the_ledger_agrees_with_the_warehouse(world):
    h = world.h
    assert not any(station.bins or station.waiting for station in world.stations.values())
    assert not any(station.assignments for station in h.summary().stations)
    assert world.positions == {name: h.site.state.racks[name].position for name in world.positions}
    if world.losses < 2:
        for name in set(RACKS) - world.removed:
            assert stock_in_the_ledger(world, name) == +world.stock[name]
    for name, lines in world.orders.items():
        status, left = h.statuses[name], lines - world.picked[name]
        if status.status == "cancelled":
            assert name in world.cancelled
            assert {line.sku: line.quantity for line in status.to_return} == +world.picked[name]
        elif status.status == "picked":
            assert not left
        else:
            assert name not in world.cancelled
            assert_true_reason(world, status, left)


def assert_true_reason(world, status, left):
    if status.reason == "too_large":
        assert left.total() > 7
        return
    if status.reason == "stock_held":
        assert_kept_for_an_order_that_is_short(world, status.order_id, left)
        return
    assert status.reason in ("out_of_stock", "rack_blocked")
    sku = next(sku for sku in left if f"of {sku};" in status.detail)
    assert left[sku] > world.units(sku, blocked=status.reason == "out_of_stock")
    assert status.reason == "out_of_stock" or left[sku] <= world.h.on_hand(sku)


def assert_kept_for_an_order_that_is_short(world, name, left):
    waiting = [world.h.explain(n) for n, s in world.h.statuses.items() if s.status == "waiting"]
    assert any(
        (other.required or world.picked[other.order_id].total())
        and any(need.sku in left for need in other.remaining)
        for other in waiting
        if other.order_id != name
    )


def assert_only_live_things_outlast_the_window(world):
    h = world.h
    # Age changes who gets scarce stock, so there may be more work until every order is required.
    h.now += h.settings.max_age_seconds
    world.come_to_rest()
    for _ in range(4):
        h.run(h.settings.repeat_window_seconds + 1)
    live = [
        *(("order", name) for name, status in h.statuses.items() if status.status == "waiting"),
        *(("rack", name) for name in RACKS if name not in world.removed),
        *(("station", name) for name in STATIONS),
        ("site", "counters"),
    ]
    # A block on a rack that was already forgotten stands, as its count may be yet to come.
    blocks = [("rack", name) for name in world.removed & world.blocked]
    lots = [item for item, lot in h.site.state.lots.items() if lot.blocked or is_there(h, item)]
    blocks += [("lot", item) for item in lots]
    kept = {key for key in h.state if b'"notice"' not in key}
    assert keys(live) <= kept <= keys(live + blocks)
    for notice in h.summary().notices:
        if notice.kind == "at_risk":
            assert 0 < notice.quantity <= sum(bool(o.due_at) for o in h.site.state.orders.values())
        elif notice.kind != "unknown_lot":
            item = item_of(notice.sku, notice.lot)
            assert notice.kind == "replenish" and h.on_hand(item) < h.site.backlog.wanted[item]
    assert contents(site_in(h.restored())) == contents(h.site)


def is_there(h, item):
    in_bins = any(item in order.contents for order in h.site.state.orders.values())
    return in_bins or h.site.levels.places(item) or item == unknown_lot(sku_of(item))


def keys(entities):
    return {f'["{SITE}","{kind}","{name}"]'.encode() for kind, name in entities}
