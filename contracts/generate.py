"""Writes the JSON Schemas, examples, and AsyncAPI and OpenAPI documents beside this file."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import yaml
from pydantic import TypeAdapter

import pileon_contracts as events
from pileon.streaming.gateway.service import Gateway
from pileon.streaming.settings import Settings
from pileon_contracts import KINDS, Data, Instruction, IssuedVisit, Line, Stock, Topic
from pileon_contracts.codec import ENVELOPES

HERE = Path(__file__).parent

_TIME = datetime(2026, 1, 5, 9, tzinfo=UTC)
_WRITTEN = {
    Topic.ASSIGNMENTS: "pileon/allocator",
    Topic.SEQUENCES: "pileon/sequencer",
    Topic.TASKS: "pileon/allocator",
    Topic.ORDER_STATUS: "pileon/allocator",
    Topic.NOTICES: "pileon/allocator",
}
_CHANNELS = {
    Topic.ORDERS: "Orders, and changes to them. Any key will do.",
    Topic.INVENTORY: "What the racks hold, and what was picked from them. Any key will do.",
    Topic.STATIONS: "Stations opening, closing and taking up revisions. Any key will do.",
    Topic.ASSIGNMENTS: "From allocation to sequencing, keyed by site and station.",
    Topic.SEQUENCES: "The stations' instructions, keyed by site and station.",
    Topic.TASKS: "What each guided station has to do now, keyed by site and station. Compacted.",
    Topic.ORDER_STATUS: "Where each order stands, keyed by site and order.",
    Topic.NOTICES: "What a person should look at, keyed by site.",
}
_DEAD_LETTER_HEADERS = {
    "content-type": "The record's own, with its ce_ headers if it was in binary mode.",
    "pileon-reason": "A code, a colon and the cause.",
    "pileon-topic": "The topic that the record was read from.",
    "pileon-partition": "Its partition there.",
    "pileon-offset": "Its offset there.",
    "pileon-truncated": "The value's full size, if it had to be cut to fit a record.",
}


def _examples() -> Iterator[Data]:
    """One order's way through a site, then what can go wrong."""
    order: dict[str, Any] = {"site_id": "berlin", "order_id": "o1"}
    rack: dict[str, Any] = {"site_id": "berlin", "rack_id": "r1"}
    station: dict[str, Any] = {"site_id": "berlin", "station_id": "s1"}
    first = station | {"assignment_id": "a1", "revision": 1}
    second = first | {"revision": 2}
    lines = (Line("A", 2),)
    visit = IssuedVisit(visit_id="a1.1.1", rack_id="r1", delta=(Instruction("o1", 1, lines),))
    yield events.RackStocked(**rack, stock=(Stock("A", 3), Stock("B", 5)))
    yield events.StationOpened(**station, bins=6)
    yield events.OrderPlaced(**order, lines=lines, due_at=_TIME.replace(hour=10))
    yield events.AssignmentIssued(
        **first,
        bins=6,
        orders=(events.AssignedOrder("o1", lines),),
        racks=(events.ReservedRack("r1", (Stock("A", 2),)),),
    )
    yield events.OrderStatusChanged(**order, status="assigned", station_id="s1", assignment_id="a1")
    yield events.SequenceIssued(**first, visits=(visit,))
    short = events.Pick("o1", 1, "A", quantity=1, missing=1)
    yield events.VisitCompleted(**first, visit_id=visit.visit_id, rack_id="r1", picks=(short,))
    withdrawn = second | {"confirmed": (visit.visit_id,), "clear": (events.OpenBin("o1", 1),)}
    yield events.AssignmentWithdrawn(**withdrawn)
    yield events.SequenceWithdrawn(**withdrawn)
    yield events.SequenceAccepted(**second)
    yield events.StockAdjusted(**rack, sku="A", change=4)
    yield events.OrderCancelled(**order)
    yield events.RackBlocked(**rack)
    yield events.RackUnblocked(**rack)
    yield events.RackRemoved(**rack)
    yield events.StationClosed(**station)
    notice: dict[str, Any] = {"site_id": "berlin", "notice_id": "n1", "kind": "recount"}
    detail = "Count rack r1: station s1 found too few of A on it."
    yield events.NoticeRaised(**notice, detail=detail, raised_at=_TIME, rack_id="r1", sku="A")
    yield events.NoticeCleared(**notice)
    yield events.RackMoved(**rack, position=events.Position(12.0, 30.5))
    yield events.OrderAmended(**order, lines=(Line("A", 1),), due_at=None, priority=2)
    yield events.OrderHeld(**order)
    yield events.OrderReleased(**order)
    yield events.LotBlocked(site_id="berlin", sku="A", lot="L1")
    yield events.LotUnblocked(site_id="berlin", sku="A", lot="L1")
    yield events.StationTask(**station, version=17, fetch=("r4",), visit=visit)
    yield events.VisitStarted(**station, rack_id="r4")
    yield events.BinCleared(**station, bin=1, order_id="o1")
    yield events.TaskRequested(**station)
    yield events.StockCounted(**rack, sku="A", quantity=40, face="front")
    yield events.StockMoved(
        site_id="berlin", from_rack_id="r1", to_rack_id="r2", sku="A", quantity=5
    )


