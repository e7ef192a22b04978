"""The allocator in memory: its cost at two sizes of site, and its growth over a long run.

    python -m load.soak size    # time per event, restore time and memory
    python -m load.soak soak    # memory and live state keys over 500,000 finished orders
    python -m load.soak day     # peak memory over a day of ten orders a second

Times are CPU times, and leave out the solvers. Waves are solved greedily.
"""

import gc
import itertools
import math
import random
import resource
import sys
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from threading import Event

import click

from pileon.model import Budget
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, Intake, Sequencer
from pileon.processors.protocol import Message, Record
from pileon.processors.records import event_message
from pileon_contracts import (
    Data,
    Line,
    OrderCancelled,
    OrderPlaced,
    RackBlocked,
    RackStocked,
    RackUnblocked,
    SequenceIssued,
    SequenceWithdrawn,
    StationOpened,
    Stock,
    StockAdjusted,
    Topic,
    parse,
)
from pileon_contracts.station import PickingStation

SITE = "soak"
BATCH = 500
SKUS_PER_RACK = 25


class Warehouse:
    """Makes events and plays the stations, timing only the allocator."""

    def __init__(self, policy: PlanningSettings, racks: int, stations: int, skus: int) -> None:
        gc.freeze()
        gc.set_threshold(50_000, 10, 10)  # As the services run.
        self.allocator = Allocator(policy)
        self.state: dict[bytes, bytes] = {}
        self.seconds: dict[str, float] = {}
        self.counts: Counter[str] = Counter()
        self.now = 0.0
        self.random = random.Random(0)
        self.racks, self.skus = racks, skus
        self.stations = {f"s{n}": PickingStation(SITE, f"s{n}") for n in range(stations)}
        self._intake, self._sequencer = Intake(), Sequencer(Budget(time_limit=0))
        self._ids, self._orders = itertools.count(), 0
        self._replies: list[Data] = []

    def counted(self, rack: int) -> RackStocked:
        """SKU 0 is on every rack, as the worst case for an index by SKU."""
        first = rack * SKUS_PER_RACK
        skus = {0, *(number % self.skus for number in range(first, first + SKUS_PER_RACK))}
        rows = tuple(Stock(f"sku{sku}", 1_000_000) for sku in skus)
        return RackStocked(site_id=SITE, rack_id=f"r{rack}", stock=rows)

    def order(self) -> OrderPlaced:
        """One to three lines; low SKUs are the popular ones."""
        skus = {
            int(self.skus * self.random.random() ** 3) for _ in range(self.random.randint(1, 3))
        }
        self._orders += 1
        lines = tuple(Line(f"sku{sku}", 1) for sku in skus)
        return OrderPlaced(site_id=SITE, order_id=f"o{self._orders}", lines=lines)

    def cancellation(self, among_last: int) -> OrderCancelled:
        number = self._orders - self.random.randrange(among_last)
        return OrderCancelled(site_id=SITE, order_id=f"o{number}")

    def adjustment(self) -> StockAdjusted:
        rack = self.random.randrange(self.racks)
        return StockAdjusted(site_id=SITE, rack_id=f"r{rack}", sku="sku0", change=1)

    def switches(self) -> list[Data]:
        rack_id = f"r{self.random.randrange(self.racks)}"
        return [kind(site_id=SITE, rack_id=rack_id) for kind in (RackBlocked, RackUnblocked)]

    def open_stations(self, orders: int) -> None:
        opened = (
            StationOpened(site_id=SITE, station_id=name, bins=6, max_orders=orders)
            for name in self.stations
        )
        self.send("set-up", opened)

    def work(self, visits: int) -> None:
        """Each station makes up to so many visits."""
        replies, self._replies = self._replies, []
        self.send("sequence", replies)
        made = (station.make_visit() for _ in range(visits) for station in self.stations.values())
        self.send("visit", filter(None, made))
        for name, station in self.stations.items():
            # A station remembers every visit, which would count as the allocator's growth.
            if not (station.bins or station.waiting or any(station.upcoming())):
                self.stations[name] = PickingStation(SITE, name)

    def send(self, kind: str, events: Iterable[Data]) -> None:
        events = iter(events)
        while batch := list(itertools.islice(events, BATCH)):
            for data in batch:
                message = event_message(data, id=str(next(self._ids)), source="s", time=self.now)
                self._intake.handle(self._record(message), self.now)
            records = [self._record(message) for message in self._intake.drain().messages]
            started = time.process_time()
            for record in records:
                self.allocator.handle(record, self.now)
            written = self.allocator.drain().messages
            self._add(kind, len(records), started)
            self._read(written)

    def tick(self) -> None:
        started = time.process_time()
        jobs = self.allocator.tick(self.now)
        self._add("start of a wave" if jobs else "tick with no wave", 1, started)
        for job in jobs:
            plan = job.solve(Event())
            started = time.process_time()
            job.finish(plan, self.now)
            self._add("assignment", sum(bool(part.orders) for part in plan.stations), started)
        self._read(self.allocator.drain().messages)

    def _read(self, messages: list[Message]) -> None:
        for message in messages:
            if message.topic == Topic.SITE_STATE:
                self.state[message.key or b""] = message.value or b""
                if message.value is None:
                    del self.state[message.key or b""]
            elif message.topic == Topic.ORDER_STATUS:
                self.counts["finished"] += b'"status":"picked"' in (message.value or b"")
            elif message.topic == Topic.ASSIGNMENTS:
                self._sequence(message)
            elif message.topic != Topic.NOTICES:
                raise click.ClickException(f"a dead letter: {message.headers}")

    def _sequence(self, assignment: Message) -> None:
        self._sequencer.handle(self._record(assignment), self.now)
        for job in self._sequencer.tick(self.now):
            job.finish(job.solve(Event()), self.now)
        sequence = parse(self._sequencer.drain().messages[0].value).data
        assert isinstance(sequence, SequenceIssued | SequenceWithdrawn)
        self._replies.append(sequence)
        if accepted := self.stations[sequence.station_id].receive(sequence):
            self._replies.append(accepted)

    def _record(self, message: Message) -> Record:
        return Record(message.topic, 0, 0, self.now, message.key, message.value, message.headers)

    def _add(self, kind: str, count: int, started: float) -> None:
        self.seconds[kind] = self.seconds.get(kind, 0.0) + time.process_time() - started
        self.counts[kind] += count


