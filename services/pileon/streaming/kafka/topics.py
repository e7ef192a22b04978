"""Creating the topics, and reading back what the runtime relies on."""

import asyncio
import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    InvalidConfigurationError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    UnknownTopicOrPartitionError,
    for_code,
)

from pileon.settings import variable
from pileon.streaming.kafka.aiokafka_patches import new_topic
from pileon.streaming.kafka.clients import KafkaUnavailableError, open_admin
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.topic_config import TUNING, USUAL_BATCH_BYTES, configuration_of
from pileon_contracts import Topic

DEFAULT_PARTITIONS = 4

_PATIENCE_SECONDS = 30

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Shape:
    partitions: int
    replicas: int


@dataclass(frozen=True, slots=True)
class TopicFacts:
    partitions: int
    replicas: int
    cleanup_policy: str
    max_batch_bytes: int


Layout = Mapping[Topic, TopicFacts]


async def create_topics(
    connection: Connection, partitions: int | None = None, replicas: int | None = None
) -> tuple[Layout, list[Topic]]:
    """Create what is missing and change nothing else. Returns all topics, and the new ones."""
    opening = open_admin(connection, request_timeout_ms=1000 * _PATIENCE_SECONDS)
    async with opening as admin, asyncio.timeout(_PATIENCE_SECONDS):
        existing = await _shapes(admin, connection)
        counts = dict.fromkeys(Topic, partitions or DEFAULT_PARTITIONS)
        counts[Topic.DEAD_LETTERS] = 1
        for one, other in ((Topic.SITE_LOG, Topic.SITE_STATE), (Topic.SITE_STATE, Topic.SITE_LOG)):
            if one in existing:
                counts[other] = existing[one].partitions
        missing = [topic for topic in Topic if topic not in existing]
        await asyncio.gather(*(_create(admin, connection, t, counts[t], replicas) for t in missing))
        while True:
            try:
                return await _layout(admin, connection, list(Topic)), missing
            except _MissingTopicsError:
                await asyncio.sleep(0.05)  # Brokers hear of a new topic a little later.


async def read_layout(connection: Connection, topics: Collection[Topic]) -> Layout:
    """Raises `KafkaUnavailableError` unless the topics exist and are safe to use."""
    async with open_admin(connection) as admin, asyncio.timeout(_PATIENCE_SECONDS):
        layout = await _layout(admin, connection, topics)
    if faults := faults_of(layout, connection):
        raise KafkaUnavailableError("; ".join(faults))
    return layout


async def read_shapes(connection: Connection, topics: Collection[Topic]) -> dict[Topic, Shape]:
    """Like `read_layout`, for clients that may not read the topics' configuration."""
    async with open_admin(connection) as admin, asyncio.timeout(_PATIENCE_SECONDS):
        return await _required_shapes(admin, connection, topics)


async def read_cluster_id(connection: Connection) -> str:
    async with open_admin(connection) as admin, asyncio.timeout(_PATIENCE_SECONDS):
        return str((await admin.describe_cluster())["cluster_id"])


def faults_of(layout: Layout, connection: Connection) -> list[str]:
    """The ways in which these topics' configuration would lose data."""
    faults = []
    for topic, facts in layout.items():
        wanted = configuration_of(topic)["cleanup.policy"]
        # Only an order's latest status matters, so that topic may be compacted too.
        if facts.cleanup_policy != wanted and topic != Topic.ORDER_STATUS:
            name = connection.topic_name(topic)
            faults.append(f"{name} has cleanup.policy={facts.cleanup_policy} and needs {wanted}")
    log, state = layout.get(Topic.SITE_LOG), layout.get(Topic.SITE_STATE)
    if log and state and log.partitions != state.partitions:
        faults.append(
            f"{connection.topic_name(Topic.SITE_LOG)} has {log.partitions} partitions and "
            f"{connection.topic_name(Topic.SITE_STATE)} has {state.partitions}; they must be equal"
        )
    return faults


