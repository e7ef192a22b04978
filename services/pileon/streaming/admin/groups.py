"""Asking a consumer group's coordinator who its members are."""

import asyncio
from typing import NamedTuple

from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import GroupIdNotFound, KafkaError, for_code

from pileon.streaming.kafka.clients import open_admin
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.runtime.role import INTAKE_NAME

_PATIENCE_SECONDS = 120
_RETRY_SECONDS = 0.2


class Member(NamedTuple):
    client_id: str
    partitions: list[int]
    """It is empty during a rebalance."""


async def services_are_running(connection: Connection) -> bool:
    return bool(await read_members(connection, INTAKE_NAME))


async def read_members(connection: Connection, role: str) -> list[Member]:
    """A coordinator that is still loading lists no members either, so its error is waited out."""
    async with open_admin(connection) as admin, asyncio.timeout(_PATIENCE_SECONDS):
        while True:
            try:
                (answer,) = await admin.describe_consumer_groups([connection.group_id(role)])
                code, _, _, _, _, members, *_ = answer.groups[0]
                if code not in (0, GroupIdNotFound.errno):
                    raise for_code(code)()
                return [Member(client, _partitions(given)) for _, client, _, _, given in members]
            except KafkaError as error:
                if not error.retriable:
                    raise
            await asyncio.sleep(_RETRY_SECONDS)


def _partitions(assignment: bytes) -> list[int]:
    if not assignment:
        return []
    decoded = ConsumerProtocolMemberAssignment.decode(assignment)
    return [each.partition for each in decoded.partitions()]
