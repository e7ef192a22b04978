"""Revisions, confirmations and acceptances that cross, or never come."""

from pileon.ledger.review import MOST_UNANSWERED
from pileon_contracts import (
    OpenBin,
    RackUnblocked,
    SequenceWithdrawn,
)
from tests.ledger.harness import SITE, Harness, picks
from tests.ledger.under_way import bin_of, block, sku_at, started


def test_a_station_that_goes_on_with_an_old_revision_for_minutes_picks_nothing_twice():
    h, first = started(racks=6, fixed_visits=0)
    h.open("s2")
    block(h, first.visits[5].rack_id)
    h.run()
    h.send(RackUnblocked(site_id=SITE, rack_id=first.visits[5].rack_id))
    for position in range(1, 6):
        h.run(60)
        assert h.status("o1") == "awaiting_station"
        assert h.sequences["a1"].clear == (OpenBin("o1", bin_of(first)),)
        assert len(h.sequences["a1"].confirmed) == position
        h.confirm(first, position)
    h.run()
    assert (h.status("o1"), list(h.sequences)) == ("picked", ["a1"])
    assert (len(h.sequences["a1"].confirmed), h.sequences["a1"].clear) == (6, ())


def test_a_confirmation_of_a_visit_that_stayed_needs_no_further_revision():
    h, first = started(racks=5)
    h.rack("spare", **{sku_at(first, 4): 1})
    block(h, first.visits[4].rack_id)
    h.run()
    h.confirm(first, 1, 2)
    h.run()
    assert h.sequences["a1"].revision == 2
    h.confirm(first, 3)
    h.run()
    assert picks(h.sequences["a1"]) == [("spare", "o1", sku_at(first, 4), 1)]


def test_the_test_is_made_on_a_sequence_that_arrives_after_the_confirmation():
    h, first = started(fixed_visits=0)
    h.rack("spare", **{sku_at(first, 2): 1})
    h.unread_sequences = late = []
    block(h, first.visits[2].rack_id)
    h.run()
    h.confirm(first, 1)
    h.run()
    assert h.sequences["a1"].revision == 2
    h.send(late.pop())
    h.run()
    assert (h.sequences["a1"].revision, len(h.sequences["a1"].confirmed)) == (3, 2)


def test_confirmations_that_overtake_each_other_and_their_sequence_revise_nothing():
    h = Harness()
    h.unread_sequences = late = []
    for sku in "ABC":
        h.rack(sku, **{sku: 1})
    h.open(bins=1)
    h.order("o1", {"A": 1, "B": 1})
    h.order("o2", {"C": 1})
    h.run()
    for position in (2, 0):
        h.confirm(late[0], position)
        h.run()
    h.send(late[0])
    h.run()
    h.confirm(late[0], 1)
    h.run()
    assert h.status("o1") == h.status("o2") == "picked"
    assert len(h.assignments()) == 1


def test_a_count_that_overtakes_a_confirmation_already_includes_its_picks():
    h = Harness()
    h.rack("r1", A=5)
    h.open()
    h.order("o1", {"A": 3})
    h.run()
    first = h.sequences["a1"]
    h.now += 20
    h.rack("r1", A=2)
    h.rack("r2", A=9)
    h.run(10)
    h.confirm(first, 0, time=h.now - 20)
    h.run()
    assert (h.status("o1"), h.on_hand("A")) == ("picked", 11)
    assert isinstance(h.sequences["a1"], SequenceWithdrawn)
    assert h.sequences["a1"].confirmed == (first.visits[0].visit_id,)


def test_a_closing_that_overtakes_a_confirmation_gives_its_order_to_no_other_station():
    h = Harness()
    h.rack("r1", A=9)
    h.open()
    h.order("o1", {"A": 3})
    h.run()
    first = h.sequences["a1"]
    h.open("s2")
    h.close()
    h.run(60)
    h.confirm(first, 0, time=h.now - 60)
    h.run()
    assert (h.status("o1"), h.free("A"), list(h.sequences)) == ("picked", 6, ["a1"])


def test_a_station_that_never_accepts_shows_and_holds_its_work_until_it_is_vacated():
    h, first = started()
    h.close()
    h.open("s2")
    h.run()
    h.run(200_000)
    assert h.status("o1") == "awaiting_station"
    assert "station s1" in h.explain("o1").detail
    assert (h.summary().unanswered_stations, h.summary().oldest_unanswered_seconds) == (1, 200_000)
    h.close(vacate=True)
    h.run()
    assert (h.statuses["o1"].station_id, len(picks(h.sequences["a2"]))) == ("s2", 2)
    assert h.summary().unanswered_stations == 0

    h.confirm(first, 1)
    h.run()
    assert [sku for _, _, sku, _ in picks(h.sequences["a2"])] == [sku_at(first, 2)]
    assert h.sequences["a1"].confirmed == tuple(visit.visit_id for visit in first.visits[:2])


def test_revisions_that_are_never_accepted_do_not_pile_up():
    h = Harness()
    h.open()
    h.rack("r0", A=1)
    h.order("o1", {"A": 1})
    for number in range(MOST_UNANSWERED + 10):
        h.run()
        h.rack(f"r{number + 1}", A=1)
        block(h, f"r{number}")
    assert isinstance(h.sequences["a1"], SequenceWithdrawn)
    assert h.sequences["a1"].revision == MOST_UNANSWERED + 2


def test_accepting_a_revision_that_was_never_issued_is_a_dead_letter():
    h, first = started()
    h.accept(first.model_copy(update={"revision": 2}))
    h.run()
    assert h.dead_letters == ["unknown_revision: assignment 'a1' has no revision 2"]
