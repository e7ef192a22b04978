import json

import pytest

from pileon_contracts import (
    Position,
    RackMoved,
    RackStocked,
    StationOpened,
    Stock,
    parse,
    serialise,
)
from tests.ledger.harness import SITE, Harness

HERE, THERE = Position(12, 30.5), Position(-3, 0)


def stocked(position=None):
    return RackStocked(site_id=SITE, rack_id="r1", stock=(Stock("A", 1),), position=position)


def moved(position):
    return RackMoved(site_id=SITE, rack_id="r1", position=position)


def test_a_rack_stays_where_it_was_last_put_through_counts_and_a_restart():
    h = Harness()
    for event, place in ((stocked(HERE), HERE), (moved(THERE), THERE), (stocked(), THERE)):
        h.run(1)
        h.send(event)
        h.restart()
        assert h.site.state.racks["r1"].position == place


def test_a_move_may_overtake_the_first_count():
    h = Harness()
    h.send(moved(THERE))
    h.send(stocked(HERE), time=h.now - 1)
    assert (h.site.state.racks["r1"].position, h.on_hand("A")) == (THERE, 1)


def test_a_move_that_comes_too_late_is_noticed_until_the_next():
    h = Harness()
    h.send(stocked(HERE))
    h.send(moved(THERE), time=h.now - 1)
    h.run(1)
    assert h.site.state.racks["r1"].position == HERE
    assert [notice.kind for notice in h.summary().notices] == ["ignored_event"]
    h.send(moved(THERE))
    h.run(1)
    assert not h.summary().notices


def test_a_station_is_where_it_last_opened():
    h = Harness()
    for place in (HERE, None):
        h.send(StationOpened(site_id=SITE, station_id="s1", bins=1, position=place))
        h.restart()
        assert h.site.state.stations["s1"].position == place


@pytest.mark.parametrize(
    "value",
    ["A-17", 4, [1, 2], {"x": 1}, {"x": "1", "y": 2}, {"x": 1e300, "y": 0}, {"x": True, "y": 0}],
)
def test_a_position_that_does_not_fit_is_refused(value):
    event = json.loads(serialise(stocked(), id="1", source="wms"))
    assert "position" not in event["data"]
    event["data"]["position"] = value
    with pytest.raises(ValueError, match=r"invalid_event: data\.position"):
        parse(json.dumps(event).encode())
