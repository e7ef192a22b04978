import json
from base64 import b64encode

import pytest

from pileon_contracts import MAX_EVENT_BYTES, EventError, parse
from pileon_contracts.binding import binary
from tests.contracts.bad_records import order

EVENT = order(time="2026-01-05T09:00:00Z")
DATA, HEADERS = binary(EVENT)


def encoded(data):
    event = json.loads(EVENT)
    del event["data"]
    return json.dumps(event | {"data_base64": data}).encode()


def test_every_form_of_an_event_is_the_same_event():
    assert "specversion" not in json.loads(DATA)
    assert parse(DATA, HEADERS) == parse(encoded(b64encode(DATA).decode())) == parse(EVENT)


@pytest.mark.parametrize("headers", [HEADERS, [("ce_id", b"\xff")], [("content-type", b"text/x")]])
def test_a_whole_event_is_read_under_any_headers(headers):
    other = order(id="other", data_base64="ignored beside data")
    assert parse(other, headers) == parse(other)


@pytest.mark.parametrize(
    ("value", "headers", "reason"),
    [
        (DATA, HEADERS[1:], "invalid_event: specversion: Field required"),
        (DATA, [*HEADERS, ("ce_id", None)], "invalid_event: id: Field required"),
        (DATA, [*HEADERS, ("ce_id", b"\xff")], "invalid_encoding: a ce_ header"),
        (DATA, [*HEADERS, ("ce_time", b"noon")], "invalid_event: time"),
        (DATA, [*HEADERS, ("ce_type", b"other")], "unknown_type"),
        (DATA + b',"id":"smuggled"', HEADERS, "invalid_json"),
        (b"[]", HEADERS, "invalid_event: data"),
        (b"", HEADERS, "invalid_json"),
        (None, HEADERS, "tombstone"),
        (DATA.ljust(MAX_EVENT_BYTES), HEADERS, "too_large"),
        (encoded("not base64!"), [], "invalid_event: data_base64"),
        (encoded(7), [], "invalid_event: data_base64"),
        (encoded(b64encode(DATA + b',"id":"x"').decode()), [], "invalid_event: data_base64"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_one_is_refused_with_its_cause(value, headers, reason):
    with pytest.raises(EventError, match=f"^{reason}"):
        parse(value, headers)
