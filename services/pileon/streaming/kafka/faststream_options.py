"""What every FastStream broker and subscriber of ours is given."""

from typing import Any

from aiokafka import ConsumerRecord
from faststream import StreamMessage
from faststream.security import (
    BaseSecurity,
    SASLOAuthBearer,
    SASLPlaintext,
    SASLScram256,
    SASLScram512,
)

from pileon.streaming.kafka.connection import Connection

_SASL = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}


async def untouched(batch: tuple[ConsumerRecord, ...]) -> StreamMessage[Any]:
    """A parser. FastStream's own raises on bad JSON and on binary or null headers."""
    return StreamMessage(raw_message=batch, body=b"")


def security_of(connection: Connection) -> BaseSecurity:
    tls: dict[str, Any] = {"ssl_context": connection.ssl_context, "use_ssl": connection.uses_tls}
    if not connection.uses_sasl:
        return BaseSecurity(**tls)
    if connection.tokens:
        return SASLOAuthBearer(**tls)
    login = (connection.kafka_sasl_username or "", connection.sasl_password or "")
    security: BaseSecurity = _SASL[connection.kafka_sasl_mechanism](*login, **tls)
    return security
