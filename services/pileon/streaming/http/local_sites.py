"""Read-only questions to the allocators of this replica, about the sites that they hold."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import TypeVar, cast

from aiokafka import TopicPartition
from fastapi import HTTPException

from pileon.processors import Allocator
from pileon.streaming.kafka.batches import partition_of
from pileon.streaming.monitoring.site_gauges import SiteFigures, site_figures
from pileon.streaming.runtime.consumer_group import ConsumerGroup
from pileon.streaming.runtime.partition_owner import PartitionOwner
from pileon_contracts import Topic

Result = TypeVar("Result")

_ANSWER_SECONDS = 3.0


class HeldElsewhereError(Exception):
    def __init__(self, partition: int) -> None:
        super().__init__(f"another replica holds this site's partition, {partition}")
        self.partition = partition


class LocalSites:
    def __init__(self, allocation: ConsumerGroup | None) -> None:
        self._allocation = allocation

    def partitions_held_elsewhere(self) -> set[int]:
        group = self._group()
        count = group.context.layout[Topic.SITE_LOG].partitions
        return set(range(count)) - {source.partition for source in group.owners}

    async def ids(self) -> list[str]:
        owners = list(self._group().owners.values())
        return sorted([site for each in owners for site in await _ask(each, Allocator.site_ids)])

    async def ask(self, site_id: str, question: Callable[[Allocator, float], Result]) -> Result:
        return await _ask(self._owner(site_id), lambda it: question(it, time.time()))

    async def figures(self) -> dict[int, list[SiteFigures]]:
        """The figures of each partition's sites. A partition that cannot answer is left out."""
        owners = dict(self._allocation.owners) if self._allocation else {}
        answers = await asyncio.gather(*map(_figures_if_any, owners.values()))
        pairs = zip(owners, answers, strict=True)
        return {source.partition: sites for source, sites in pairs if sites is not None}

    def _group(self) -> ConsumerGroup:
        if self._allocation is None:
            raise HTTPException(HTTPStatus.NOT_FOUND, "ask the allocation service")
        if not self._allocation.context.in_group.is_set():
            raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "no partitions are assigned yet")
        return self._allocation

    def _owner(self, site_id: str) -> PartitionOwner:
        group = self._group()
        context = group.context
        number = partition_of(site_id.encode(), context.layout[Topic.SITE_LOG].partitions)
        source = TopicPartition(context.settings.topic_name(Topic.SITE_LOG), number)
        if source not in group.owners:
            raise HeldElsewhereError(number)
        return group.owners[source]


async def _ask(owner: PartitionOwner, question: Callable[[Allocator], Result]) -> Result:
    if owner.loop is not None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_ANSWER_SECONDS):
                return await owner.loop.ask(lambda it: question(cast(Allocator, it)))
    raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "the site is being restored, or is busy")


async def _figures_if_any(owner: PartitionOwner) -> list[SiteFigures] | None:
    with suppress(HTTPException):
        return await _ask(owner, lambda allocator: site_figures(allocator, time.time()))
    return None
