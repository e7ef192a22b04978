"""aiokafka's clients, with our security settings and with defaults that suit transactions."""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from pileon.settings import variable
from pileon.streaming.kafka import aiokafka_patches
from pileon.streaming.kafka.batches import BATCH_BYTES
from pileon.streaming.kafka.bootstrap import first_to_answer
from pileon.streaming.kafka.connection import Connection

Result = TypeVar("Result")

CONSUMER_OPTIONS: dict[str, Any] = {
    "isolation_level": "read_committed",
    "auto_offset_reset": "earliest",
    # A resumed partition, and any other request, waits for the fetch that is under way.
    "fetch_max_wait_ms": 100,
}
REQUEST_SECONDS = 10
"""How long a frozen or cut-off broker holds a client up, before the client turns to another."""
_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 3


class KafkaUnavailableError(Exception):
    """Kafka cannot be reached, or will not do what was asked. The message says what to check."""


def describe(error: BaseException) -> str:
    name, text = type(error).__name__, str(error)
    return text if name in text or isinstance(error, KafkaUnavailableError) else f"{name} {text}"


async def client_options(connection: Connection) -> dict[str, Any]:
    """Arguments for any aiokafka client. Raises `KafkaUnavailableError`."""
    aiokafka_patches.install()
    options = {
        "bootstrap_servers": connection.kafka_bootstrap_servers,
        "client_id": "pileon",
        "security_protocol": connection.kafka_security_protocol,
        "ssl_context": connection.ssl_context,
        "sasl_mechanism": connection.kafka_sasl_mechanism,
        "sasl_plain_username": connection.kafka_sasl_username,
        "sasl_plain_password": connection.sasl_password,
        "sasl_oauth_token_provider": connection.tokens,
        "request_timeout_ms": 1000 * REQUEST_SECONDS,
    }
    return options | {"bootstrap_servers": await _connect(first_to_answer(options), connection)}


@asynccontextmanager
async def open_admin(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**await client_options(connection) | options)
    try:
        await _connect(admin.start(), connection)
        yield admin
    finally:
        await close(admin.close())


@asynccontextmanager
async def open_consumer(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
    """A `read_committed` consumer that commits nothing."""
    options = await client_options(connection) | CONSUMER_OPTIONS | options
    consumer = AIOKafkaConsumer(enable_auto_commit=False, **options)
    try:
        await _connect(consumer.start(), connection)
        yield consumer
    finally:
        await close(consumer.stop())


@asynccontextmanager
async def open_producer(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
    """An idempotent producer. Leaving the block drops whatever has not been acknowledged."""
    options = await client_options(connection) | options
    producer = AIOKafkaProducer(enable_idempotence=True, max_batch_size=2 * BATCH_BYTES, **options)
    try:
        await _connect(producer.start(), connection)
        yield producer
    finally:
        await close(aiokafka_patches.abandon(producer))


async def close(closing: Coroutine[Any, Any, Any], seconds: float = _CLOSE_SECONDS) -> None:
    """Give a clean-up its time, then go on without it, even if it ignores being cancelled."""
    task = asyncio.ensure_future(closing)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    await asyncio.wait([task], timeout=seconds)
    task.cancel()


def run_briefly(work: Coroutine[Any, Any, Result]) -> Result:
    """Run a command's work. Any trouble with Kafka comes out as one `KafkaUnavailableError`."""
    logging.getLogger("aiokafka").addHandler(logging.NullHandler())
    try:
        return asyncio.run(work)
    except KafkaError as error:
        raise KafkaUnavailableError(f"Kafka refused: {describe(error)}") from error
    except TimeoutError as error:
        raise KafkaUnavailableError("Kafka stopped answering") from error


async def _connect(starting: Coroutine[Any, Any, Result], connection: Connection) -> Result:
    with aiokafka_patches.logged_causes() as causes:
        try:
            return await asyncio.wait_for(starting, _CONNECT_SECONDS)
        except (KafkaError, OSError) as error:
            silent = f"no answer in {_CONNECT_SECONDS} s"
            cause = silent if isinstance(error, TimeoutError) else describe(error)
            cause = describe(causes[-1]) if causes else cause
            raise KafkaUnavailableError(
                f"cannot connect to Kafka at {connection.kafka_bootstrap_servers} over "
                f"{connection.kafka_security_protocol}: {cause}. "
                f"Check {variable('kafka_bootstrap_servers')} and the security settings."
            ) from None
