"""Confirmations that are not as they were instructed."""

import os
from dataclasses import replace

import pytest

from pileon.ledger.indexes.notices import MOST_OF_A_KIND
from pileon.ledger.spelling import loosely
from pileon_contracts import Line, OpenBin, OrderAmended, Pick, RackStocked, Stock
from pileon_contracts.station import PickingStation
from tests.ledger.harness import SITE, Harness, confirmation
from tests.ledger.under_way import started

BAD_CONFIRMATIONS = int(os.environ.get("PILEON_TEST_BAD_CONFIRMATIONS", 3_000))


@pytest.fixture(params=["waves", "rolling"])
def h(request):
    """Order o1 is to get 2 of 007 from the front of r1."""
    harness = Harness(planning=request.param)
    rows = (Stock("007", 5, "front"), Stock("B", 5, "front"))
    harness.send(RackStocked(site_id=SITE, rack_id="r1", stock=rows))
    harness.open()
    harness.order("o1", {"007": 2})
    harness.run()
    return harness


def send(h, pick=None, **fields):
    done = confirmation(h.sequences["a1"], 0)
    picks = (replace(done.picks[0], **pick or {}),)
    h.send(done.model_copy(update={"picks": picks} | fields))
    h.run(1)


def kinds(h):
    return sorted(notice.kind for notice in h.open_notices())


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("TEA", " tea ", True),
        ("A 1", "a1", True),
        ("0042", "42", True),
        ("R-001", "r-1", True),
        ("A10", "A1", False),
        ("A101", "A11", False),
    ],
)
def test_near_misses(one, other, same):
    assert (loosely(one) == loosely(other)) == same


@pytest.mark.parametrize("sequence_read", [True, False])
@pytest.mark.parametrize(
    "fault",
    [
        {"pick": {"sku": "7"}},
        {"rack_id": " R01"},
        {"station_id": "s9"},
        {"assignment_id": "a9"},
        {"revision": 9},
        {"visit_id": "visit-1"},
    ],
    ids=str,
)
def test_a_wrong_id_is_noticed_and_the_pick_counts_once(h, fault, sequence_read):
    if not sequence_read:
        h.cancel("o1")
        h.run()
        h.accept(h.sequences["a1"])
        h.unread_sequences = []
        h.order("o2", {"007": 2})
        h.run()
        h.sequences["a1"] = h.sequences["a2"]
    first = h.sequences["a1"]
    for _ in range(2):
        h.sequences["a1"] = first
        send(h, **fault)
    assert (h.status("o1" if sequence_read else "o2"), h.on_hand("007")) == ("picked", 3)
    assert (sorted(kinds(h)), h.summary().racks) == (["ignored_event", "wrong_item"], 1)


@pytest.mark.parametrize(("other_holds", "left"), [(4, (5, 2)), (0, (3, 0))])
def test_units_leave_the_rack_that_is_named_if_it_had_any(h, other_holds, left):
    h.rack("r2", **{"007": other_holds})
    send(h, rack_id="r2")
    racks = h.site.state.racks
    assert (h.status("o1"), (racks["r1"].total("007"), racks["r2"].total("007"))) == (
        "picked",
        left,
    )
    assert "r1" in {notice.rack_id for notice in h.open_notices("recount")}


def test_a_face_that_the_rack_lacks_is_taken_for_the_one_that_was_shown(h):
    send(h, face="FRONT")
    assert h.on_hand("007") == 3


@pytest.mark.parametrize(("quantity", "left", "kind"), [(5, 0, "over_pick"), (6, 3, "recount")])
def test_a_quantity_is_believed_up_to_all_that_the_rack_held(h, quantity, left, kind):
    send(h, {"quantity": quantity})
    assert (h.status("o1"), h.on_hand("007"), kinds(h)) == ("picked", left, [kind])


def test_a_cancelled_order_returns_its_surplus_too(h):
    send(h, {"sku": "B", "quantity": 1})
    send(h, {"quantity": 1})
    h.cancel("o1")
    h.run()
    assert h.statuses["o1"].to_return == (Line("007", 1), Line("B", 1))


@pytest.mark.parametrize(
    "fault",
    [
        {"pick": {"sku": "B", "quantity": 1}},
        {"pick": {"order_id": "O1", "quantity": 1}},
        {"picks": ()},
    ],
)
def test_a_line_that_is_missed_three_times_waits_for_a_count_of_its_sku(h, fault):
    for _ in range(3):
        assert h.status("o1") == "assigned"
        send(h, **fault)
        h.restart()
    h.accept(h.sequences["a1"])
    h.run()
    h.rack("other", C=1)
    h.restart()
    h.run(100)
    assert h.status("o1") == h.explain("o1").reason == "out_of_stock"
    h.rack("other", **{"007": 1})
    h.run()
    assert (h.status("o1"), h.open_notices("recount")) == ("assigned", [])