def differences(
    layout: Layout, connection: Connection, partitions: int | None, replicas: int | None
) -> list[str]:
    """The ways in which the topics differ from what was asked for."""
    found = []
    for topic, facts in layout.items():
        name = connection.topic_name(topic)
        if partitions not in (None, facts.partitions) and topic != Topic.DEAD_LETTERS:
            found.append(f"{name} has {facts.partitions} partitions, not {partitions}")
        if replicas not in (None, facts.replicas):
            found.append(f"{name} has a replication factor of {facts.replicas}, not {replicas}")
    return found


class _MissingTopicsError(KafkaUnavailableError):
    def __init__(self, names: list[str]) -> None:
        super().__init__(
            f"topics missing, or hidden by ACLs: {', '.join(names)}. Run `pileon topics create`."
        )


async def _shapes(admin: AIOKafkaAdminClient, connection: Connection) -> dict[Topic, Shape]:
    # Asking for topics by name would make some brokers create them.
    found = {each["topic"]: each["partitions"] for each in await admin.describe_topics()}
    return {
        topic: Shape(len(partitions), len(partitions[0]["replicas"]))
        for topic in Topic
        if (partitions := found.get(connection.topic_name(topic)))
    }


async def _required_shapes(
    admin: AIOKafkaAdminClient, connection: Connection, topics: Collection[Topic]
) -> dict[Topic, Shape]:
    shapes = await _shapes(admin, connection)
    if missing := [connection.topic_name(topic) for topic in topics if topic not in shapes]:
        raise _MissingTopicsError(missing)
    return {topic: shapes[topic] for topic in topics}


async def _layout(
    admin: AIOKafkaAdminClient, connection: Connection, topics: Collection[Topic]
) -> Layout:
    shapes = await _required_shapes(admin, connection, topics)
    resources = [ConfigResource(ConfigResourceType.TOPIC, connection.topic_name(t)) for t in topics]
    (response,) = await admin.describe_configs(resources)
    layout = {}
    for code, _, _, name, entries in response.resources:
        if code == UnknownTopicOrPartitionError.errno:
            raise _MissingTopicsError([name])
        if code:
            raise KafkaUnavailableError(f"cannot read the configuration of {name}: {_name(code)}")
        values = {entry[0]: entry[1] for entry in entries if entry[1] is not None}
        shape = shapes[topic := connection.topic_of(name)]
        limit = int(values.get("max.message.bytes", USUAL_BATCH_BYTES))
        layout[topic] = TopicFacts(
            shape.partitions, shape.replicas, values.get("cleanup.policy", "delete"), limit
        )
    return {topic: layout[topic] for topic in topics}


async def _create(
    admin: AIOKafkaAdminClient,
    connection: Connection,
    topic: Topic,
    partitions: int,
    replicas: int | None,
) -> None:
    """Managed services refuse some settings. Those that are only our own tuning are dropped."""
    name, changes = connection.topic_name(topic), connection.topic_config
    configuration = configuration_of(topic, changes)
    while True:
        answer = await admin.create_topics([new_topic(name, partitions, replicas, configuration)])
        ((_, code, message),) = answer.topic_errors
        if code in (0, TopicAlreadyExistsError.errno):
            return
        refusal = f"cannot create {name}: {message or _name(code)}".rstrip(".")
        if code not in (InvalidConfigurationError.errno, PolicyViolationError.errno):
            raise KafkaUnavailableError(refusal)
        tuning = [it for it in TUNING if it in configuration and f"{it}=" not in (changes or "")]
        if not tuning:
            hint = f"{variable('topic_config')} can change or drop a setting."
            raise KafkaUnavailableError(f"{refusal}. {hint}")
        for setting in [it for it in tuning if it in refusal] or tuning:
            _log.warning("%s: the broker's own %s is used, as ours was refused", name, setting)
            del configuration[setting]


def _name(error_code: int) -> str:
    return str(for_code(error_code).__name__)
