from dataclasses import replace

import pytest
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from pileon.processors import Intake
from pileon.processors.protocol import Record
from pileon.processors.records import dead_letter, origin_of, read_entry
from pileon_contracts import EventError, Topic
from pileon_contracts.binding import STRUCTURED
from tests.contracts.bad_records import BAD_RECORDS, order

NOW = 1_800_000_000.0
GOOD = Record(Topic.ORDERS, 3, 41, 1_700_000_000.25, b"any key", order())


def through_intake(*records):
    intake = Intake()
    for record in records:
        intake.handle(record, NOW)
    return intake.drain()


def logged(record):
    (message,) = through_intake(record).messages
    assert (message.topic, message.key) == (Topic.SITE_LOG, b"berlin")
    return Record(message.topic, 0, 0, NOW, message.key, message.value, message.headers)


def entry_of(record):
    return read_entry(logged(record))


@pytest.mark.parametrize("case", BAD_RECORDS)
def test_a_bad_record_is_dead_lettered_and_its_neighbours_go_on(case):
    value, reason = BAD_RECORDS[case]
    output = through_intake(GOOD, replace(GOOD, offset=42, value=value), GOOD)
    before, letter, after = output.messages
    assert before.topic == after.topic == Topic.SITE_LOG
    assert letter.topic == Topic.DEAD_LETTERS
    headers = dict(letter.headers)
    assert headers["pileon-reason"].decode().startswith(reason)
    assert headers["pileon-reason"].decode().isprintable()
    place = [headers[f"pileon-{name}"] for name in ("topic", "partition", "offset")]
    assert place == [b"orders", b"3", b"42"]
    assert letter.value == value or "pileon-truncated" in headers
    assert [seen.outcome for seen in output.observations][1] == "dead_letter"


@pytest.mark.parametrize("size", [1_000_001, 1_047_000, 1_048_150, 1_048_500, 5_000_000])
@pytest.mark.parametrize("key", [None, b"k" * 2_000, b"k" * 900_000], ids=["none", "long", "huge"])
def test_a_dead_letter_always_fits_the_broker(size, key):
    record = Record(Topic.ASSIGNMENTS, 2**31 - 1, 2**63 - 1, NOW, key, b"x" * size)
    letter = dead_letter(record, "too_large: why")
    batch = DefaultRecordBatchBuilder(2, 0, 1, 1, 1, 1, 2**21)
    batch.append(0, 0, letter.key, letter.value, letter.headers)
    assert len(batch.build()) <= 2**20
    cut = dict(letter.headers).get("pileon-truncated")
    assert letter.value == record.value if cut is None else int(cut) == size
    assert cut is None or size >= 1_046_000


def test_an_event_on_the_wrong_topic_is_dead_lettered():
    (letter,) = through_intake(replace(GOOD, topic=Topic.STATIONS)).messages
    assert b"belongs on orders, not stations" in dict(letter.headers)["pileon-reason"]


def test_binary_and_null_headers_harm_nothing_and_cannot_forge_the_origin():
    headers = [("trace", b"\xff\x00"), ("empty", None), ("pileon-offset", b"9")]
    origin = origin_of(logged(replace(GOOD, headers=headers)))
    assert origin == replace(GOOD, key=None, headers=(STRUCTURED,))


def test_an_event_takes_effect_at_its_own_time_else_at_its_timestamp_else_on_arrival():
    assert entry_of(replace(GOOD, value=order(time="1970-01-01T01:01:00+01:00"))).time == 60
    assert entry_of(GOOD).time == GOOD.timestamp
    assert entry_of(replace(GOOD, timestamp=-0.001)).time == NOW
    assert entry_of(replace(GOOD, timestamp=9e15)).time == NOW


@pytest.mark.parametrize("entry", [None, b"\xff", b"what 0 0 0", b"orders 0 0 nan"])
@pytest.mark.parametrize("name", ["pileon-entry.v1", "other"])
def test_a_record_put_straight_on_the_site_log_is_refused(name, entry):
    with pytest.raises(EventError, match="only intake may write"):
        read_entry(replace(GOOD, topic=Topic.SITE_LOG, headers=[(name, entry)]))
