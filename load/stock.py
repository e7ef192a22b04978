"""What late stock movements cost, and what reading a large site back costs its events."""

import asyncio
import sys
import time
import uuid
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from load.broker.broker import any_broker
from load.services import ServiceProcess, environment
from load.soak import SITE, Warehouse
from pileon.planner.settings import PlanningSettings
from pileon.processors.protocol import Record
from pileon.processors.records import entry_message
from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.reader import open_reader
from pileon.streaming.kafka.topics import create_topics
from pileon.streaming.settings import Settings
from pileon_contracts import StockAdjusted, Topic, serialise


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.option("--per-second", default=50, show_default=True)
def movements(per_second: int) -> None:
    """The CPU time of adjustments of one rack, of which every second one is 2 s late."""
    for count in (1_000, 5_000, 20_000):
        site, records = Warehouse(PlanningSettings(), 1, 0, 25), []
        site.send("set-up", [site.counted(0)])
        for number in range(count):
            now, late = 10 + number / per_second, number % 2
            data = StockAdjusted(site_id=SITE, rack_id="r0", sku="sku0", change=1 - 2 * late)
            value = serialise(data, id=f"m{number}", source="wms", time=now - 2 * late)
            entry = entry_message(Record(data.topic, 0, number, now, None, value), value, SITE, now)
            records.append(Record(entry.topic, 0, number, now, entry.key, value, entry.headers))
        began = time.process_time()
        for record in records:
            site.allocator.handle(record, record.timestamp)
        click.echo(f"{count:6,} adjustments: {time.process_time() - began:.2f} s")


@main.command()
@click.option("--racks", default=20_000, show_default=True)
@click.option("--orders", default=100_000, show_default=True)
def export(racks: int, orders: int) -> None:
    """On Kafka: the longest time from an order to its status while the site is read back."""
    with any_broker() as address, TemporaryDirectory() as folder:
        values = {"kafka_bootstrap_servers": address, "topic_prefix": f"stock-{uuid.uuid4().hex}"}
        asyncio.run(_export(values, Path(folder), racks, orders))


async def _export(values: dict[str, str], folder: Path, racks: int, orders: int) -> None:
    settings = Settings.model_validate(values)
    site = Warehouse(PlanningSettings(), racks, 0, skus=racks * 2)
    await create_topics(settings, 1)
    with ServiceProcess("allocation", folder / "log", values) as service:
        async with (
            open_publisher(settings, "load") as publisher,
            open_reader(settings, [Topic.ORDER_STATUS]) as statuses,
        ):
            await publisher.publish(map(site.counted, range(racks)))
            await publisher.publish(site.order() for _ in range(orders))
            service.wait_until_ready()
            seen = 0
            while seen < orders:
                seen += len(await statuses.poll())

            async def probe() -> float:
                began, order = time.monotonic(), site.order()
                await publisher.publish([order])
                while all(record.key != order.key for record in await statuses.poll()):
                    pass
                return time.monotonic() - began

            while await probe() > 0.3:
                pass
            _report("at rest", [await probe() for _ in range(30)])
            words = ["-m", "pileon", "export", "--site", SITE, "-o", str(folder / "site.json")]
            began, waits = time.monotonic(), []
            exporting = await asyncio.create_subprocess_exec(
                sys.executable, *words, env=environment(values)
            )
            while exporting.returncode is None:
                waits.append(await probe())
            if exporting.returncode:
                raise click.ClickException("the export failed")
            _report(f"during the export, which took {time.monotonic() - began:.1f} s", waits)
        for query in ("", "?sku=sku0", "?sku=sku7", "?rack=r7"):
            began, (status, _) = time.monotonic(), service.get(f"/sites/{SITE}/stock{query}")
            click.echo(f"stock{query}: {status} in {1e3 * (time.monotonic() - began):.0f} ms")


def _report(when: str, waits: list[float]) -> None:
    click.echo(f"{when}: the longest of {len(waits)} orders waited {max(waits):.2f} s")


if __name__ == "__main__":
    main()
