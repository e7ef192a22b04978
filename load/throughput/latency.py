"""From the confirmation that makes a station ready to the reading of its next sequence."""

import asyncio
import math
import statistics
import time

from load.throughput.rig import Figure, Rig, open_rig
from load.throughput.traffic import Traffic

_SITES, _SAMPLES_PER_SITE = 2, 75
_RACKS, _BACKLOG = 2_000, 5_000


async def latency(address: str, scale: float) -> list[Figure]:
    """Two sites run side by side, each with one station that is ready again at once."""
    sites = [Traffic(f"site{number}", _RACKS, stations=1) for number in range(_SITES)]
    count = math.ceil(_SAMPLES_PER_SITE * scale)
    # With no visits in hand, a wave cannot start before the trigger from which it is timed.
    async with open_rig(address, allocation_time_limit=1, refill_visits=0) as rig:
        for site in sites:
            await rig.stock(site.floor, site.orders(_BACKLOG))
        each = await asyncio.gather(*(_samples(rig, site, count) for site in sites))
        solving = await rig.metric("pileon_solve_seconds_sum", stage="allocation")
        solves = await rig.metric("pileon_solve_seconds_count", stage="allocation")
    samples = sorted(sample for site in each for sample in site)
    percentile = samples[math.ceil(0.99 * len(samples)) - 1]
    return [
        Figure("triggers", len(samples)),
        Figure("mean allocation solve", solving / solves, "s"),
        Figure("trigger to sequence, median", statistics.median(samples), "s"),
        Figure("trigger to sequence, 99th percentile", percentile, "s", at_most=2),
        Figure("trigger to sequence, longest", samples[-1], "s"),
    ]


async def _samples(rig: Rig, site: Traffic, count: int) -> list[float]:
    floor, heard, samples = site.floor, rig.heard.sequence_at, []
    trigger = floor.openings()
    for _ in range(count):
        heard.pop(floor.site_id, None)
        began = time.monotonic()
        rig.wire.send(trigger)
        await rig.wait_for(lambda: floor.site_id in heard, "a sequence")
        samples.append(heard[floor.site_id] - began)
        visits = [visit for station in floor.stations.values() for visit in station.upcoming()]
        finished = sum(len(visit.theta) + len(visit.delta) for visit in visits)
        trigger = [*site.orders(finished), *floor.work(len(visits))]
    return samples
