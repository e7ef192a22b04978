"""What the commands that talk to Kafka share."""

from __future__ import annotations

from collections.abc import Coroutine
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pileon.text import printable

if TYPE_CHECKING:
    from pileon.streaming.kafka.connection import Connection

Result = TypeVar("Result")

kafka_option = click.option(
    "--kafka",
    "servers",
    metavar="HOST:PORT",
    help="The broker, in place of PILEON_KAFKA_BOOTSTRAP_SERVERS. The topic prefix and the "
    "security settings come from the environment.",
)


def connection_to(servers: str | None) -> Connection:
    from pileon.settings import load
    from pileon.streaming.kafka.connection import Connection

    return load(Connection, kafka_bootstrap_servers=servers)


def run(work: Coroutine[Any, Any, Result]) -> Result:
    """Trouble with Kafka ends the command with a one-line message and exit status 1."""
    from pileon.streaming.kafka.clients import KafkaUnavailableError, run_briefly

    try:
        return run_briefly(work)
    except KafkaUnavailableError as error:
        raise click.ClickException(printable(str(error))) from error