def peak_mebibytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def measure_site(share: float) -> dict[str, float]:
    """The figures for this share of 100,000 waiting orders, 20,000 racks and 100 stations."""
    orders, racks, stations = (round(share * size) for size in (100_000, 20_000, 100))
    policy = PlanningSettings(allocation_time_limit=0)
    site = Warehouse(policy, racks, stations, skus=racks * 2)
    site.send("set-up", map(site.counted, range(racks)))
    site.open_stations(orders=20)
    site.send("set-up", (site.order() for _ in range(orders + 80 * stations)))  # Some will leave.
    for _ in range(stations):
        site.tick()
    site.seconds.clear()
    site.counts.clear()
    gc.collect()
    for _ in range(60):
        site.now += 1
        site.send("order", [site.order() for _ in range(50)])
        site.send("cancellation", [site.cancellation(orders) for _ in range(20)])
        site.send("adjustment", [site.adjustment() for _ in range(20)])
        site.send("count", [site.counted(site.random.randrange(racks)) for _ in range(10)])
        site.send("block, unblock", site.switches())
        site.work(visits=1)
        site.tick()
        site.tick()
    figures = {f"{kind}, µs": 1e6 * s / site.counts[kind] for kind, s in site.seconds.items()}
    figures["peak memory, MiB"] = peak_mebibytes()
    site.allocator = Allocator(policy)
    gc.collect()
    started = time.process_time()
    for key, value in site.state.items():
        site.allocator.restore(key, value)
    site.allocator.site_ids()
    figures["restore, ms"] = 1e3 * (time.process_time() - started)
    summary = site.allocator.summary(SITE, site.now)
    assert summary
    return figures | {"state records": len(site.state), "waiting orders": summary.waiting_orders}


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
def size() -> None:
    """Compare the full site with one a tenth of its size, each in a process of its own."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        tenth, full = pool.map(measure_site, (0.1, 1.0))
    click.echo(f"{'':24}{'a tenth':>10}{'full':>10}")
    for name, figure in full.items():
        click.echo(f"{name:24}{tenth.get(name, math.nan):10,.0f}{figure:10,.0f}")


@main.command()
@click.option("--orders", default=500_000, show_default=True, help="Orders to finish.")
def soak(orders: int) -> None:
    """Finish orders at about 10 a simulated second, with a repeat window of an hour."""
    _finish(orders, window=3_600, racks=20)


@main.command()
def day() -> None:
    """The same for a whole default window. Fails above 512 MiB, or 300 bytes for an order."""
    orders, peaks = zip(
        *_finish(864_000, PlanningSettings().repeat_window_seconds, 100), strict=True
    )
    half = len(orders) // 2  # By then the moves have reached their limit.
    each = 2**20 * (peaks[-1] - peaks[half]) / (orders[-1] - orders[half])
    click.echo(f"{peaks[-1]:.0f} MiB at the most; {each:.0f} bytes for each further order")
    sys.exit(peaks[-1] >= 512 or each >= 300)


def _finish(orders: int, window: float, racks: int) -> list[tuple[int, float]]:
    """Returns the orders finished and the peak memory, after each tenth."""
    policy = PlanningSettings(
        allocation_time_limit=0, repeat_window_seconds=window, share_racks=True
    )
    site, marks = Warehouse(policy, racks, stations=2, skus=10 * racks), []
    site.send("set-up", map(site.counted, range(site.racks)))
    site.open_stations(orders=100)
    click.echo(f"{'finished':>10}{'hours':>8}{'peak MiB':>10}{'allocations':>14}{'live keys':>12}")
    for mark in range(orders // 10, orders + 1, orders // 10):
        while site.counts["finished"] < mark:
            site.now += 20
            site.send("order", [site.order() for _ in range(200)])
            site.tick()
            site.send("other", [site.cancellation(200), site.adjustment(), *site.switches()])
            site.tick()
            site.work(visits=200)
        gc.collect()
        memory = f"{peak_mebibytes():10.1f}{sys.getallocatedblocks():14,}"
        finished, hours = site.counts["finished"], site.now / 3_600
        click.echo(f"{finished:10,}{hours:8.1f}{memory}{len(site.state):12,}")
        marks.append((finished, peak_mebibytes()))
    click.echo(f"{site.counts['visit'] / site.counts['finished']:.2f} visits for each order")
    return marks


if __name__ == "__main__":
    main()
