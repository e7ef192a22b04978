from pileon.processors import Intake, handoff
from pileon.processors.handoff import Handoff
from pileon.processors.protocol import Record
from pileon.processors.records import read_entry
from pileon_contracts import Topic
from tests.contracts.bad_records import order


def test_an_entry_reads_the_same_whether_or_not_it_was_handed_over():
    intake = Intake(shared := Handoff())
    value = order({"lines": [{"sku": "A", "quantity": 1, "lot": 7}]})
    intake.handle(Record(Topic.ORDERS, 0, 0, 1.0, None, value), 2.0)
    (message,) = intake.drain().messages
    record = Record(message.topic, 0, 0, 2.0, message.key, bytes(bytearray(value)), message.headers)
    assert len(shared._parsed) == 1
    assert read_entry(record, shared) == read_entry(record)
    assert (read_entry(record, shared).ignored_fields, shared._parsed) == (["lot"], {})


def test_what_nobody_takes_is_bounded_and_makes_way(monkeypatch):
    monkeypatch.setattr(handoff, "_MOST_EVENTS", 4)
    shared = Handoff()
    for number in range(9):
        shared.leave(b"%d" % number, number, now=number)
    assert list(shared._parsed.values()) == [0, 1, 2, 3]
    shared.leave(b"later", 9, now=20)
    assert (shared.take(b"0"), shared.take(b"later")) == (None, 9)
