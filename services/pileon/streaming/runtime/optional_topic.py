"""An output topic that a role can do without, as it must when an upgrade has added one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import structlog
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError

from pileon.streaming.kafka.clients import KafkaUnavailableError, describe
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topics import Layout, read_layout
from pileon_contracts import Topic

LOOK_AGAIN_SECONDS = 10.0

_log = structlog.get_logger(__name__)


class OptionalTopic:
    def __init__(self, connection: Connection, topic: Topic) -> None:
        self.topic = topic
        self.layout: Layout = {}
        """Empty while the topic cannot be used."""
        self._connection, self._name = connection, connection.topic_name(topic)
        self._looked_at = -LOOK_AGAIN_SECONDS
        self._denied = self._told = False

    @property
    def worth_a_look(self) -> bool:
        waited = time.monotonic() >= self._looked_at + LOOK_AGAIN_SECONDS
        return waited and not (self.layout or self._denied)

    async def look(self) -> None:
        if self._denied:
            return
        self._looked_at = time.monotonic()
        try:
            self.layout = await read_layout(self._connection, [self.topic])
        except (KafkaUnavailableError, KafkaError, TimeoutError) as error:
            self._go_without(describe(error))
        else:
            if self._told:
                _log.info("topic found", topic=self._name)
            self._told = False

    @contextmanager
    def watching_for_denial(self) -> Iterator[None]:
        """Only a failed transaction shows that writing is denied, so that is not tried twice."""
        try:
            yield
        except TopicAuthorizationFailedError as error:
            if self._name in str(error):
                self._denied = True
                self._go_without("writing is denied; grant Write on it, and restart")
            raise

    def _go_without(self, cause: str) -> None:
        self.layout = {}
        if not self._told:
            _log.warning("going on without a topic", topic=self._name, cause=cause)
        self._told = True
