"""Values for the orders topic that must be refused, each with the start of its reason."""

import json

from pileon_contracts.shapes import MAX_ID_LENGTH, MAX_LINES, MAX_QUANTITY

LINE = {"sku": "A", "quantity": 2}


def order(data=(), **envelope):
    event = {
        "specversion": "1.0",
        "id": "7f3a",
        "source": "wms",
        "type": "pileon.order.placed.v1",
        "data": {"site_id": "berlin", "order_id": "o1", "lines": [LINE], **dict(data)},
    }
    return json.dumps(event | envelope).encode()


def quantity(text):
    return order().replace(b'"quantity": 2', b'"quantity": ' + text)


QUANTITY = "invalid_event: data.lines.0.quantity"

BAD_RECORDS = {
    "tombstone": (None, "tombstone"),
    "empty": (b"", "invalid_json"),
    "cut off": (order()[:-9], "invalid_json"),
    "two events": (order() + order(), "invalid_json"),
    "a list": (b"[]", "invalid_event: the record"),
    "latin-1": (order().replace(b"berlin", b"k\xf6ln"), "invalid_encoding"),
    "utf-16": (order().decode().encode("utf-16"), "invalid_encoding"),
    "utf-16 without a mark": (order().decode().encode("utf-16-le"), "invalid_encoding"),
    "byte order mark": (order().decode().encode("utf-8-sig"), "invalid_encoding"),
    "lone surrogate": (order({"order_id": "\ud800"}), "invalid_json"),
    "deep nesting": (b'{"data":' + b"[" * 200_000, "invalid_json: recursion limit"),
    "no type": (b"{}", "invalid_event: type"),
    "unknown type": (order(type="order\n\x1b[31m" * 1000), "unknown_type: 'order\\n\\x1b"),
    "type that is no text": (order(type={"a": 1}), "unknown_type"),
    "unknown version": (order(type="pileon.order.placed.v2"), "unknown_version"),
    "unknown specversion": (order(specversion="2.0"), "invalid_event: specversion"),
    "no site": (order({"site_id": None}), "invalid_event: data.site_id"),
    "empty id": (order({"order_id": ""}), "invalid_event: data.order_id"),
    "numeric id": (order({"order_id": 7}), "invalid_event: data.order_id"),
    "long id": (order({"order_id": "x" * (MAX_ID_LENGTH + 1)}), "invalid_event: data.order_id"),
    "true as 1": (quantity(b"true"), QUANTITY),
    "1 as true": (order({"required": 1}), "invalid_event: data.required"),
    "quoted number": (quantity(b'"2"'), QUANTITY),
    "fraction": (quantity(b"2.5"), QUANTITY),
    "negative": (quantity(b"-1"), QUANTITY),
    "nan": (quantity(b"NaN"), QUANTITY),
    "overflow": (quantity(b"1e400"), QUANTITY),
    "above the limit": (quantity(b"%d" % (MAX_QUANTITY + 1)), QUANTITY),
    "endless digits": (quantity(b"9" * 100_000), "invalid_json: number out of range"),
    "sum above the limit": (
        order({"lines": [{"sku": "A", "quantity": MAX_QUANTITY}] * 2}),
        "invalid_event: data: the rows of 'A' add up",
    ),
    "too many lines": (order({"lines": [LINE] * (MAX_LINES + 1)}), "invalid_event: data.lines"),
    "time without a zone": (order(time="2026-01-05T09:00:00"), "invalid_event: time"),
    "time as a number": (order(time=1_767_603_600), "invalid_event: time"),
    "time as digits": (order(time="1767603600"), "invalid_event: time"),
    "time before 1970": (order(time="0001-01-01T00:00:00+23:00"), "invalid_event: time"),
    "due at no time": (order({"due_at": "9999-12-31T23:59:59-23:00"}), "invalid_event: data.due"),
    "near the broker's limit": (order(padding="x" * 1_048_200), "too_large"),
}
