"""A site's stations, which follow the sequences that they are sent, and what they saw."""

import asyncio
from collections import Counter
from contextlib import asynccontextmanager
from pathlib import Path

from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.reader import open_reader
from pileon_contracts import OrderStatusChanged, Topic, parse
from pileon_contracts.station import PickingStation
from tests.integration.deployment import PATIENCE

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "problem.json"


class Warehouse:
    def __init__(self, reader, publisher):
        self.statuses, self.sequence_ids, self.confirmations = {}, [], []
        self._reader, self._publisher, self._stations = reader, publisher, {}

    def count(self, status):
        return sum(each.status == status for each in self.statuses.values())

    def picked(self, by):
        """Units by SKU and by `order_id` or `rack_id`."""
        units = Counter()
        for visit in self.confirmations:
            for pick in visit.picks:
                units[pick.order_id if by == "order_id" else visit.rack_id, pick.sku] += (
                    pick.quantity
                )
        return units

    async def work_until(self, done):
        async with asyncio.timeout(PATIENCE):
            while not done():
                for record in await self._reader.poll():
                    await self._publisher.publish(self._take(parse(record.value)))

    def _take(self, event):
        data = event.data
        if isinstance(data, OrderStatusChanged):
            self.statuses[data.order_id] = data
            return []
        self.sequence_ids.append(event.id)
        station = self._stations.setdefault(
            data.station_id, PickingStation(data.site_id, data.station_id)
        )
        accepted, visits = station.receive(data), list(iter(station.make_visit, None))
        self.confirmations += visits
        return [accepted, *visits] if accepted else visits


@asynccontextmanager
async def open_warehouse(settings):
    async with (
        open_reader(settings, [Topic.SEQUENCES, Topic.ORDER_STATUS]) as reader,
        open_publisher(settings, "test") as publisher,
    ):
        yield Warehouse(reader, publisher)
