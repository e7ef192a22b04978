"""Validates each record and re-keys it by site, so that the allocator reads one log per site."""

from functools import cache
from typing import Any

from pileon.processors.observations import EventSeen
from pileon.processors.protocol import Job, Record
from pileon.processors.records import entry_message, on_its_topic, refuse
from pileon.processors.stateless import Stateless
from pileon_contracts import EventError, Topic, parse
from pileon_contracts.codec import in_structured_mode
from pileon_contracts.field_types import LATEST

_LATEST = LATEST.timestamp()
_seen = cache(EventSeen)


class Intake(Stateless):
    topics = (Topic.ORDERS, Topic.INVENTORY, Topic.STATIONS, Topic.SEQUENCES)

    def handle(self, record: Record, now: float) -> None:
        try:
            value = in_structured_mode(record.value, record.headers)
            event = on_its_topic(parse(value), record)
        except EventError as error:
            refuse(self._output, record, str(error))
            return
        # A producer may leave the timestamp out (-1), or set it to anything.
        timestamp = record.timestamp if 0 <= record.timestamp < _LATEST else now
        self._output.messages.append(entry_message(record, value, event.data.site_id, timestamp))
        self._output.observations.append(_seen(event.type, "forwarded"))

    def tick(self, now: float) -> list[Job[Any]]:
        return []

    def settled(self) -> bool:
        return True
