import pytest

from contracts.generate import HERE
from pileon.processors.records import event_message, own_event_message
from pileon_contracts import KINDS, parse


@pytest.mark.parametrize("time", [1_800_000_000.0, 1_800_000_000.25])
def test_the_quick_way_to_write_an_event_gives_the_same_record(time):
    event_id, headers = 'a "site"\n/7', [("traceparent", b"00")]
    for kind in KINDS:
        data = parse((HERE / "examples" / f"{kind.event_type}.json").read_bytes()).data
        expected = event_message(data, id=event_id, source="us", time=time, headers=headers)
        assert own_event_message(data, event_id, "us", time, headers) == expected
