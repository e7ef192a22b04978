"""state-v1.txt was written by the first release: a key and its value on each line.

Never write it afresh. A new format gets a new version, a way to read this one, and its own sample.
"""

import itertools
import json
from dataclasses import fields
from pathlib import Path
from typing import get_type_hints

import pytest

from pileon.ledger import entities
from pileon.ledger.state import VERSION
from pileon_contracts import Pick, SequenceAccepted, StockAdjusted, VisitCompleted
from tests.ledger.harness import SITE, START, Harness, picks

WRITTEN_AT = START + 86_411
KINDS = {
    "order": entities.OrderEntry,
    "rack": entities.RackEntry,
    "move": entities.Move,
    "station": entities.StationEntry,
    "assignment": entities.AssignmentEntry,
    "revision": entities.Revision,
    "page": entities.Page,
    "site": entities.Counters,
}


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
    h = Harness()
    h.state = sample(VERSION)
    h.allocator = h.restored()
    state = h.site.state
    for table in state._tables.values():
        for name in table:
            table.touch(name)
    assert dict(state.take_changes()) == h.state


def test_the_sample_has_every_field_that_is_stored():
    """Or a field that is `None` in all of it could change unnoticed."""
    seen = {}
    for key, value in sample(VERSION).items():
        seen.setdefault(json.loads(key)[1], set()).update(json.loads(value)["data"])
    assert seen == {name: stored_fields(kind) for name, kind in KINDS.items()}


def stored_fields(kind):
    hints = get_type_hints(kind, include_extras=True)
    derived = entities.Derived.__metadata__
    return {f.name for f in fields(kind) if getattr(hints[f.name], "__metadata__", ()) != derived}
