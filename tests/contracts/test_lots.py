import json
from datetime import UTC, datetime

import pytest

from pileon_contracts import EventError, RackStocked, Stock, parse, serialise

PLAIN = Stock("A", 1)


def written(row):
    data = RackStocked(site_id="s", rack_id="r", stock=(row,))
    return json.loads(serialise(data, id="1", source="test"))


def test_a_lot_is_written_only_where_there_is_one():
    assert written(PLAIN)["data"]["stock"] == [{"sku": "A", "quantity": 1, "face": None}]
    row = Stock("A", 1, lot="L1", expires_at=datetime(2027, 1, 1, tzinfo=UTC))
    assert parse(json.dumps(written(row)).encode()).data.stock == (row,)


@pytest.mark.parametrize(
    "field",
    [{"lot": 4711}, {"lot": ""}, {"expires_at": "2028-03-01T09:00"}, {"expires_at": "2028-02-30"}],
)
def test_a_value_that_does_not_fit_is_refused_with_its_place(field):
    event = written(PLAIN)
    event["data"]["stock"][0] |= field
    with pytest.raises(EventError, match=f"invalid_event: data.stock.0.{next(iter(field))}: "):
        parse(json.dumps(event).encode())


def test_a_plain_date_of_expiry_is_its_first_moment_in_utc():
    event = written(PLAIN)
    event["data"]["stock"][0] |= {"expires_at": "2028-03-01"}
    (row,) = parse(json.dumps(event).encode()).data.stock
    assert row.expires_at == datetime(2028, 3, 1, tzinfo=UTC)
