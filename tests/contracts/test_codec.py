import json
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from pileon_contracts import (
    EventError,
    Line,
    OrderPlaced,
    RackStocked,
    StationOpened,
    Stock,
    parse,
    serialise,
)
from tests.contracts.bad_records import BAD_RECORDS, order


@pytest.mark.parametrize("case", BAD_RECORDS)
def test_a_bad_record_is_refused_with_its_cause(case):
    value, reason = BAD_RECORDS[case]
    with pytest.raises(EventError) as refusal:
        parse(value)
    assert str(refusal.value).startswith(reason)


def test_unknown_fields_are_ignored_and_optional_ones_have_defaults():
    event = parse(
        order({"colour": "red", "lines": [{"sku": "A", "quantity": 2, "x": 1}]}, tenant=7)
    )
    assert (event.id, event.source, event.time) == ("7f3a", "wms", None)
    assert event.data == OrderPlaced(site_id="berlin", order_id="o1", lines=(Line("A", 2),))


def test_a_time_keeps_its_moment_in_any_zone():
    event = parse(order(time="2026-01-05T23:59:00-08:00"))
    assert event.time == datetime(2026, 1, 6, 7, 59, tzinfo=UTC)


def test_an_event_without_a_time_is_written_without_one():
    assert "time" not in json.loads(serialise(parse(order()).data, id="1", source="wms"))


@pytest.mark.parametrize(
    "data",
    [
        OrderPlaced(
            site_id="s", order_id="o", lines=tuple(Line(f"sku{n}", 80_995) for n in range(2_000))
        ),
        RackStocked(
            site_id="s", rack_id="r", stock=tuple(Stock(f"sku{n}", 9) for n in range(15_000))
        ),
    ],
    ids=["invoice", "aisle"],
)
def test_the_limits_are_above_what_real_data_holds(data):
    assert parse(serialise(data, id="1", source="wms", time=0)).data == data


def test_a_minimum_may_not_be_above_its_maximum():
    with pytest.raises(ValidationError, match="min_units 9 is above max_units 8"):
        StationOpened(site_id="s", station_id="s1", bins=2, min_units=9, max_units=8)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, 200), st.integers(0, 8), st.binary(max_size=8))
def test_damaged_bytes_raise_nothing_but_event_errors(start, length, damage):
    whole = order(time="2026-01-05T09:00:00Z")
    try:
        event = parse(whole[:start] + damage + whole[start + length :])
    except EventError:
        return
    assert parse(serialise(event.data, id=event.id, source=event.source)).data == event.data
