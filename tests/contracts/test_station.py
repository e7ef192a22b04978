import pickle
from dataclasses import replace

import pytest

from pileon_contracts import (
    Instruction,
    IssuedVisit,
    Line,
    OpenBin,
    Pick,
    PickingStation,
    SequenceIssued,
    SequenceWithdrawn,
)


def visit(visit_id, kind, order_id="o1", quantity=2):
    step = Instruction(order_id, 1, (Line("A", quantity),))
    return IssuedVisit(visit_id=visit_id, rack_id="r1", **{kind: (step,)})


OPENS, FINISHES, NEXT = visit("v1", "phi"), visit("v2", "theta"), visit("v3", "delta", "o2")


def sequence(revision, *visits, name="a1", **rest):
    fields = {"site_id": "x", "station_id": "s1", "assignment_id": name, "revision": revision}
    if visits:
        return SequenceIssued(**fields, visits=visits, **rest)
    return SequenceWithdrawn(**fields, **rest)


def started():
    station = PickingStation("x", "s1")
    assert station.receive(sequence(1, OPENS, FINISHES, NEXT)) is None
    return station


def test_it_confirms_each_visit_and_frees_the_bins_of_finished_orders():
    station = started()
    assert station.make_visit().picks == (Pick("o1", 1, "A", 2),)
    assert station.bins == {1: "o1"}
    assert [station.make_visit().visit_id for _ in range(2)] == ["v2", "v3"]
    assert station.bins == {}
    assert station.make_visit() is None


def test_it_follows_a_revision_that_keeps_an_unconfirmed_visit_and_does_not_repeat_it():
    station = started()
    station.make_visit()
    assert station.receive(sequence(2, OPENS, FINISHES)).revision == 2
    assert list(station.upcoming()) == [FINISHES]
    assert station.make_visit().revision == 2


def test_it_waits_out_a_revision_that_ignores_or_alters_a_visit_it_has_made():
    station = started()
    station.receive(sequence(1, visit("w1", "delta", "o3"), name="a2"))
    station.make_visit()
    for revision, visits in enumerate([(NEXT,), (), (visit("v1", "phi", quantity=1),)], 2):
        assert station.receive(sequence(revision, *visits)) is None
        assert station.waiting
        assert station.make_visit() is None
        assert not list(station.upcoming())
    assert station.receive(sequence(5, FINISHES, confirmed=("v1",))).revision == 5
    assert [visit.visit_id for visit in station.upcoming()] == ["v2", "w1"]


def test_a_short_pick_keeps_the_bin_and_needs_a_revision_that_knows_of_it():
    station = started()
    assert station.make_visit(lambda *_: 1).picks == (Pick("o1", 1, "A", 1, missing=1),)
    station.make_visit()
    assert station.make_visit().picks == (), "the bin was still taken"
    assert station.receive(sequence(2, OPENS, confirmed=("v2", "v3"))) is None
    again = replace(NEXT, visit_id="v4")
    station.receive(sequence(3, again, confirmed=("v1", "v2", "v3"), clear=(OpenBin("o1", 1),)))
    assert station.make_visit().picks == (Pick("o2", 1, "A", 2),)


def test_a_repeated_clear_leaves_the_next_order_in_its_bin():
    station, clear = started(), (OpenBin("o1", 1),)
    station.make_visit()
    second = visit("v5", "phi", "o2")
    station.receive(sequence(2, second, confirmed=("v1",), clear=clear))
    station.make_visit()
    station.receive(sequence(3, confirmed=("v1", "v5"), clear=clear))
    assert station.bins == {1: "o2"}


def test_old_and_repeated_revisions_change_nothing():
    station = started()
    station.receive(sequence(2, NEXT))
    assert station.receive(sequence(2, OPENS)) is None
    assert station.receive(sequence(1, OPENS)) is None
    assert list(station.upcoming()) == [NEXT]


def test_a_revived_assignment_comes_before_later_ones():
    station = PickingStation("x", "s1")
    station.receive(sequence(1, OPENS))
    station.receive(sequence(1, NEXT, name="a2"))
    station.make_visit()
    station.receive(sequence(2, FINISHES, confirmed=("v1",)))
    assert list(station.upcoming()) == [FINISHES, NEXT]


