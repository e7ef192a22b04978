"""Read-only questions to the allocator, about the sites that this replica holds."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import TypeVar, cast, get_args

from aiokafka import TopicPartition

from pileon.ledger import Explanation, Summary
from pileon.processors import Allocator
from pileon.streaming.http.app import NoAnswerError
from pileon.streaming.kafka.batches import partition_of
from pileon.streaming.runtime.consumer_group import ConsumerGroup
from pileon.streaming.runtime.partition_owner import PartitionOwner
from pileon.streaming.service import Service
from pileon_contracts import NoticeKind, Topic

Result = TypeVar("Result")

_ANSWER_SECONDS = 3.0


class SiteQueries:
    def __init__(self, service: Service) -> None:
        self._metrics = service.metrics
        stateful = (each for each in service.groups if each.context.role.stateful)
        self._allocation = next(stateful, None)

    async def ids(self) -> list[str]:
        owners = list(self._group().owners.values())
        return sorted([site for each in owners for site in await _ask(each, _site_ids)])

    async def summary(self, site_id: str) -> Summary:
        found = await self.ask(site_id, lambda it, now: it.summary(site_id, now))
        if found is None:
            raise NoAnswerError(HTTPStatus.NOT_FOUND, "no such site")
        return found

    async def order(self, site_id: str, order_id: str) -> Explanation:
        found = await self.ask(site_id, lambda it, now: it.explain(site_id, order_id, now))
        if found is None:
            message = "no such order at this site, or it ended too long ago"
            raise NoAnswerError(HTTPStatus.NOT_FOUND, message)
        return found

    async def ask(self, site_id: str, question: Callable[[Allocator, float], Result]) -> Result:
        return await _ask(self._owner(site_id), lambda it: question(it, time.time()))

    async def measure(self) -> None:
        """Set the sites' gauges. A partition that cannot answer is left out, not shown stale."""
        owners = list(self._allocation.owners.items()) if self._allocation else []
        answers = await asyncio.gather(*(_summaries_if_any(owner) for _, owner in owners))
        metrics = self._metrics
        for gauge, of_site, combine in (
            (metrics.sites, lambda _: 1, sum),
            (metrics.backlog, lambda site: site.waiting_orders, sum),
            (metrics.oldest_wait, lambda site: site.oldest_wait_seconds, max),
            (metrics.open_stations, lambda site: site.open_stations, sum),
            (metrics.idle_stations, lambda site: site.idle_stations, sum),
            (metrics.unanswered, lambda site: site.unanswered_stations, sum),
            (metrics.stalled, lambda site: site.stalled_stations, sum),
            (metrics.oldest_unanswered, lambda site: site.oldest_unanswered_seconds, max),
        ):
            gauge.clear()
            for (source, _), sites in zip(owners, answers, strict=True):
                if sites is not None:
                    gauge.labels(source.partition).set(combine([0, *map(of_site, sites)]))
        metrics.open_notices.clear()
        for (source, _), sites in zip(owners, answers, strict=True):
            kinds = Counter(notice.kind for site in sites or () for notice in site.notices)
            for kind in get_args(NoticeKind) if sites is not None else ():
                metrics.open_notices.labels(source.partition, kind).set(kinds[kind])

    def _group(self) -> ConsumerGroup:
        if self._allocation is None:
            raise NoAnswerError(HTTPStatus.NOT_FOUND, "ask the allocation service")
        if not self._allocation.context.in_group.is_set():
            raise NoAnswerError(HTTPStatus.SERVICE_UNAVAILABLE, "no partitions are assigned yet")
        return self._allocation

    def _owner(self, site_id: str) -> PartitionOwner:
        group = self._group()
        context = group.context
        number = partition_of(site_id.encode(), context.layout[Topic.SITE_LOG].partitions)
        source = TopicPartition(context.settings.topic_name(Topic.SITE_LOG), number)
        if source not in group.owners:
            message = f"another replica holds this site's partition, {number}"
            raise NoAnswerError(HTTPStatus.MISDIRECTED_REQUEST, message)
        return group.owners[source]


async def _ask(owner: PartitionOwner, question: Callable[[Allocator], Result]) -> Result:
    if owner.loop is not None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_ANSWER_SECONDS):
                return await owner.loop.ask(lambda it: question(cast(Allocator, it)))
    raise NoAnswerError(HTTPStatus.SERVICE_UNAVAILABLE, "the site is being restored, or is busy")


def _site_ids(allocator: Allocator) -> list[str]:
    return list(allocator.site_ids())


async def _summaries_if_any(owner: PartitionOwner) -> list[Summary] | None:
    def summaries(allocator: Allocator) -> list[Summary]:
        now = time.time()
        return [found for site in allocator.site_ids() if (found := allocator.summary(site, now))]

    with suppress(NoAnswerError):
        return await _ask(owner, summaries)
    return None
