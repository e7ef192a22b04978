"""Validates each record and re-keys it by site, so that the allocator reads one log per site."""

from functools import cache
from typing import Any

from pileon.processors.observations import EventSeen
from pileon.processors.protocol import Job, Record
from pileon.processors.records import entry_message, on_its_topic, refuse, sent_at
from pileon.processors.stateless import Stateless
from pileon_contracts import EventError, Topic, parse
from pileon_contracts.codec import in_structured_mode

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
        timestamp = time if (time := sent_at(record)) >= 0 else now
        self._output.messages.append(entry_message(record, value, event.data.site_id, timestamp))
        self._output.observations.append(_seen(event.type, "forwarded"))

    def tick(self, now: float) -> list[Job[Any]]:
        return []

    def settled(self) -> bool:
        return True
