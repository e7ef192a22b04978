"""A running site as a problem, read from the state topic."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime

from aiokafka import TopicPartition

from pileon.ledger import LedgerSettings, StateError, site_of
from pileon.ledger.site import Site
from pileon.ledger.storage.units import lines_of, with_sizes
from pileon.model import InputError, Order, Problem, Rack, Station, Stock
from pileon.model.items import sku_and_lot
from pileon.streaming.kafka.batches import partition_of
from pileon.streaming.kafka.clients import open_consumer
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.reader import Reader
from pileon.streaming.kafka.topics import read_shapes
from pileon.streaming.runtime import checkpoint
from pileon_contracts import Position, Topic

LeftOut = Counter[tuple[str, str]]
"""How many things are not in the problem, by their noun and the reason."""

_PINNED_TO_CLOSED = "pinned to a station that is not open"


async def read_state(connection: Connection, site_id: str) -> dict[bytes, bytes]:
    """The site's state records as of the end of one transaction. Raises `InputError` if none."""
    shape = (await read_shapes(connection, [Topic.SITE_STATE]))[Topic.SITE_STATE]
    number = partition_of(site_id.encode(), shape.partitions)
    partition = TopicPartition(connection.topic_name(Topic.SITE_STATE), number)
    state: dict[bytes, bytes | None] = {}
    unfinished: dict[bytes, bytes | None] = {}
    async with open_consumer(connection) as consumer:
        async for records in Reader(connection, consumer, [partition]).to_end():
            for record in records:
                # A checkpoint ends each transaction, and the last fetch may stop inside one.
                if record.key == checkpoint.KEY:
                    state |= unfinished
                    unfinished.clear()
                elif record.key and _site_of(record.key, record.value) == site_id:
                    unfinished[record.key] = record.value
    if not (live := {key: value for key, value in (state or unfinished).items() if value}):
        raise InputError(f"{partition.topic} has no site {site_id!r}")
    return live


def problem_of(site_id: str, records: Mapping[bytes, bytes]) -> tuple[Problem, LeftOut]:
    """All that could be picked now, and a count of the rest."""
    try:
        site = Site(site_id, LedgerSettings(), records)
    except StateError as error:
        raise InputError(str(error)) from None
    left_out, stations = LeftOut(), tuple(_stations(site))
    pins = {None, *(station.station_id for station in stations)}
    orders, racks = tuple(_orders(site, pins, left_out)), tuple(_racks(site, pins, left_out))
    return Problem(orders, racks, stations), +left_out


def _site_of(key: bytes, value: bytes | None) -> str:
    try:
        return site_of(key, value)
    except StateError as error:
        raise InputError(str(error)) from None


def _stations(site: Site) -> Iterator[Station]:
    for name, station in sorted(site.state.stations.items()):
        site.open_stations.refile(station)
        if limits := site.open_stations.get(name):
            x, y = _coordinates(station.position)
            yield replace(limits, x=x, y=y)


def _orders(site: Site, pins: set[str | None], left_out: LeftOut) -> Iterator[Order]:
    for order in sorted(site.state.orders.values(), key=lambda order: order.number):
        if order.cancelled or not (remaining := order.remaining):
            continue
        if order.held or order.station_id not in pins:
            left_out["order", "on hold" if order.held else _PINNED_TO_CLOSED] += 1
            continue
        lines = lines_of(remaining)
        yield Order(
            order.order_id,
            with_sizes(lines, order.sizes) if order.sizes else lines,
            order.required,
            order.station_id,
            _moment(order.due_at),
            order.priority,
            order.needs_skills or (),
        )


def _racks(site: Site, pins: set[str | None], left_out: LeftOut) -> Iterator[Rack]:
    for name, rack in sorted(site.state.racks.items()):
        if rack.removed:
            continue
        if rack.blocked or rack.station_id not in pins:
            left_out["rack", "under a block" if rack.blocked else _PINNED_TO_CLOSED] += 1
            continue
        stock = []
        for face, units in rack.stock.items():
            for item, count in units.items():
                if site.levels.is_stopped(rack, item):
                    left_out["unit", "that may be expired or of a blocked lot"] += count
                else:
                    sku, lot = sku_and_lot(item)
                    entry = site.state.lots.get(item) if lot else None
                    date = _moment(entry.expires_at) if entry else None
                    stock.append(Stock(sku, count, face, lot, date))
        yield Rack(name, tuple(stock), rack.station_id, *_coordinates(rack.position))


def _coordinates(position: Position | None) -> tuple[float | None, float | None]:
    return (position.x, position.y) if position else (None, None)


def _moment(time: float | None) -> datetime | None:
    return None if time is None else datetime.fromtimestamp(time, UTC)
