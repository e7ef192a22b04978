"""`python -m load.chaos.upgrade CHECKOUT`: an older release begins a shift; this one ends it."""

import asyncio
import signal
from contextlib import ExitStack
from pathlib import Path

import click

from load.broker import Brokers
from load.chaos.cluster import Cluster, warm_up
from load.chaos.command import CHECKOUT, conduct, require_checkout
from load.chaos.replica import Replica
from load.chaos.schedule import SERVICES
from load.chaos.shift import Outcome, Say, Shift
from load.chaos.warehouse import Warehouse
from load.wire import Wire, until
from pileon.streaming.kafka.topics import create_topics

_SITES = 4
_SHARES = 8
_PATIENCE_SECONDS = 120
_SECONDS = 1800


@click.command(context_settings={"show_default": True})
@click.argument("release", type=CHECKOUT)
@click.option("--seed", default=1, type=click.IntRange(0))
@click.option("--orders", default=2_000, type=click.IntRange(1_000, 1_000_000))
def main(release: Path, seed: int, orders: int) -> None:
    """Upgrade from the checkout RELEASE, with orders started and revisions unanswered.

    Then see that the older release refuses the state that this one has written.
    """

    def play(logs: Path, say: Say) -> Outcome:
        with ExitStack() as stack:
            cluster = Cluster(stack, stack.enter_context(Brokers(1)), logs)
            upgrade = _upgrade(
                cluster, Warehouse(_SITES, orders, seed, "mixed", guided=()), release, say
            )
            return asyncio.run(asyncio.wait_for(upgrade, _SECONDS))

    require_checkout(release)
    warm_up()
    conduct(play)


async def _upgrade(cluster: Cluster, warehouse: Warehouse, release: Path, say: Say) -> Outcome:
    await create_topics(cluster.connection)
    allocation, _ = (cluster.add(service, release) for service in SERVICES)
    await cluster.ready()
    shift = Shift(cluster, warehouse, _SHARES)
    async with shift.working(compare_metrics=False) as wire:
        await shift.flows(_SHARES // 2)
        mishaps = ("cancellations", "short picks", "revisions")
        await until(lambda: warehouse.counts["picked"] > len(warehouse.to_place) / _SHARES)
        if not await shift.works_until(lambda: all(warehouse.counts[it] for it in mishaps)):
            shift.outcome.troubles.append("the older release met too few mishaps")
        await _leave_revisions_unanswered(shift, warehouse, wire, allocation)
        await cluster.terminate_all()
        say(f"the older release has stopped, after {dict(warehouse.counts)}")
        shift.outcome.counts["picked under the older release"] = warehouse.counts["picked"]
        wire.send(warehouse.listen_again())
        for service in SERVICES:
            cluster.add(service)
        await cluster.ready()
        say("this release has taken over")
    if not await _refuses_newer_state(cluster.add("allocation", release)):
        shift.outcome.troubles.append("the older release did not refuse the newer state")
    else:
        say("the older release refuses the newer state")
    return shift.outcome


async def _leave_revisions_unanswered(
    shift: Shift, warehouse: Warehouse, wire: Wire, allocation: Replica
) -> None:
    """Stations stop working too, so that orders stay half picked in their bins."""
    await shift.works_until(lambda: warehouse.started_orders)
    warehouse.stop_listening()
    wire.send(warehouse.cancel_at_stations())
    await until(lambda: allocation.metric("pileon_unanswered_stations"), _PATIENCE_SECONDS)
    left = {
        "stations with unanswered revisions": round(
            allocation.metric("pileon_unanswered_stations")
        ),
        "started orders": warehouse.started_orders,
    }
    for name, count in left.items():
        shift.outcome.counts[f"{name} at the upgrade"] = count
        if not count:
            shift.outcome.troubles.append(f"there were no {name} at the upgrade")


async def _refuses_newer_state(older: Replica) -> bool:
    refused = await until(lambda: "has version" in older.log.read_text(), _PATIENCE_SECONDS)
    unready = older.get("/readyz")[0] == 503
    older.stop(signal.SIGKILL)
    return refused and unready


if __name__ == "__main__":
    main()
