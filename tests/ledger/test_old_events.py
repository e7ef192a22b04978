"""An event from a time that its site has forgotten may be a repeat, so it must not act again."""

import pytest

from pileon_contracts import Line, LotBlocked, OrderPlaced, RackBlocked, Stock
from tests.ledger.harness import SITE, START, Harness, confirmation
from tests.ledger.stock.test_tracing import DAY, adjust, count, move


def placed(order_id):
    return OrderPlaced(site_id=SITE, order_id=order_id, lines=(Line("JAM", 1),))


def codes(h):
    return [reason.partition(":")[0] for reason in h.dead_letters]


@pytest.mark.parametrize("skew", [-3 * DAY, 0, 7_200])
@pytest.mark.parametrize("hours", [23, 25, 27, 100])
def test_nothing_acts_twice_however_late_it_is_repeated(skew, hours):
    h = Harness(planning="waves")
    events = [count("r1", Stock("JAM", 9)), count("r2"), adjust("r1", 1), move(1), placed("o1")]
    h.open()
    for repeated in (False, True):
        for number, data in enumerate(events):
            h.send(data, event_id=f"e{number}", time=START + skew + number / 10)
            h.run(1)
        if not repeated:
            events.append(confirmation(h.sequences["a1"], 0))
            h.send(events[-1], event_id="e5", time=START + skew + 0.5)
            for _ in range(hours):
                h.run(3_600)
            h.restart()
    assert (list(h.sequences), h.on_hand("JAM"), h.status("o1")) == (["a1"], 9, "picked")
    assert set(codes(h)) <= {"too_old"}


@pytest.fixture
def h():
    """Its first day is forgotten."""
    h = Harness(planning="waves", stall_seconds=0)
    h.send(count("r1", Stock("JAM", 9, lot="L1")))
    h.open()
    h.send(placed("o1"), event_id="o1")
    h.run()
    h.run(5 * DAY)
    return h


def test_an_old_order_from_after_all_that_is_forgotten_is_taken(h):
    h.send(placed("o2"), time=START + DAY)
    h.run()
    assert (h.explain("o2").status in ("waiting", "assigned"), h.dead_letters) == (True, [])


def test_an_old_event_that_cannot_act_twice_is_taken(h):
    h.send(placed("o1"), event_id="o1", time=START)
    h.send(confirmation(h.sequences["a1"], 0), time=START)
    h.send(RackBlocked(site_id=SITE, rack_id="r1"), time=START)
    h.send(LotBlocked(site_id=SITE, sku="JAM", lot="L1"), time=START)
    h.run()
    assert (h.status("o1"), h.summary().blocked_racks, h.dead_letters) == ("picked", 1, [])
    assert h.on_hand("JAM") == 0


def test_a_site_that_forgot_under_an_earlier_release_refuses_old_events_too(h):
    h.site.state.counters.forgotten_until = None
    h.restart()
    h.send(placed("o2"), time=START)
    h.run()
    assert codes(h) == ["too_old"]


def test_an_event_that_a_long_outage_held_up_is_taken():
    h = Harness(planning="waves")
    h.send(count("r1", Stock("JAM", 9)))
    h.restart()
    h.run(3 * DAY)
    h.send(placed("o1"), time=START - 1)
    h.run(1)
    assert (h.status("o1"), h.dead_letters) == ("no_station", [])
