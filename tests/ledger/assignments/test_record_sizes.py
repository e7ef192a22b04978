"""Nothing is issued that could not be sent, stored or confirmed."""

import pytest

from pileon_contracts import MAX_EVENT_BYTES, Line, OpenBin, OrderAmended, SequenceWithdrawn
from tests.ledger.harness import SITE, Harness


def test_a_wave_too_large_for_one_record_is_split():
    h = Harness(refill_visits=1_000, refill_units=1_000)
    names = [f"{number:0200}" for number in range(90)]
    for number, name in enumerate(names):
        h.rack(f"r{number}", **{f"K{number}": 2})
        h.order(name, {f"K{number}": 1, f"K{(number + 45) % 90}": 1})
    h.open(bins=90, max_orders=90)
    h.run()
    assert len(h.sequences) > 1
    assert {h.status(name) for name in names} == {"assigned"}
    assert h.largest_record < MAX_EVENT_BYTES


def test_an_order_too_large_for_one_record_waits_and_holds_up_no_other():
    h = Harness()
    for number in range(2_000):
        h.rack(f"{number:0200}", A=1)
    h.order("h" * 200, {"A": 2_000}, required=True)
    h.order("small", {"A": 1})
    h.open(max_orders=2)
    h.run()
    assert (h.status("small"), h.status("h" * 200)) == ("assigned", "too_large")
    h.send(OrderAmended(site_id=SITE, order_id="h" * 200, lines=(Line("A", 1),)))
    h.run(1)
    assert h.status("h" * 200) == "assigned"


@pytest.mark.parametrize(
    ("order_id", "rack_id"), [("h" * 200, "r1"), ("huge", "r" * 200)], ids=["confirmation", "state"]
)
def test_an_order_waits_if_a_record_that_repeats_its_ids_would_be_too_large(order_id, rack_id):
    h = Harness()
    lines = dict.fromkeys(map(str, range(5_000)), 1)
    h.rack(rack_id, A=1, **lines)
    h.order(order_id, lines)
    h.order("small", {"A": 1})
    h.open(max_orders=2)
    for _ in range(2):
        h.run(1)
    assert (h.status("small"), h.status(order_id)) == ("assigned", "too_large")


def test_orders_whose_visit_could_not_be_confirmed_together_go_in_turn():
    h = Harness(refill_units=10_000)
    skus = [str(number) for number in range(2_000)]
    h.rack("r1", **dict.fromkeys(skus, 3))
    for letter in "xyz":
        h.order(letter * 200, dict.fromkeys(skus, 1))
    h.open(max_orders=3)
    for _ in range(3):
        h.run(1)
    for name in list(h.sequences):
        h.pick_all(name)
    assert {status.status for status in h.statuses.values()} == {"picked"}


def test_a_revision_that_would_be_too_large_drops_the_order_instead():
    h = Harness()
    h.rack("r1", A=2_001)
    h.order("o" * 200, {"A": 2_001})
    h.open(bins=1)
    h.run()
    for number in range(2_000):
        h.rack(f"{number:0200}", A=1)
    h.confirm(h.sequences["a1"], 0, short={"A": 1})
    h.run()
    assert isinstance(h.sequences["a1"], SequenceWithdrawn)
    assert h.sequences["a1"].clear == (OpenBin("o" * 200, 1),)


def test_at_a_busy_site_such_an_order_says_why_it_waits_and_urgent_ones_still_go_first():
    h = Harness(wave_orders=2, refill_visits=0)
    lines = dict.fromkeys(map(str, range(5_000)), 1)
    h.rack("r1", A=99, **lines)
    h.order("h" * 200, lines, required=True)
    for number in range(20):
        h.order(f"o{number}", {"A": 1})
    h.open(max_orders=1)
    h.run()
    assert h.status("h" * 200) == "too_large"
    h.order("urgent", {"A": 1}, required=True)
    h.pick_all("a1")
    assert h.status("urgent") == "assigned"
