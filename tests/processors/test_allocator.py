from dataclasses import replace
from datetime import UTC, datetime

import pytest

from pileon.ledger import StateError, Totals
from pileon.ledger.orders import requests
from pileon.ledger.review import Review
from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, Intake
from pileon.processors.protocol import Record
from pileon_contracts import Line, OrderPlaced, PickingStation, SequenceIssued, Topic
from tests.contracts.bad_records import order
from tests.ledger.harness import SITE, Harness, picks


@pytest.fixture
def h():
    harness = Harness()
    harness.rack("r1", A=5)
    harness.open(max_orders=2)
    harness.run()
    return harness


def fail_after(monkeypatch, module, name, when):
    real = getattr(module, name)

    def faulty(site, *arguments):
        result = real(site, *arguments)
        if when(site, *arguments):
            raise KeyError("injected")
        return result

    monkeypatch.setattr(module, name, faulty)


def test_a_record_that_raises_is_undone_and_its_neighbours_stand(h, monkeypatch):
    fail_after(monkeypatch, requests, "place", lambda _, data: data.order_id == "poison")
    for name in ("before", "poison", "after"):
        h.order(name, {"A": 1})
    h.run()
    assert h.dead_letters == ["internal_error: KeyError('injected')"]
    assert [order for _, order, _, _ in picks(h.sequences["a1"])] == ["after", "before"]
    assert "poison" not in h.statuses
    assert h.restored().summary(SITE, h.now) == h.summary()


def test_a_site_that_cannot_plan_stalls_no_other_and_tries_again(h, monkeypatch):
    h.order("o1", {"A": 1})
    h.run()
    fail_after(monkeypatch, Review, "_review", lambda review, *_: review._site.site_id == SITE)
    h.cancel("o1")
    h.send(OrderPlaced(site_id="paris", order_id="p1", lines=(Line("A", 1),)))
    h.run()
    assert (h.status("o1"), h.status("p1")) == ("cancelled", "out_of_stock")
    assert h.sequences["a1"].revision == 1
    assert any("could not plan" in getattr(seen, "detail", "") for seen in h.observations)
    monkeypatch.undo()
    h.run(60)
    assert h.sequences["a1"].revision == 2


def test_the_fallback_is_a_whole_plan_and_a_failed_wave_is_tried_again(h):
    h.order("o1", {"A": 1})
    (job,) = h.allocator.tick(h.now)
    job.finish(None, h.now)
    assert not h.allocator.tick(h.now)
    (job,) = h.allocator.tick(h.now + 60)
    job.finish(job.fallback(), h.now)
    h.run()
    assert h.status("o1") == "assigned"


def test_a_record_that_intake_did_not_write_is_a_dead_letter(h):
    h.allocator.handle(Record(Topic.SITE_LOG, 0, 0, h.now, None, b"{}"), h.now)
    h.run()
    assert h.dead_letters[0].startswith("wrong_topic")


def test_state_of_a_newer_version_is_refused():
    with pytest.raises(StateError, match="has version 4, and this release reads only 1 to 3"):
        Allocator().restore(b'["berlin","order","o1"]', b'{"version":4,"data":{}}')


def test_damaged_state_is_refused_every_time_it_is_needed():
    allocator = Allocator()
    allocator.restore(b'["berlin","order","o1"]', b'{"version":1,"data":{}}')
    for _ in range(2):
        with pytest.raises(StateError, match="damaged"):
            allocator.site_ids()


def test_a_tombstone_removes_what_came_before_it(h):
    allocator = h.restored()
    allocator.restore(b'["berlin","rack","r1"]', None)
    assert allocator.summary(SITE, h.now).racks == 0


def test_only_changed_entities_are_written(h):
    before = dict(h.state)
    h.order("o1", {"B": 1})
    h.run()
    kinds = {key.split(b'"')[3] for key, value in h.state.items() if before.get(key) != value}
    assert kinds == {b"order", b"notice", b"page", b"site"}


def test_queries_about_the_unknown_give_none(h):
    assert h.allocator.site_ids() == [SITE]
    assert h.allocator.summary("paris", h.now) is None
    assert h.explain("o9") is None


@pytest.mark.parametrize(
    "setting",
    [{"allocation_method": "x"}, {"max_age_seconds": -1}, {"wave_orders": 0}, {"rack_count": "x"}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        PlanningSettings(**setting)


@pytest.mark.parametrize("previewed", [slice(0, 4), slice(1, 2), slice(3, 4)])
def test_a_preview_changes_no_result(previewed):
    intake = Intake()
    for number in range(4):
        value = order({"order_id": f"o{number}"}, id=str(number))
        intake.handle(Record(Topic.ORDERS, 0, number, 1.0, None, value), 1.0)
    records = [
        Record(message.topic, 0, offset, 1.0, message.key, message.value, message.headers)
        for offset, message in enumerate(intake.drain().messages)
    ]
    records[2] = replace(records[2], value=b"{")
    plain, ahead = Allocator(), Allocator()
    ahead.preview(records[previewed])
    for record in records:
        plain.handle(record, 2.0)
        ahead.handle(record, 2.0)
    assert ahead.drain() == (output := plain.drain())
    assert [getattr(seen, "outcome", "") for seen in output.observations].count("applied") == 3


def test_the_totals_of_work_done_are_reported_and_survive_a_restart():
    h = Harness()
    h.rack("r1", A=9)
    h.order("late", {"A": 2}, due_at=datetime.fromtimestamp(h.now - 1, UTC))
    h.order("in time", {"A": 3})
    h.open()
    h.run(10)
    station = PickingStation(SITE, "s1")
    for sequence in h.published:
        if isinstance(sequence, SequenceIssued):
            station.receive(sequence)
    h.send(confirmation := station.make_visit())
    h.send(confirmation)
    h.run(1)
    h.observations.clear()
    h.restart()
    h.run(1)
    assert [seen for seen in h.observations if isinstance(seen, Totals)] == [Totals(1, 5, 2, 1)]


def test_a_rolling_station_gets_work_although_every_solve_overruns():
    h = Harness(planning="rolling")
    h.rack("r1", A=999)
    for number in range(100):
        h.order(f"o{number}", {"A": 1})
    h.open()
    for _ in range(5):
        h.now += 5
        for job in h.allocator.tick(h.now):
            job.finish(job.fallback(), h.now)
        h.commit()
    assert any(h.status(f"o{number}") == "assigned" for number in range(100))
