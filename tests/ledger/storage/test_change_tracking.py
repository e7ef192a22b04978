from dataclasses import dataclass, make_dataclass, replace

import pytest

from pileon.ledger.storage.change_tracking import Stored, stored_fields
from pileon.ledger.storage.tables import State, Table
from tests.ledger.harness import SITE
from tests.ledger.storage.test_stored_state import VERSION, sample

EDITS = [
    lambda entries: entries.__setitem__("key", 1),
    lambda entries: entries.__delitem__("key"),
    lambda entries: entries.pop("key", None),
    lambda entries: entries.popitem(),
    lambda entries: entries.setdefault("key", 1),
    lambda entries: entries.update(key=1),
    lambda entries: entries.clear(),
]


@pytest.fixture
def state():
    return State(SITE, sample(VERSION))


def stored_values(state):
    for table in state.tables.values():
        for entity in table.values():
            for name in stored_fields(type(entity)):
                yield entity, name, getattr(entity, name)


def assert_read_only(value):
    if not isinstance(value, dict):
        hash(value)  # Nothing that holds a list, a set or a dict has one.
        return
    for edit in EDITS:
        with pytest.raises(TypeError, match="not edited in place"):
            edit(value)
    for inner in value.values():
        assert_read_only(inner)


def test_setting_any_stored_field_marks_its_entity_and_no_other(state):
    assert not list(state.take_changes())
    for entity, name, value in stored_values(state):
        setattr(entity, name, value)
        assert len(list(state.take_changes())) == 1


def test_nothing_inside_a_restored_entity_can_be_edited(state):
    for _, _, value in stored_values(state):
        assert_read_only(value)


def test_a_value_that_is_assigned_or_put_is_cut_off_from_its_source(state):
    rack, contents = state.racks["r1"], {"front": {"A": 1}}
    rack.base = contents
    copy = state.racks.put("copy", replace(rack, base=contents))
    contents["front"]["A"] = 2
    for entity in (rack, copy):
        assert entity.base == {"front": {"A": 1}}
        assert_read_only(entity.base)


def test_merging_assigns_a_new_value(state):
    state.orders["started"].picked |= {"C": 1}
    ((_, value),) = state.take_changes()
    assert b'"picked":{"A":2,"C":1}' in value


def test_a_table_changes_only_by_put_and_drop(state):
    for edit in EDITS:
        with pytest.raises(TypeError, match="put or drop"):
            edit(state.orders)


def test_a_derived_field_marks_nothing(state):
    state.racks["r1"].stock = {}
    assert not list(state.take_changes())


@dataclass
class Mutable:
    number: int


@pytest.mark.parametrize(
    "hint", [list[str], set[str], dict[str, list[int]], tuple[dict[str, int], ...], Mutable | None]
)
def test_an_entity_cannot_have_a_field_that_could_change_unmarked(hint):
    with pytest.raises(TypeError, match="could change unmarked"):
        Table(make_dataclass("Entity", [("field", hint)], bases=(Stored,), slots=True))
