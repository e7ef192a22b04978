"""Asking for a group's offsets.

A coordinator that is still loading, or has just moved, answers with no partitions and an error for
the whole request. aiokafka overlooks that error, and reports that nothing was ever committed.
"""

import logging
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import CoordinatorNotAvailableError, NotCoordinatorError, for_code
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.structs import OffsetAndMetadata

_log = logging.getLogger(__name__)

unchecked_send = GroupCoordinator._send_req


async def _checked_send(coordinator: GroupCoordinator, request: Any) -> Any:
    """Its callers retry the errors that can pass, and raise the others."""
    response = await unchecked_send(coordinator, request)
    if isinstance(request, OffsetFetchRequest) and (code := getattr(response, "error_code", 0)):
        error = for_code(code)
        _log.warning("the coordinator gave no offsets: %s", error.__name__)
        if error in (NotCoordinatorError, CoordinatorNotAvailableError):
            coordinator.coordinator_dead()
        raise error(coordinator.group_id)
    return response


def install() -> None:
    GroupCoordinator._send_req = _checked_send


async def committed_offset(
    consumer: AIOKafkaConsumer, partition: TopicPartition
) -> OffsetAndMetadata | None:
    """Like `consumer.committed`, which leaves out the note that was committed with the offset."""
    return (await consumer._coordinator.fetch_committed_offsets([partition])).get(partition)
