"""Revisions that add orders, issued by hand."""

import pytest

from pileon.ledger.assignments.drafts import Draft, next_assignment
from pileon.ledger.assignments.revisions import issue, start
from pileon_contracts import OpenBin
from tests.ledger.harness import Harness

SLOTS = {"o1": ("r1", None, "A"), "o2": ("r1", None, "B"), "o3": ("r1", None, "C")}


@pytest.fixture
def h():
    harness = Harness()
    harness.rack("r1", A=1, B=1, C=1)
    harness.open()
    for name, (_, _, sku) in SLOTS.items():
        harness.order(name, {sku: 1})
    start(harness.site, next_assignment(harness.site, "s1"), draft(harness, "o1"))
    harness.commit()
    return harness


def draft(h, *names):
    return Draft(2, [h.site.state.orders[name] for name in names], {SLOTS[n]: 1 for n in names})


def revise(h, *names):
    issue(h.site, h.site.state.assignments["a1"], draft(h, *names))
    h.commit()
    return h.sequences["a1"]


def test_an_added_order_leaves_the_backlog_and_holds_its_stock(h):
    revise(h, "o1", "o2")
    h.restart()
    assert (h.status("o2"), h.free("B"), len(h.site.backlog)) == ("assigned", 0, 1)
    assert h.summary().assigned_orders == 2


def test_accepting_a_revision_keeps_the_orders_of_later_ones(h):
    second, _ = revise(h, "o2"), revise(h, "o2", "o3")
    h.accept(second)
    h.commit()
    assert [h.status(name) for name in SLOTS] == ["queued", "assigned", "assigned"]


def test_an_order_that_was_dropped_can_come_back_before_the_station_answers(h):
    h.cancel("o2")
    h.cancel("o3")
    issue(h.site, h.site.state.assignments["a1"], Draft())
    h.run()
    assert h.status("o1") == "awaiting_station"
    revise(h, "o1")
    assert (h.status("o1"), h.site.state.assignments["a1"].orders) == ("assigned", ("o1",))


def test_a_started_order_moves_to_the_next_assignment_with_its_bin():
    h = Harness()
    h.rack("r1", A=1)
    h.rack("r2", B=1)
    h.open()
    h.order("o1", {"A": 1, "B": 1})
    h.run()
    h.confirm(h.sequences["a1"], 0)
    site = h.site
    old, new = site.state.assignments["a1"], next_assignment(site, "s1")
    place, rest = old.bins["o1"], dict(old.claim)
    issue(site, old, Draft())
    start(site, new, Draft(2, [site.state.orders["o1"]], rest, (OpenBin("o1", place.bin),)))
    assert (old.orders, old.bins, new.orders, new.bins) == ((), {}, ("o1",), {"o1": place})
    h.commit()
    h.accept(h.sequences["a1"])
    h.pick_all("a2")
    assert (h.status("o1"), h.site.state.assignments) == ("picked", {})


def test_no_revision_takes_an_order_from_another_station(h):
    h.open("s2")
    with pytest.raises(ValueError, match="held by station 's1'"):
        start(h.site, next_assignment(h.site, "s2"), draft(h, "o1"))


def test_our_own_sequences_leave_no_digests(h):
    pages = {key: value for key, value in h.state.items() if b'"page"' in key}
    h.send(revise(h, "o1", "o2"))
    h.commit()
    assert pages == {key: value for key, value in h.state.items() if b'"page"' in key}
