"""`python -m load.chaos.move`: a shift begins on one cluster, and is finished on another."""

import asyncio
from contextlib import ExitStack
from pathlib import Path

import click

from load.broker import Brokers
from load.chaos.cluster import Cluster, warm_up
from load.chaos.command import conduct
from load.chaos.mirror import copy_topics
from load.chaos.schedule import GATEWAY, SERVICES
from load.chaos.shift import Outcome, Say, Shift
from load.chaos.warehouse import Warehouse
from load.wire import until
from pileon.streaming.kafka.topics import create_topics

_SITES = 4
_SHARES = 8
_REPEAT_WINDOW_SECONDS = 10
_SECONDS = 1800


@click.command(context_settings={"show_default": True})
@click.option("--seed", default=1, type=click.IntRange(0))
@click.option("--orders", default=2_000, type=click.IntRange(1_000, 1_000_000))
def main(seed: int, orders: int) -> None:
    """Copy every topic to a new cluster in mid-shift, with a log older than the repeat window."""

    def play(logs: Path, say: Say) -> Outcome:
        with ExitStack() as stack:
            old, new = (stack.enter_context(Brokers(1)) for _ in range(2))
            cluster = Cluster(stack, old, logs, repeat_window_seconds=_REPEAT_WINDOW_SECONDS)
            move = _move(cluster, new, Warehouse(_SITES, orders, seed), say)
            return asyncio.run(asyncio.wait_for(move, _SECONDS))

    warm_up()
    conduct(play)


async def _move(cluster: Cluster, new: Brokers, warehouse: Warehouse, say: Say) -> Outcome:
    await create_topics(old := cluster.connection)
    await _start(cluster)
    shift = Shift(cluster, warehouse, _SHARES)
    async with shift.connected() as wire:
        await shift.flows(_SHARES // 2)
        await until(lambda: warehouse.counts["picked"] > len(warehouse.to_place) / 2)
        await shift.works_until(lambda: warehouse.started_orders and not wire.unsent)
    await asyncio.sleep(1.5 * _REPEAT_WINDOW_SECONDS)
    await cluster.terminate_all()
    counts = shift.outcome.counts
    counts["picked on the old cluster"] = warehouse.counts["picked"]
    counts["started orders at the move"] = warehouse.started_orders
    cluster.brokers = new
    await create_topics(cluster.connection)
    counts["records copied"] = await copy_topics(old, cluster.connection)
    say("every topic has been copied")
    await _start(cluster)
    # The stations' offsets mean nothing on the new cluster, so they ask for their work again.
    reopenings = warehouse.restart_stations(keep_memory=False)
    async with shift.working() as wire:
        wire.send(reopenings)
        say("the shift goes on")
    return shift.outcome


async def _start(cluster: Cluster) -> None:
    for service in (*SERVICES, GATEWAY):
        cluster.add(service)
    await cluster.ready()


if __name__ == "__main__":
    main()
