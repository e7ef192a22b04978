"""Confirmations that name no lot, and reach the ledger before their sequence."""

import pytest

from pileon.ledger.stations import out_of_order
from pileon.model.items import item_of
from pileon_contracts import Line, LotBlocked, OrderPlaced, RackStocked, Stock
from tests.ledger.harness import SITE, Harness, confirmation
from tests.planner.test_lots import day

LOTS = {"front": "L1", "back": "L2"}


@pytest.fixture(params=["waves", "rolling"])
def h(request):
    """One order needs a lot from each face of one rack, and the sequence is yet to be read."""
    h = Harness(planning=request.param)
    h.unread_sequences = []
    stock = (Stock("A", 2, "front", "L1", day(10)), Stock("A", 2, "back", "L2", day(90)))
    h.send(RackStocked(site_id=SITE, rack_id="r1", stock=stock))
    h.send(OrderPlaced(site_id=SITE, order_id="o1", lines=(Line("A", 4),)))
    h.open()
    h.run()
    return h


def overtake(h, face):
    sequence = h.sequences["a1"]
    h.send(confirmation(sequence, [visit.face for visit in sequence.visits].index(face)))
    h.run()


def read_sequences(h):
    unread, h.unread_sequences = h.unread_sequences, None
    for sequence in unread:
        h.send(sequence)
    h.run()


def left(h):
    return {lot: h.on_hand(item_of("A", lot)) for lot in LOTS.values()}


@pytest.mark.parametrize("face", LOTS)
def test_the_lot_that_was_asked_for_leaves_the_stock_once_also_after_a_restart(h, face):
    overtake(h, face)
    h.restart()
    overtake(h, face)
    read_sequences(h)
    assert left(h) == {"L1": 2, "L2": 2, LOTS[face]: 0}
    assert (h.sequences["a1"].revision, [n.kind for n in h.notices]) == (1, ["ignored_event"])


def test_an_order_is_picked_when_the_sequence_of_its_confirmations_comes(h):
    overtake(h, "back")
    overtake(h, "front")
    read_sequences(h)
    assert (h.status("o1"), h.on_hand("A"), h.notices) == ("picked", 0, [])
    assert not h.site.state.assignments


@pytest.mark.parametrize(("blocked", "recalled"), [("L1", []), ("L2", ["L2"])])
def test_a_recall_finds_the_lot_that_is_in_the_bin(h, blocked, recalled):
    overtake(h, "back")
    read_sequences(h)
    h.send(LotBlocked(site_id=SITE, sku="A", lot=blocked))
    h.run()
    assert [notice.lot for notice in h.open_notices("recalled")] == recalled


def test_vacating_counts_what_waits_and_asks_for_a_count_of_the_lots(h):
    overtake(h, "front")
    h.close(vacate=True)
    h.run()
    assert (h.on_hand("A"), h.site.state.orders["o1"].remaining) == (2, {"A": 2})
    assert "which lot" in h.open_notices("recount")[0].detail


def test_one_that_has_no_room_to_wait_counts_at_once(h, monkeypatch):
    monkeypatch.setattr(out_of_order, "_MOST_BYTES", 10)
    overtake(h, "front")
    assert h.on_hand("A") == 2
    assert "which lot" in h.open_notices("recount")[0].detail


def test_one_counts_when_the_station_leaves_the_unread_revision_behind(h):
    overtake(h, "front")
    h.cancel("o1")
    h.run()
    h.accept(h.sequences["a1"])
    h.run()
    assert (h.on_hand("A"), h.statuses["o1"].to_return) == (2, (Line("A", 2),))
