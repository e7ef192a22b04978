"""One role's FastStream app: a subscriber that feeds an owner for each assigned partition."""

import asyncio
import logging
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import Any

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import InvalidSessionTimeoutError, KafkaError
from faststream import AckPolicy, FastStream, StreamMessage
from faststream.kafka import KafkaBroker

from pileon.settings import variable
from pileon.streaming.kafka import aiokafka_patches
from pileon.streaming.kafka.clients import (
    CONSUMER_OPTIONS,
    REQUEST_SECONDS,
    KafkaUnavailableError,
    client_options,
    close,
    describe,
)
from pileon.streaming.kafka.faststream_options import security_of, untouched
from pileon.streaming.kafka.reader import as_records
from pileon.streaming.runtime.partition_owner import PartitionOwner
from pileon.streaming.runtime.role import RoleContext

# After an empty poll FastStream sleeps this long again, which adds to every latency.
_POLL_MS = 20
_NEW_PARTITIONS_MS = 10_000
_RETRY_SECONDS = 1.0
_LAG_SECONDS = 1.0
_UNREACHABLE_SECONDS = 10.0
_MOST_SILENCES = 4

_log = structlog.get_logger(__name__)


class ConsumerGroup(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, context: RoleContext) -> None:
        self.context = context
        self.owners: dict[TopicPartition, PartitionOwner] = {}
        self._trouble: str | None = "starting"
        self._leaving: set[asyncio.Task[None]] = set()
        self._subscriber: Any = None

    def unready(self) -> str | None:
        """The reason why the group is not ready, or `None` if it is."""
        waiting = [owner for owner in self.owners.values() if owner.loop is None]
        if self._trouble or not waiting:
            return self._trouble
        obstacles = dict.fromkeys(owner.obstacle for owner in waiting if owner.obstacle)
        return "; ".join([f"taking {len(waiting)} partitions", *obstacles])

    async def run(self) -> None:
        """Consume until cancelled, waiting as long as it takes for the broker and the topics."""
        while True:
            try:
                await self.context.refresh_layout()
                await self._consume()
            except Exception as error:
                if (trouble := describe(error)) != self._trouble:
                    expected = isinstance(error, KafkaError | KafkaUnavailableError | TimeoutError)
                    _log.warning(
                        "waiting for Kafka",
                        processor=self.context.role.name,
                        error=trouble,
                        exc_info=not expected,
                    )
                self._trouble = trouble
            await asyncio.sleep(_RETRY_SECONDS)

    async def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        """Every rebalance revokes everything. Owners go on, as fencing makes that safe."""
        self.context.in_group.clear()

    async def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        """Heartbeats wait for this call, so owners start and stop in the background."""
        if self._subscriber is None:
            return
        self._release(set(self.owners) - set(assigned))
        for partition in assigned:
            if partition not in self.owners:
                self.owners[partition] = PartitionOwner(self.context, self._consumer, partition)
            self.owners[partition].inbox.attach()
        self.context.in_group.set()

    @property
    def _consumer(self) -> AIOKafkaConsumer:
        return self._subscriber.consumer

    async def _consume(self) -> None:
        app = self._build_app(await client_options(self.context.settings))
        try:
            await app.start()
            self._trouble, silences = None, 0
            # A new consumer also finds brokers that have moved, and reads a changed password.
            while not aiokafka_patches.has_died(self._consumer) and silences < _MOST_SILENCES:
                silences = 0 if await self._measure_lag() else silences + 1
                await asyncio.sleep(_LAG_SECONDS)
            raise KafkaUnavailableError("the consumer gets no answers and is being replaced")
        except InvalidSessionTimeoutError:
            raise KafkaUnavailableError(
                f"the broker refuses {variable('kafka_session_timeout')}="
                f"{self.context.settings.kafka_session_timeout:g}. It must lie between its "
                "group.min.session.timeout.ms, usually 6 s, and group.max.session.timeout.ms."
            ) from None
        finally:
            self._trouble, self._subscriber = self._trouble or "stopping", None
            self.context.metrics.connected.labels(self.context.role.name).set(0)
            self.context.in_group.clear()
            self._release(set(self.owners))
            await asyncio.gather(*self._leaving)
            await close(app.stop())

    def _build_app(self, options: dict[str, Any]) -> FastStream:
        settings = self.context.settings
        broker = KafkaBroker(
            options["bootstrap_servers"],
            security=security_of(settings),
            sasl_oauth_token_provider=settings.tokens,
            client_id=self.context.client_id,
            # Joining the group is a request, which may take a session's time.
            request_timeout_ms=round(1000 * (settings.kafka_session_timeout + REQUEST_SECONDS / 2)),
            metadata_max_age_ms=_NEW_PARTITIONS_MS,
            consumer_only=True,
            allow_auto_create_topics=False,
            graceful_timeout=1,
            logger=logging.getLogger("faststream"),
            apply_types=False,
        )
        self._subscriber = broker.subscriber(
            *map(settings.topic_name, self.context.role.inputs),
            group_id=self.context.group_id,
            batch=True,
            batch_timeout_ms=_POLL_MS,
            ack_policy=AckPolicy.MANUAL,
            parser=untouched,
            decoder=_raw_records,
            listener=self,
            no_reply=True,
            session_timeout_ms=round(1000 * settings.kafka_session_timeout),
            heartbeat_interval_ms=round(1000 * settings.heartbeat_seconds),
            **CONSUMER_OPTIONS,
        )
        self._subscriber(self._deliver)
        return FastStream(broker, logger=None)

    async def _deliver(self, batch: tuple[ConsumerRecord, ...]) -> None:
        """FastStream skips a batch whose handler raises, so this one does nothing that can."""
        for (name, number), raws in groupby(batch, attrgetter("topic", "partition")):
            if owner := self.owners.get(TopicPartition(name, number)):
                owner.inbox.put(as_records(raws, self.context.settings.topic_of(name)))

    def _release(self, partitions: set[TopicPartition]) -> None:
        for partition in partitions:
            owner = self.owners.pop(partition)
            owner.inbox.detach()
            self.context.metrics.lag.remove(*self._labels(partition))
            self._leaving.add(task := asyncio.create_task(owner.stop()))
            task.add_done_callback(self._leaving.discard)

    async def _measure_lag(self) -> bool:
        """Returns whether Kafka answered."""
        metrics = self.context.metrics
        try:
            async with asyncio.timeout(_UNREACHABLE_SECONDS):
                await self.context.in_group.wait()
                if not self.owners:  # It stands by, and a question about nothing is never sent.
                    await self._consumer.topics()
                ends = await self._consumer.end_offsets(list(self.owners))
                for partition, end in ends.items():
                    if partition in self.owners:
                        await self._set_lag(partition, end)
            self._trouble = None
        except (KafkaError, TimeoutError):
            self._trouble = "Kafka is not answering"
        metrics.connected.labels(self.context.role.name).set(self._trouble is None)
        return self._trouble is None

    async def _set_lag(self, partition: TopicPartition, end: int) -> None:
        """Lag is counted from the position, as the committed offset stays behind markers."""
        if (owner := self.owners[partition]).loop is None:
            lag = end - (await self._consumer.committed(partition) or 0)
        else:
            held = len(owner.inbox) + len(owner.loop.uncommitted)
            lag = held + max(0, end - await self._consumer.position(partition))
        if partition in self.owners:
            self.context.metrics.lag.labels(*self._labels(partition)).set(max(0, lag))

    def _labels(self, partition: TopicPartition) -> tuple[str, str, str]:
        topic = self.context.settings.topic_of(partition.topic)
        return self.context.role.name, topic, str(partition.partition)


async def _raw_records(message: StreamMessage[Any]) -> Any:
    return message.raw_message