def test_vacating_drops_bins_and_work():
    station = started()
    station.make_visit()
    station.vacate()
    assert (station.bins, station.make_visit()) == ({}, None)


def test_only_the_called_visits_are_to_be_fetched_and_a_call_is_no_change_of_a_visit():
    station = started()
    assert list(station.called()) == [OPENS, FINISHES, NEXT]
    station.make_visit()
    calls = [replace(OPENS, call=True), replace(FINISHES, call=True), replace(NEXT, call=False)]
    assert station.receive(sequence(2, *calls)).revision == 2
    assert list(station.called()) == [FINISHES]


def test_a_waiting_station_fetches_its_racks_and_those_that_a_crossed_revision_calls():
    def at(rack, visit_id, call=True):
        return replace(visit(visit_id, "delta"), rack_id=rack, call=call)

    station = PickingStation("x", "s1")
    station.receive(sequence(1, at("r1", "v1"), at("r2", "v2"), at("r3", "v3", call=False)))
    station.make_visit()
    crossed = (at("r1", "v4"), at("r2", "v2"), at("r4", "v5"), at("r3", "v3", call=False))
    assert station.receive(sequence(2, *crossed)) is None
    assert (list(station.called()), station.racks_to_fetch()) == ([], ["r2", "r4"])
    station.receive(sequence(3, at("r2", "v2"), confirmed=("v1",)))
    assert station.racks_to_fetch() == ["r2"]


@pytest.mark.parametrize(("got", "bins"), [(2, {}), (1, {1: "o1"})])
def test_an_order_carries_over_in_its_bin_and_leaves_it_only_when_whole(got, bins):
    station = PickingStation("x", "s1")
    station.receive(sequence(1, OPENS))
    station.receive(sequence(1, FINISHES, name="a2"))
    station.make_visit(lambda *_: got)
    assert station.make_visit().picks == (Pick("o1", 1, "A", 2),)
    assert station.bins == bins


def test_it_stays_the_same_size_over_a_long_life_and_still_knows_recent_repeats():
    station, sizes = PickingStation("x", "s1"), []
    for number in range(1_000, 2_000):
        station.receive(sequence(1, NEXT, name=f"a{number}"))
        station.make_visit()
        if number % 300 == 0:
            sizes.append(len(pickle.dumps(station)))
    assert max(sizes) < 1.05 * sizes[0]
    station.receive(sequence(1, NEXT, name="a1950"))
    assert station.make_visit() is None


def test_a_restored_station_goes_on_from_the_middle_of_a_visit_and_repeats_nothing():
    station = started()
    station.make_visit()
    assert station.start_visit() == FINISHES
    restored = PickingStation.restore(station.save())
    assert restored.receive(sequence(1, OPENS, FINISHES, NEXT)) is None
    assert (restored.started, restored.bins) == (FINISHES, {1: "o1"})
    assert restored.finish_visit().picks == (Pick("o1", 1, "A", 2),)
    assert (list(restored.upcoming()), restored.bins) == ([NEXT], {})


def test_a_started_visit_does_not_change_and_holds_off_a_revision_that_alters_it():
    station = started()
    station.start_visit()
    assert station.receive(sequence(2, OPENS, FINISHES)).revision == 2
    assert station.receive(sequence(3, visit("v1", "phi", quantity=1))) is None
    assert station.start_visit() == OPENS
    done = station.finish_visit([Pick("o1", 1, "A", 1, 1)])
    assert (done.revision, station.bins, station.waiting) == (1, {1: "o1"}, True)


def test_a_started_visit_leaves_out_an_instruction_whose_bin_is_taken():
    station = started()
    station.make_visit()
    station.make_visit(lambda *_: 0)
    assert station.start_visit().instructions == ()
    assert station.finish_visit().picks == ()


def test_a_visit_that_was_started_when_the_station_was_vacated_holds_nothing_up():
    station = started()
    station.start_visit()
    station.vacate()
    assert station.receive(sequence(2)).revision == 2
    assert not station.waiting
