"""The gateway's FastStream app: publishers for the input topics, and subscribers for the board.

Every replica reads every task and every status, so the subscribers join no consumer group.
"""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import structlog
from aiokafka import AIOKafkaConsumer
from aiokafka.errors import KafkaError, MessageSizeTooLargeError
from fastapi import HTTPException
from faststream import FastStream, StreamMessage
from faststream.kafka import KafkaBroker

from pileon.processors.protocol import Message
from pileon.streaming.gateway.board import Board
from pileon.streaming.gateway.bodies import INPUT_TOPICS
from pileon.streaming.gateway.link import UnavailableError
from pileon.streaming.kafka import aiokafka_patches
from pileon.streaming.kafka.clients import (
    CONSUMER_OPTIONS,
    KafkaUnavailableError,
    client_options,
    close,
    describe,
)
from pileon.streaming.kafka.faststream_options import security_of, untouched
from pileon.streaming.kafka.topics import read_shapes
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.settings import Settings
from pileon_contracts import Data, Event, EventError, OrderStatusChanged, StationTask, Topic, parse

# After an empty poll FastStream sleeps this long again, which adds to every answer's latency.
_POLL_MS = 10
# With the default of 16 KiB, a request of 200 events takes several round trips to the broker.
_BATCH_BYTES = 128 * 1024
_CHECK_SECONDS = 1.0
_SILENCE_SECONDS = 5.0
_MOST_SILENCES = 6
_CATCHING_UP = "reading the tasks and the statuses"

_log = structlog.get_logger(__name__)


