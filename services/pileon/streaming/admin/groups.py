"""Asking whether the services are there."""

import asyncio

from aiokafka.errors import GroupIdNotFound, KafkaError, for_code

from pileon.streaming.kafka.clients import open_admin
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.runtime.role import INTAKE_NAME

_PATIENCE_SECONDS = 120
_RETRY_SECONDS = 0.2


async def services_are_running(connection: Connection) -> bool:
    """A coordinator that is loading lists no members either, so its error is waited out."""
    async with open_admin(connection) as admin, asyncio.timeout(_PATIENCE_SECONDS):
        while True:
            try:
                (answer,) = await admin.describe_consumer_groups([connection.group_id(INTAKE_NAME)])
                code, _, _, _, _, members, *_ = answer.groups[0]
                if code not in (0, GroupIdNotFound.errno):
                    raise for_code(code)()
                return bool(members)
            except KafkaError as error:
                if not error.retriable:
                    raise
            await asyncio.sleep(_RETRY_SECONDS)