def _schema(kind: type[Data]) -> dict[str, Any]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    if kind is events.VisitCompleted:
        forms: Any = ENVELOPES[kind] | ENVELOPES[events.GuidedVisitCompleted]
        return dialect | TypeAdapter(forms).json_schema()
    return dialect | ENVELOPES[kind].model_json_schema()


def _asyncapi() -> dict[str, Any]:
    channels: dict[str, Any] = {
        topic.value: {
            "address": f"{{prefix}}.{topic}",
            "description": description,
            "parameters": {"prefix": {"default": "pileon"}},
            "messages": {kind.__name__: _message(kind) for kind in KINDS if kind.topic == topic},
        }
        for topic, description in _CHANNELS.items()
    }
    channels[Topic.DEAD_LETTERS.value] = _dead_letters()
    sent = {*_WRITTEN, Topic.DEAD_LETTERS}
    actions = {name: "send" if name in sent else "receive" for name in channels}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Pileon", "version": "1", "description": events.__doc__},
        "defaultContentType": "application/cloudevents+json",
        "channels": channels,
        "operations": {
            f"{action}-{name}": {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
            for name, action in actions.items()
        },
    }


def _message(kind: type[Data]) -> dict[str, Any]:
    return {
        "name": kind.event_type,
        "summary": kind.__doc__,
        "payload": {"$ref": f"./schemas/{kind.event_type}.json"},
    }


def _dead_letters() -> dict[str, Any]:
    headers = {
        name: {"type": "string", "description": meaning}
        for name, meaning in _DEAD_LETTER_HEADERS.items()
    }
    message = {
        "contentType": "application/octet-stream",
        "headers": {"type": "object", "properties": headers},
    }
    return {
        "address": f"{{prefix}}.{Topic.DEAD_LETTERS}",
        "description": "The bytes of each record that was refused.",
        "parameters": {"prefix": {"default": "pileon"}},
        "messages": {"DeadLetter": message},
    }


def generated() -> dict[Path, str]:
    """The text of every generated file."""
    documents = {HERE / "schemas" / f"{kind.event_type}.json": _schema(kind) for kind in KINDS}
    for number, data in enumerate(_examples(), 1):
        source = _WRITTEN.get(data.topic, "wms")
        value = events.serialise(
            data, id=str(number), source=source, time=_TIME.timestamp() + number
        )
        documents[HERE / "examples" / f"{data.event_type}.json"] = json.loads(value)
    documents[HERE / "openapi.json"] = Gateway(Settings()).app.openapi()
    files = {path: json.dumps(content, indent=2) + "\n" for path, content in documents.items()}
    notice = "# Generated by contracts/generate.py.\n"
    return files | {HERE / "asyncapi.yaml": notice + yaml.safe_dump(_asyncapi(), sort_keys=False)}


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
