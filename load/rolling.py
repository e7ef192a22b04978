"""Rolling stations over time. Each command exits with status 1 if it misses its target.

python -m load.rolling live    # 10 stations on real Kafka, in real time
python -m load.rolling steady  # batching on real Kafka, against the simulator
python -m load.rolling large   # 100 stations, 20,000 racks and 100,000 orders, on one core
python -m load.rolling soak    # state and memory over a long shift, in memory
"""

import asyncio
import gc
import json
import os
import signal
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from statistics import mean
from subprocess import Popen, TimeoutExpired, check_output
from threading import Timer
from typing import Any

import click

from load.broker import any_broker
from load.services import ServiceProcess, environment
from load.signals import interrupt_on_termination
from load.soak import peak_mebibytes
from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import play
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policy import SITE_ID
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import draw_demand
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topics import create_topics

_WAITS = ("revision_wait_share", "call_wait_share", "rack_wait_share")
_SEEDS = ("1", "2", "3")
_MOST_LAG_RECORDS = 500
_SOAK_WINDOW_SECONDS, _MOST_GROWTH = 1_200, 1.1


@click.group(help=__doc__)
def main() -> None:
    interrupt_on_termination()


@main.command()
@click.option("--minutes", default=15.0, show_default=True, help="Counted, after 3 to warm up.")
def live(minutes: float) -> None:
    """Three sites at once, which must wait under 1% of the time, and cross under 2%."""
    with _services() as (settings, allocation), ThreadPoolExecutor(len(_SEEDS)) as pool:
        shift = partial(_shift, settings, allocation, 3, minutes, "--seed")
        waiting, crossed = _report([result for result, _ in pool.map(shift, _SEEDS)], allocation)
    sys.exit(waiting >= 0.01 or crossed >= 0.02)


@main.command()
@click.option("--minutes", default=30.0, show_default=True, help="Counted, after the warm-up.")
@click.option("--warm-up", default=20, show_default=True, help="In minutes.")
def steady(minutes: float, warm_up: int) -> None:
    """The allocator is killed half way. Visits must come within 10% of those in memory."""
    flags = ("--stations", "5", "--orders-per-hour", "950", "--seed", "1", "--no-finish")
    with _services() as (settings, allocation):

        def restart() -> None:
            allocation.stop(signal.SIGKILL)
            allocation.start()

        timer = Timer(60 * (warm_up + minutes / 2), restart)
        timer.daemon = True
        timer.start()
        live, _ = _shift(settings, allocation, warm_up, minutes, *flags)
    in_memory = json.loads(check_output(_simulate(warm_up, minutes, *flags)))["policies"]["pileon"]
    for where, result in (("on Kafka", live), ("in memory", in_memory)):
        click.echo(
            f"{where}: {result['visits']} visits for {result['orders_finished']} orders, "
            f"{result['visits_per_order']:.3f} each; {result['late_orders']} late"
        )
    sys.exit(abs(live["visits_per_order"] / in_memory["visits_per_order"] - 1) > 0.1)


@main.command()
@click.option("--minutes", default=4.0, show_default=True, help="Counted, after 3 to warm up.")
def large(minutes: float) -> None:
    """The allocation service, held to one core, must keep up in under 1 GiB."""
    size = ("--stations", "100", "--racks", "20000", "--skus", "40000", "--backlog", "100000")
    with _services() as (settings, allocation):
        for thread in (t for pid in allocation.pids() for t in Path(f"/proc/{pid}/task").iterdir()):
            os.sched_setaffinity(int(thread.name), {max(os.sched_getaffinity(0))})
        flags = (*size, "--backlog-counts", "waiting")
        result, samples = _shift(settings, allocation, 3, minutes, *flags)
        _report([result], allocation)
        peak = allocation.peak_mebibytes()
    # The last samples are of the shift's end, when every order is cancelled.
    counted = [sample for sample in samples if sample[3] >= 99_000][-int(minutes * 12) : -2]
    (began, first, *_), (ended, last, *_) = counted[0], counted[-1]
    lag = max(sample[2] for sample in counted)
    click.echo(f"{(last - first) / (ended - began):.0%} of a core over {ended - began:.0f} s")
    click.echo(f"at most {lag:,.0f} records behind; {peak:,.0f} MiB at the most")
    sys.exit(lag > _MOST_LAG_RECORDS or peak >= 1024)


