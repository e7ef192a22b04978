"""Each sample has the state records of one version: a key and its value on each line.

Never write them afresh. A new format gets a new version, upgrade steps, and its own sample.
"""

import itertools
import json
from pathlib import Path

import pytest

from pileon.ledger.storage.change_tracking import stored_fields
from pileon.ledger.storage.format import VERSION
from pileon.ledger.storage.tables import State
from pileon.processors.protocol import Record
from pileon.processors.records import entry_message, read_entry
from pileon_contracts import (
    Line,
    OrderPlaced,
    Pick,
    RackStocked,
    SequenceAccepted,
    StationOpened,
    Stock,
    StockAdjusted,
    VisitCompleted,
    parse,
    serialise,
)
from pileon_contracts.station import PickingStation
from tests.ledger.harness import SITE, START, Harness, picks

WRITTEN_AT = START + 86_411


def sample(version):
    lines = Path(__file__).with_name(f"state-v{version}.txt").read_bytes().splitlines()
    return dict(line.split(b" ", 1) for line in lines)


@pytest.fixture
def h():
    harness = Harness()
    harness.now, harness.state = WRITTEN_AT, sample(1)
    harness.allocator = harness.restored()
    harness.ids = itertools.count(1_000)  # The sample remembers lower ones.
    return harness


def visit(visit_id, rack_id, pick):
    names = {"site_id": SITE, "station_id": "s1", "assignment_id": "a2", "revision": 1}
    return VisitCompleted(**names, visit_id=visit_id, rack_id=rack_id, picks=(pick,))


def test_version_1_is_understood_and_upsets_no_station(h):
    h.run()
    assert not h.published
    expected = {
        "picked": ("picked", None),
        "started": ("assigned", None),
        "unsequenced": ("assigned", None),
        "cancelled": ("cancelled", None),
        "overtaken": ("cancelled", None),
        "parked": ("waiting", "station_closed"),
        "vacated": ("waiting", "no_station"),
        "blocked": ("waiting", "rack_blocked"),
    }
    assert {name: (h.explain(name).status, h.explain(name).reason) for name in expected} == expected
    assert {sku: (h.on_hand(sku), h.free(sku)) for sku in "ACFKLZ"} == {
        "A": (4, 4),
        "C": (3, 2),
        "F": (1, 0),
        "K": (1, 0),
        "L": (0, 0),
        "Z": (1, 0),
    }


def test_version_1_still_tells_repeats(h):
    h.send(StockAdjusted(site_id=SITE, rack_id="r2", sku="C", change=1), event_id="restock")
    h.send(visit("a1.1.1", "r2", Pick("started", 1, "C", 1)))
    h.order("picked", {"D": 1})
    h.run()
    assert (h.on_hand("C"), h.published, h.dead_letters) == (3, [], [])


def test_work_goes_on_from_version_1(h):
    h.send(visit("a2.1.2", "r2", Pick("started", 1, "C", 1)))
    h.send(SequenceAccepted(site_id=SITE, station_id="s2", assignment_id="a3", revision=2))
    h.open("s4", bins=1)
    h.run()
    assert (h.status("started"), h.free("F")) == ("picked", 1)
    assert picks(h.sequences["a7"]) == [("r7", "parked", "J", 1)]


def test_this_release_writes_the_format_of_its_sample():
    assert rewritten(sample(VERSION)) == sample(VERSION)


def test_the_sample_has_every_field_that_is_stored():
    """Otherwise a field that is `None` in all of the sample could change unnoticed."""
    seen, tables = {}, State(SITE, sample(VERSION)).tables
    for key, value in sample(VERSION).items():
        seen.setdefault(json.loads(key)[1], set()).update(json.loads(value)["data"])
    kinds = {name: type(next(iter(table.values()))) for name, table in tables.items() if table}
    assert tables.keys() - kinds.keys() == {"early"}, "it has the fields of an order"
    assert seen == {name: set(stored_fields(kind)) for name, kind in kinds.items()}


def test_version_2_opens_whole():
    after = {key: json.loads(value) for key, value in rewritten(sample(2)).items()}
    assert after.keys() == sample(2).keys()
    for key, value in sample(2).items():
        assert after[key]["version"] == VERSION
        renamed = value.replace(b'"overtakers"', b'"buffered"')
        assert_kept(json.loads(renamed)["data"], after[key]["data"])


