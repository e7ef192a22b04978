"""Memory, restore time and time per event on a large site, against a site a tenth as large."""

import asyncio
import time

from load.throughput.rig import Figure, Rig, open_rig
from load.throughput.traffic import Traffic

_ORDERS, _RACKS, _STATIONS = 100_000, 20_000, 100
_SPARE = 1.01  # A last wave may yet take some orders.
_STEPS, _ROUNDS_PER_STEP = 10, 1_000
# A search uses up its time limit on a site of any size, which would drown the time per event.
_GREEDY = {"allocation_time_limit": 0}


async def size(address: str, scale: float) -> list[Figure]:
    small = Traffic("site", round(_RACKS * scale / 10), max(1, round(_STATIONS * scale / 10)))
    async with open_rig(address, **_GREEDY) as rig:
        await _fill(rig, small, round(_ORDERS * scale / 10))
        small_cost = await _seconds_per_event(rig, small, scale)
    large = Traffic("site", round(_RACKS * scale), max(1, round(_STATIONS * scale)))
    async with open_rig(address) as rig:
        await _fill(rig, large, round(_ORDERS * scale))
        waiting = await rig.metric("pileon_backlog_orders")
        peak = rig.allocation.peak_mebibytes()
        restore, outage = await _restart(rig, large, waiting)
        large_cost = await _seconds_per_event(rig, large, scale)
        peak = max(peak, rig.allocation.peak_mebibytes())
    return [
        Figure("waiting orders", waiting),
        Figure("racks", len(large.floor.racks)),
        Figure("stations", len(large.floor.stations)),
        Figure("peak resident memory", peak, "MiB", at_most=1024),
        Figure("restore", restore, "s", at_most=30),
        Figure("from kill -9 to a new order's status", outage, "s"),
        Figure("CPU time per event", 1e6 * large_cost, "µs"),
        Figure("CPU time per event at a tenth of the size", 1e6 * small_cost, "µs"),
        Figure("ratio of the two", large_cost / small_cost, at_most=1.5),
    ]


async def _fill(rig: Rig, site: Traffic, waiting: int) -> None:
    """Every station has work, and at least so many orders are left waiting."""
    floor = site.floor
    await rig.stock(floor, site.orders(waiting))
    await rig.absorb(floor.openings())
    stations = floor.stations.values()
    await rig.wait_for(lambda: all(any(s.upcoming()) for s in stations), "every station's work")
    enough = round(_SPARE * waiting)
    await rig.absorb(site.orders(enough - round(await rig.metric("pileon_backlog_orders"))))


async def _seconds_per_event(rig: Rig, site: Traffic, scale: float) -> float:
    """Intake's and the allocator's. As many orders are cancelled as placed."""
    steps = [list(site.mixed(round(_ROUNDS_PER_STEP * scale), orders=1)) for _ in range(_STEPS)]
    working = list(site.floor.stations.values())[: max(1, round(_STATIONS * scale / 10))]
    events, seconds = await rig.taken(), await rig.metric("process_cpu_seconds_total")
    for step in steps:
        await rig.absorb([*step, *filter(None, (station.make_visit() for station in working))])
    seconds = await rig.metric("process_cpu_seconds_total") - seconds
    return seconds / (await rig.taken() - events)


async def _restart(rig: Rig, site: Traffic, waiting: float) -> tuple[float, float]:
    """The longest that taking a partition took, and the whole outage as a client sees it."""
    (order,) = site.orders(1)
    began = time.monotonic()
    await rig.replace_allocation(**_GREEDY)
    rig.wire.send([order])
    await rig.wait_for(lambda: order.order_id in rig.heard.status_at, "the restore")
    await asyncio.to_thread(rig.allocation.wait_until_ready)
    if await rig.metric("pileon_backlog_orders") < 0.9 * waiting:
        raise RuntimeError("the backlog did not come back")
    entries = rig.allocation.log_entries()
    restore = max(entry["seconds"] for entry in entries if entry["event"] == "partition taken")
    return restore, rig.heard.status_at[order.order_id] - began
