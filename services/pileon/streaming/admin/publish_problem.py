"""Sending a whole problem as events."""

import asyncio
import hashlib
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import GroupAuthorizationFailedError
from pydantic import ValidationError

from pileon.model import InputError, Problem
from pileon.model.events import order_placed, rack_stocked, station_opened
from pileon.processors.protocol import Message
from pileon.processors.records import event_message
from pileon.streaming.kafka.clients import open_consumer
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.topics import read_shapes
from pileon.streaming.runtime.role import INTAKE_NAME
from pileon_contracts import Data, EventError, Topic, parse

SOURCE = "pileon/publish"

_CHECK_SECONDS = 0.05


def messages_of(problem: Problem, site_id: str) -> list[list[Message]]:
    """The racks, the orders and the stations. Raises `InputError` if intake would refuse any.

    The ids follow from the whole problem, so the same problem sent again is a repeat: it does not
    restock racks that have been picked from since.
    """
    parts = [
        [_data(rack_stocked, site_id, rack, f"rack {rack.rack_id!r}") for rack in problem.racks],
        [_data(order_placed, site_id, o, f"order {o.order_id!r}") for o in problem.orders],
        [_data(station_opened, site_id, s, f"station {s.station_id!r}") for s in problem.stations],
    ]
    digest = hashlib.sha256()
    for part in parts:
        for _, data in part:
            digest.update(data.model_dump_json().encode())
    stem, now = digest.hexdigest()[:20], time.time()
    return [
        [
            _message(data, name, f"{stem}-{data.topic}-{n}", now)
            for n, (name, data) in enumerate(part)
        ]
        for part in parts
    ]


async def publish_in_order(
    connection: Connection, parts: Sequence[Sequence[Message]], patience: float
) -> bool:
    """Send each part once intake has read the one before, as Kafka keeps no order across topics.

    After `patience` seconds in which intake reads nothing, the rest is sent without waiting, and
    the answer is false.
    """
    await read_shapes(connection, [Topic.INVENTORY, Topic.ORDERS, Topic.STATIONS])
    in_order = patience > 0
    async with open_publisher(connection) as publisher:
        ends: dict[TopicPartition, int] = {}
        for part in parts:
            if ends and in_order:
                in_order = await _read_by_intake(connection, ends, patience)
            ends = await publisher.send(part)
    return in_order


async def _read_by_intake(
    connection: Connection, ends: dict[TopicPartition, int], patience: float
) -> bool:
    loop, least = asyncio.get_running_loop(), None
    async with open_consumer(connection, group_id=connection.group_id(INTAKE_NAME)) as consumer:
        with suppress(TimeoutError, GroupAuthorizationFailedError):
            async with asyncio.timeout(patience) as deadline:
                while True:
                    done = {partition: await consumer.committed(partition) for partition in ends}
                    left = sum(max(0, end - (done[each] or 0)) for each, end in ends.items())
                    if not left:
                        return True
                    if left != least:
                        least = left
                        deadline.reschedule(loop.time() + patience)
                    await asyncio.sleep(_CHECK_SECONDS)
    return False


def _data(
    convert: Callable[[str, Any], Data], site_id: str, item: object, name: str
) -> tuple[str, Data]:
    try:
        return name, convert(site_id, item)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{name}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _message(data: Data, name: str, event_id: str, now: float) -> Message:
    message = event_message(data, id=event_id, source=SOURCE, time=now)
    try:
        parse(message.value)
    except EventError as error:
        raise InputError(f"{name} cannot be sent: {error}") from None
    return message
