import pytest

from tests.ledger.harness import Harness, picks
from tests.ledger.under_way import started


def stalled(h):
    return [notice.station_id for notice in h.open_notices("stalled_station")]


def test_a_stalled_station_keeps_only_the_orders_in_its_bins():
    h, first = started(refill_visits=9)
    h.rack("other", Z=2)
    h.order("unstarted", {"Z": 1})
    h.run(1)
    h.run(597)
    assert not stalled(h)
    h.run(1)
    h.order("new", {"Z": 1})
    h.restart()
    h.run()
    assert (stalled(h), h.summary().stalled_stations) == (["s1"], 1)
    assert [h.status(n) for n in ("o1", "unstarted", "new")] == [
        "assigned",
        "awaiting_station",
        "no_station",
    ]
    h.confirm(first, 1)
    h.accept(h.sequences["a2"])
    h.run()
    assert (stalled(h), h.status("unstarted"), h.status("new")) == ([], "assigned", "assigned")


def test_what_a_station_gave_up_goes_first_to_the_others():
    h = Harness()
    h.rack("r1", A=1)
    h.open()
    h.order("o1", {"A": 1})
    h.run()
    h.open("s2")
    h.run(600)
    h.accept(h.sequences["a1"])
    h.run()
    assert (h.statuses["o1"].station_id, picks(h.sequences["a2"])) == ("s2", [("r1", "o1", "A", 1)])


def test_silence_counts_only_while_there_is_work():
    h = Harness()
    h.rack("r1", A=1)
    h.open()
    h.run(5_000)
    h.order("o1", {"A": 1})
    h.run()
    h.run(599)
    assert not h.notices


def test_silence_outlasts_a_restore_but_the_ledger_first_catches_up():
    h, _ = started()
    h.restart()
    h.run(3_600)
    assert not stalled(h)
    h.run(20)
    assert stalled(h) == ["s1"]


@pytest.mark.parametrize(("units", "seconds"), [(50, 600), (100, 1_200), (1_000, 1_800)])
def test_a_large_visit_has_longer(units, seconds):
    h = Harness()
    h.rack("r1", A=units)
    h.open()
    h.order("o1", {"A": units})
    h.run()
    h.run(seconds - 1)
    assert not stalled(h)
    h.run(1)
    assert stalled(h) == ["s1"]


def test_it_can_be_turned_off():
    h, _ = started(stall_seconds=0)
    h.run(5_000)
    assert not stalled(h)


@pytest.mark.parametrize("planning", ["waves", "rolling"])
def test_under_either_planning_the_work_goes_to_a_station_that_answers(planning):
    h = Harness(planning=planning)
    h.rack("r1", A=1)
    h.rack("r2", B=1)
    h.open()
    h.order("o1", {"A": 1})
    h.run()
    h.run(600)
    h.order("o2", {"B": 1})
    h.run(30)
    assert (stalled(h), h.status("o1"), h.status("o2")) == (
        ["s1"],
        "awaiting_station",
        "no_station",
    )
    h.open("s2")
    h.accept(h.sequences["a1"])
    h.run(1)
    assert (stalled(h), h.statuses["o1"].station_id, h.statuses["o2"].station_id) == (
        [],
        "s2",
        "s2",
    )