@main.command()
@click.option("--hours", default=12, show_default=True)
def soak(hours: int) -> None:
    """Two stations, with a short repeat window. The last third may be a tenth above the second."""
    scenario = Scenario(hours=hours, stations=2, backlog=60, planning="rolling")
    services = ServicesInMemory(
        scenario, PlanningSettings(repeat_window_seconds=_SOAK_WINDOW_SECONDS)
    )
    rows: list[tuple[int, int, float]] = []

    def note(now: float) -> None:
        if now >= 1_800 * (len(rows) + 1):
            gc.collect()
            state = services.runtime.state
            rows.append((len(state), sum(map(len, state.values())), peak_mebibytes()))
            click.echo(
                "{:6.1f} h {:8,} keys {:10,} bytes {:7.1f} MiB".format(now / 3600, *rows[-1])
            )

    demand = draw_demand(racks=100, skus=200, skew=0.5, seed=0)
    result = play(scenario, demand, PileonPolicy(SITE_ID, services), note)
    click.echo(f"{result.orders_finished:,} orders in {result.visits:,} visits")
    third = len(rows) // 3
    before, after = (map(max, *rows[start : start + third]) for start in (third, -third - 1))
    sys.exit(any(new > _MOST_GROWTH * old for old, new in zip(before, after, strict=True)))


@contextmanager
def _services() -> Iterator[tuple[dict[str, str], ServiceProcess]]:
    with ExitStack() as stack:
        address, prefix = stack.enter_context(any_broker()), f"rolling-{uuid.uuid4().hex[:8]}"
        asyncio.run(create_topics(Connection(kafka_bootstrap_servers=address, topic_prefix=prefix)))
        settings = {"kafka_bootstrap_servers": address, "topic_prefix": prefix}
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pileon-rolling-")))
        services = [
            stack.enter_context(ServiceProcess(name, logs / f"{name}.log", settings))
            for name in ("allocation", "sequencing")
        ]
        for service in services:
            service.wait_until_ready()
        yield settings, services[0]


def _simulate(warm_up: int, minutes: float, *flags: str) -> list[str]:
    return [
        *(sys.executable, "-m", "pileon", "simulate", "--policy", "pileon", *flags),
        *("--warm-up", str(warm_up), "--hours", str((warm_up + minutes) / 60), "--json"),
    ]


def _shift(
    settings: dict[str, str], allocation: ServiceProcess, warm_up: int, minutes: float, *flags: str
) -> tuple[dict[str, Any], list[tuple[float, ...]]]:
    """The simulator's figures; and every 5 s the time, the service's CPU time, lag and backlog."""
    samples: list[tuple[float, ...]] = []
    names = ("process_cpu_seconds_total", "pileon_consumer_lag", "pileon_backlog_orders")
    with tempfile.TemporaryFile() as output:
        command = _simulate(
            warm_up, minutes, *flags, "--kafka", settings["kafka_bootstrap_servers"]
        )
        with Popen(command, env=environment(settings), stdout=output) as simulator:
            while simulator.returncode is None:
                with suppress(ConnectionError):  # The service is being restarted.
                    samples.append((time.monotonic(), *map(allocation.metric, names)))
                try:
                    simulator.wait(5)
                except TimeoutExpired:
                    continue
        output.seek(0)
        return json.load(output)["policies"]["pileon"], samples


def _report(results: list[dict[str, Any]], allocation: ServiceProcess) -> tuple[float, float]:
    """Returns the mean shares of time spent waiting, and of revisions that crossed a visit."""
    waiting = [sum(result[name] for name in _WAITS) for result in results]
    crossed, metric = [result["crossed_share"] for result in results], allocation.metric
    for result, share in zip(results, waiting, strict=True):
        click.echo(
            f"waiting for Pileon {share:.2%}; revisions crossed {result['crossed_share']:.2%}; "
            f"{result['short_picks']} short picks; {result['visits']:,} visits"
        )
    click.echo(
        f"by the service's metrics, warm-up included: {metric('pileon_crossed_revisions_total'):g} "
        f"of {metric('pileon_revisions_total'):g} revisions crossed, "
        f"{metric('pileon_station_wait_seconds_total'):.0f} s of waiting"
    )
    return mean(waiting), mean(crossed)


if __name__ == "__main__":
    main()