def assert_kept(old, new):
    if not isinstance(old, dict):
        assert old == new
    for name in old if isinstance(old, dict) else ():
        assert_kept(old[name], new[name])


def test_a_notice_of_a_kind_that_version_2_had_stays_open():
    h = Harness()
    h.now = WRITTEN_AT
    h.state = {k: v.replace(b'"over_pick"', b'"ignored_field"') for k, v in sample(2).items()}
    h.allocator = h.restored()
    assert [(n.kind, n.detail) for n in h.open_notices()] == [
        ("ignored_event", "Return the units.")
    ]


@pytest.mark.parametrize(
    ("data", "fields"),
    [
        (RackStocked(site_id=SITE, rack_id="r1", stock=(Stock("A", 1),)), {"position": "A-17"}),
        (
            StationOpened(site_id=SITE, station_id="s1", bins=1),
            {"planning": 7, "trip_seconds": "1"},
        ),
        (
            OrderPlaced(site_id=SITE, order_id="o1", lines=(Line("A", 1),)),
            {"release_at": "wave-3", "lines": [{"sku": "A", "quantity": 1, "lot": 4711}]},
        ),
    ],
)
def test_an_event_that_an_earlier_release_logged_is_read_as_it_was_then_with_notices(data, fields):
    h, event = Harness(), json.loads(serialise(data, id="1", source="wms"))
    event["data"] |= fields
    value = json.dumps(event).encode()
    logged = entry_message(Record(data.topic, 0, 0, h.now, None, value), value, SITE, h.now)
    record = Record(logged.topic, 0, 0, h.now, logged.key, logged.value, logged.headers)
    assert read_entry(record).data == data
    h.allocator.handle(record, h.now)
    h.commit()
    named = {notice.detail.split("`")[1] for notice in h.open_notices("ignored_event")}
    assert (named, h.dead_letters) == ({"lot" if name == "lines" else name for name in fields}, [])


@pytest.mark.parametrize(
    ("kind", "name", "field", "upgraded"),
    [
        ("rack", "r1", "base", [["front", {"A": 6}], ["back", {"B": 2}]]),
        ("rack", "r3", "base", [[None, {"E": 2}]]),
        ("move", "2", "face", None),
        ("move", "4", "face", "front"),
        ("revision", "a6.1", "reserved", [[["r8", None, "K"], 1]]),
    ],
)
def test_the_steps_from_version_1(kind, name, field, upgraded):
    record = json.loads(rewritten(sample(1))[f'["{SITE}","{kind}","{name}"]'.encode()])
    assert (record["version"], record["data"].get(field)) == (VERSION, upgraded)


def test_a_shift_that_version_1_left_with_unanswered_revisions_is_finished():
    """Each station has made one visit. The ledger has not read the second one's new sequence."""
    h, stations, unanswered = Harness(), {}, []
    h.now, h.ids = START + 7, itertools.count(1_000)
    for line in Path(__file__).with_name("shift-v1.txt").read_bytes().splitlines():
        key, value = line.split(b" ", 1)
        if key == b"unanswered":
            unanswered.append(parse(value).data)
        elif key == b"followed":
            sequence = parse(value).data
            station = stations[sequence.station_id] = PickingStation(SITE, sequence.station_id)
            station.receive(sequence)
            station.make_visit()
        else:
            h.state[key] = value
    h.allocator = h.restored()
    assert h.summary().unanswered_stations == 2
    h.send(unanswered[-1])
    for sequence in unanswered:
        h.send(stations[sequence.station_id].receive(sequence))
        while done := stations[sequence.station_id].make_visit():
            h.send(done)
            h.run(1)
            h.restart()
    assert [h.explain(name).status for name in ("o1", "o2", "o3", "o4")] == [
        "picked",
        "cancelled",
        "picked",
        "waiting",
    ]
    assert (h.assignments(), h.dead_letters) == ([], [])
    assert not any(station.bins for station in stations.values())
    assert not any(station.assignments for station in h.summary().stations)
    assert [h.on_hand(sku) for sku in "ABCDEFG"] == [2, 3, 1, 3, 2, 7, 4]


def rewritten(records):
    state = State(SITE, records)
    for table in state.tables.values():
        for name, entity in table.items():
            table.put(name, entity)
    return dict(state.take_changes())
