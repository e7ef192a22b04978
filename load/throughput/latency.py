"""From the confirmation of a station's last called visit to the reading of its next ones."""

import asyncio
import math
import statistics
import time

from load.services import ServiceProcess
from load.throughput.rig import Figure, Rig, open_rig
from load.throughput.traffic import Traffic

_SITES, _SAMPLES_PER_SITE = 2, 75
_RACKS, _BACKLOG = 2_000, 5_000
_ROLLING_PAUSE_SECONDS = 0.3
"""For a rolling station's acceptance to be read. No picker is quicker."""


async def latency(address: str, scale: float) -> list[Figure]:
    # With no visits in hand, a wave cannot start before the trigger from which it is timed.
    return await _latency(address, scale, pause=0, refill_visits=0)


async def rolling_latency(address: str, scale: float) -> list[Figure]:
    return await _latency(address, scale, pause=_ROLLING_PAUSE_SECONDS, planning="rolling")


async def _latency(address: str, scale: float, pause: float, **settings: object) -> list[Figure]:
    """Two sites run side by side, each with one station that makes its called visits at once."""
    sites = [Traffic(f"site{number}", _RACKS, stations=1) for number in range(_SITES)]
    count = math.ceil(_SAMPLES_PER_SITE * scale)
    async with open_rig(address, **settings) as rig:
        for site in sites:
            await rig.stock(site.floor, site.orders(_BACKLOG))
        each = await asyncio.gather(*(_samples(rig, site, count, pause) for site in sites))
        solves = [
            *await asyncio.to_thread(_solves, rig.allocation, "allocation"),
            *await asyncio.to_thread(_solves, rig.sequencing, "sequencing"),
        ]
    samples = sorted(sample for site in each for sample in site)
    percentile = samples[math.ceil(0.99 * len(samples)) - 1]
    return [
        Figure("triggers", len(samples)),
        Figure("trigger to sequence, median", statistics.median(samples), "s"),
        Figure("trigger to sequence, 99th percentile", percentile, "s", at_most=1.3),
        Figure("trigger to sequence, longest", samples[-1], "s"),
        *solves,
    ]


async def _samples(rig: Rig, site: Traffic, count: int, pause: float) -> list[float]:
    floor, samples = site.floor, []
    [station], trigger = floor.stations.values(), floor.openings()
    for _ in range(count):
        began = time.monotonic()
        rig.wire.send(trigger)
        await rig.wait_for(lambda: any(station.called()), "a sequence")
        samples.append(rig.heard.sequence_at[floor.site_id] - began)
        await asyncio.sleep(pause)
        await rig.wait_for(lambda: any(station.called()), "a revision")
        visits = list(station.called())
        finished = sum(len(visit.theta) + len(visit.delta) for visit in visits)
        trigger = [*site.orders(finished), *floor.work(len(visits))]
    return samples


def _solves(service: ServiceProcess, stage: str) -> list[Figure]:
    solves = service.metric("pileon_solve_seconds_count", stage=stage)
    seconds = service.metric("pileon_solve_seconds_sum", stage=stage)
    improved, confirmed = (
        100 * service.metric("pileon_cpsat_solves_total", stage=stage, outcome=outcome) / solves
        for outcome in ("improved", "confirmed")
    )
    return [
        Figure(f"{stage}: solves", round(solves)),
        Figure(f"{stage}: mean solve", 1000 * seconds / solves, "ms"),
        Figure(f"{stage}: improved by CP-SAT", improved, "%"),
        Figure(
            f"{stage}: with no answer from CP-SAT",
            max(0.0, 100 - improved - confirmed),
            "%",
            at_most=10,
        ),
    ]