class KafkaLink:
    def __init__(self, settings: Settings, board: Board, metrics: Metrics) -> None:
        self._settings, self.board, self._metrics = settings, board, metrics
        self._trouble: str | None = "starting"
        self._publishers: dict[Topic, Any] = {}
        self._subscribers: dict[Topic, Any] = {}
        self._connected = metrics.connected.labels("gateway")

    def why_unready(self) -> list[str]:
        return [self._trouble] if self._trouble else []

    async def send(self, messages: Sequence[Message]) -> None:
        sends: list[asyncio.Future[object]] = []
        try:
            async with asyncio.timeout(_SILENCE_SECONDS):
                for each in messages:
                    headers = {name: (text or b"").decode() for name, text in each.headers}
                    sent = await self._publishers[each.topic].publish(
                        each.value, key=each.key, headers=headers, no_confirm=True
                    )
                    sends.append(sent)
                await asyncio.gather(*sends)
        except MessageSizeTooLargeError:
            cause = "too_large: an event is above its topic's max.message.bytes"
            raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause) from None
        except (KafkaError, TimeoutError, KeyError) as error:
            cause = describe(error) if isinstance(error, KafkaError) else "it does not answer"
            raise UnavailableError(f"Kafka has not confirmed the events: {cause}") from None
        self._metrics.gateway_events.inc(len(messages))

    async def read_statuses(self) -> None:
        try:
            async with asyncio.timeout(_SILENCE_SECONDS):
                await _read_to_end(self._subscribers[Topic.ORDER_STATUS].consumer)
        except (KafkaError, TimeoutError, KeyError):
            raise UnavailableError("the latest statuses cannot be read from Kafka") from None

    async def run(self) -> None:
        """Stay connected until cancelled, waiting as long as it takes for the broker and topics."""
        while True:
            try:
                await read_shapes(self._settings, (*INPUT_TOPICS, Topic.TASKS, Topic.ORDER_STATUS))
                await self._stay_connected()
            except Exception as error:
                if (trouble := describe(error)) != self._trouble:
                    expected = isinstance(error, KafkaError | KafkaUnavailableError | TimeoutError)
                    _log.warning("waiting for Kafka", error=trouble, exc_info=not expected)
                self._trouble = trouble
            await asyncio.sleep(_CHECK_SECONDS)

    async def _stay_connected(self) -> None:
        broker = self._broker(await client_options(self._settings))
        app = FastStream(broker, logger=None)
        try:
            self._trouble = _CATCHING_UP
            await app.start()
            consumers, silences = [each.consumer for each in self._subscribers.values()], 0
            # New clients also find brokers that have moved, and read a changed password.
            while silences < _MOST_SILENCES and not any(map(aiokafka_patches.has_died, consumers)):
                silences = 0 if await self._check(consumers) else silences + 1
                await asyncio.sleep(_CHECK_SECONDS)
            raise KafkaUnavailableError("Kafka gives no answers, so its clients are being replaced")
        finally:
            self._trouble = self._trouble or "stopping"
            self._connected.set(0)
            self._publishers, self._subscribers = {}, {}
            await close(aiokafka_patches.abandon_publishers(broker))
            await close(app.stop())

    async def _check(self, consumers: list[AIOKafkaConsumer]) -> bool:
        """Return whether Kafka answered. After any trouble, the board first catches up."""
        try:
            for consumer in consumers:
                await (_read_to_end(consumer) if self._trouble else _end_offsets(consumer))
            self._trouble = None
        except (KafkaError, TimeoutError):
            self._trouble = "Kafka is not answering"
        self._connected.set(self._trouble is None)
        return self._trouble is None

    def _broker(self, options: dict[str, Any]) -> KafkaBroker:
        name = self._settings.topic_name
        broker = KafkaBroker(
            options["bootstrap_servers"],
            security=security_of(self._settings),
            sasl_oauth_token_provider=self._settings.tokens,
            client_id=options["client_id"],
            request_timeout_ms=options["request_timeout_ms"],
            enable_idempotence=True,
            max_batch_size=_BATCH_BYTES,
            allow_auto_create_topics=False,
            graceful_timeout=1,
            logger=logging.getLogger("faststream"),
        )
        self._publishers = {topic: broker.publisher(name(topic)) for topic in INPUT_TOPICS}
        self._subscribers = {
            topic: broker.subscriber(
                name(topic),
                batch=True,
                batch_timeout_ms=_POLL_MS,
                parser=untouched,
                decoder=_events,
                no_reply=True,
                **CONSUMER_OPTIONS,
            )
            for topic in (Topic.TASKS, Topic.ORDER_STATUS)
        }

        async def on_tasks(tasks: list[tuple[StationTask, float]]) -> None:
            for task, _ in tasks:
                self.board.put_task(task)

        async def on_statuses(statuses: list[tuple[OrderStatusChanged, float]]) -> None:
            for status, at in statuses:
                self.board.put_status(status, at)

        self._subscribers[Topic.TASKS](on_tasks)
        self._subscribers[Topic.ORDER_STATUS](on_statuses)
        return broker


async def _events(message: StreamMessage[Any]) -> Any:
    """The data and time of a batch's events. A record that is none of ours is skipped."""
    events: list[Event[Data]] = []
    for record in message.raw_message:
        with suppress(EventError):
            event = parse(record.value, record.headers)
            if record.topic.endswith(f".{event.data.topic}"):
                events.append(event)
    return [(each.data, each.time.timestamp() if each.time else time.time()) for each in events]


async def _end_offsets(consumer: AIOKafkaConsumer) -> dict[Any, int]:
    async with asyncio.timeout(_SILENCE_SECONDS):
        if not (partitions := list(consumer.assignment())):
            raise TimeoutError
        ends: dict[Any, int] = await consumer.end_offsets(partitions)
        return ends


async def _read_to_end(consumer: AIOKafkaConsumer) -> None:
    """Wait until the subscriber has read all that is committed now, unless it gets stuck."""
    for partition, end in (await _end_offsets(consumer)).items():
        reached = -1
        async with asyncio.timeout(_SILENCE_SECONDS) as deadline:
            while (position := await consumer.position(partition)) < end:
                if position > reached:
                    reached = position
                    deadline.reschedule(asyncio.get_running_loop().time() + _SILENCE_SECONDS)
                await asyncio.sleep(_POLL_MS / 1000)