def test_a_line_that_comes_unit_by_unit_is_never_given_up():
    h = Harness()
    h.rack("r1", A=9)
    h.open()
    h.order("o1", {"A": 5})
    h.run()
    for _ in range(5):
        send(h, picks=())
        send(h, {"quantity": 1})
    assert h.status("o1") == "picked"


@pytest.mark.parametrize("end", ["confirmed", "vacated"])
def test_an_unconfirmed_visit_is_noticed_after_a_minute_and_until_it_is_settled(end):
    h, first = started()
    h.confirm(first, 2)
    h.run(59)
    h.restart()
    assert not h.notices
    h.run(1)
    assert [(n.kind, n.visit_id) for n in h.notices] == [("unconfirmed_visit", "a1.1.2")]
    if end == "confirmed":
        h.confirm(first, 1)
    else:
        h.close(vacate=True)
    h.run()
    assert not h.open_notices()


@pytest.mark.parametrize("h", ["waves"], indirect=True)
def test_a_lost_last_visit_is_noticed_once_the_next_assignment_has_begun(h):
    h.order("o2", {"B": 1})
    h.run()
    h.pick_all("a2")
    h.run(60)
    assert [(n.kind, n.visit_id) for n in h.notices] == [("unconfirmed_visit", "a1.1.1")]


@pytest.mark.parametrize("h", ["waves"], indirect=True)
def test_bad_confirmations_leave_the_state_bounded(h):
    """Set PILEON_TEST_BAD_CONFIRMATIONS to send more."""
    good, sizes = confirmation(h.sequences["a1"], 0), []
    for n in range(BAD_CONFIRMATIONS):
        fields = {
            "visit_id": [f"v{n}", f"a1.1.{n + 2}", f"a{n + 2}.1.1"][n % 3],
            "station_id": ["s1", f"s{n}"][n % 2],
            "rack_id": ["r1", f"R{n}", f"R{n}", "R", "R"][n % 5],
            "picks": (Pick(f"x{n}", 1, ["B", f"K{n}"][n % 7 > 0], 1 + n % 11, int(n % 13 == 0)),),
        }
        h.send(good.model_copy(update=fields))
        if n % 100 == 99:
            h.run(0.1)
            sizes.append(sum(map(len, h.state.values())))
    assert sizes[-1] <= 1.1 * sizes[14] < 500_000
    assert len(h.notices) < 10 * MOST_OF_A_KIND
    assert (h.status("o1"), h.on_hand("007"), len(h.assignments())) == ("assigned", 5, 1)


def test_a_line_that_is_left_out_because_its_bin_is_taken_is_no_miss():
    h, station = Harness(), PickingStation(SITE, "s1")
    h.rack("r0", A=2)
    for name in ("r1", "r2", "r3"):
        h.rack(name, B=1)
    h.open(bins=1)
    for number, lines in enumerate(({"A": 2}, {"B": 3}), 1):
        h.order(f"o{number}", lines)
        h.run(100)
        station.receive(h.sequences[f"a{number}"])
    while made := station.make_visit(lambda *_: 1):
        assert [pick.order_id for pick in made.picks] in (["o1"], [])
        h.send(made)
    h.run()
    assert not h.site.state.orders["o2"].misses
    assert [notice.order_id for notice in h.open_notices("recount")] == [None]


def one_bin_for_two_orders():
    """The first visit finishes o1 and starts o2."""
    h = Harness()
    h.rack("r1", A=1, B=1)
    h.rack("r2", C=2)
    h.open(bins=1)
    h.order("o1", {"A": 1})
    h.order("o2", {"B": 1, "C": 1})
    h.run(100)
    done = confirmation(h.sequences["a1"], 0)
    assert [pick.order_id for pick in done.picks] == ["o1", "o2"]
    return h, done


def test_a_line_that_is_left_out_before_another_order_takes_its_bin_is_a_miss():
    h, done = one_bin_for_two_orders()
    h.send(done.model_copy(update={"picks": done.picks[1:]}))
    assert h.site.state.orders["o1"].misses == {"A": 1}


@pytest.mark.parametrize("direction", [1, -1])
def test_a_bin_holds_the_order_whose_turn_came_last_however_the_picks_are_listed(direction):
    h, done = one_bin_for_two_orders()
    h.send(OrderAmended(site_id=SITE, order_id="o1", lines=(Line("C", 1),)))
    h.send(done.model_copy(update={"picks": done.picks[::direction]}))
    h.run()
    assert h.assignments()[-1].open_bins == (OpenBin("o2", 1),)
