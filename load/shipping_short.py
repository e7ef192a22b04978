"""The CPU time of the planning steps of a site at which very many orders may ship short."""

import gc
import random
import time
from datetime import UTC, datetime
from typing import Any

import click

from pileon.model import Budget
from pileon.planner.pipeline import warm_up
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, MemoryRuntime, Sequencer
from pileon.processors.protocol import Job
from pileon_contracts import Line, OrderPlaced, RackStocked, StationOpened, Stock

_SITE, _START = "site", 1_800_000_000.0


class _TimedAllocator(Allocator):
    def __init__(self, settings: PlanningSettings) -> None:
        super().__init__(settings)
        self.steps: list[float] = []

    def tick(self, now: float) -> list[Job[Any]]:
        began = time.process_time()
        jobs = super().tick(now)
        self.steps.append(time.process_time() - began)
        return jobs


@click.command(help=__doc__)
@click.option("--orders", default=40_000, show_default=True)
@click.option("--skus", default=2, show_default=True)
@click.option("--share", default=0.25, show_default=True, help="The share of the demand in stock.")
def main(orders: int, skus: int, share: float) -> None:
    warm_up()
    settings, draw = PlanningSettings(), random.Random(1)
    allocator = _TimedAllocator(settings)
    runtime = MemoryRuntime(lambda: allocator, Sequencer(Budget(time_limit=0)))
    for sku in range(skus):
        stock = (Stock(f"s{sku}", round(share * 4 * orders / skus)),)
        runtime.publish(RackStocked(site_id=_SITE, rack_id=f"r{sku}", stock=stock), _START)
    runtime.publish(StationOpened(site_id=_SITE, station_id="s1", bins=6), _START)
    at = datetime.fromtimestamp(_START, UTC)
    for number in range(orders):
        lines = tuple(Line(f"s{sku}", draw.randint(1, 3)) for sku in draw.sample(range(skus), 2))
        order = OrderPlaced(site_id=_SITE, order_id=f"o{number}", lines=lines, ship_short_at=at)
        runtime.publish(order, _START)
    # The services collect garbage as seldom as this.
    gc.set_threshold(300_000, 10, 10)
    # All orders arrive in one batch, and an hour later all become required at the same moment.
    for began in (_START, _START + settings.max_age_seconds):
        allocator.steps.clear()
        for step in range(orders // 150):
            runtime.run(began + step / 10)
        steps = allocator.steps
        click.echo(f"{len(steps)} steps: {sum(steps):.2f} s in all, the longest {max(steps):.3f} s")


if __name__ == "__main__":
    main()
