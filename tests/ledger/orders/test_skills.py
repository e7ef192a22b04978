"""An order goes only to a station that has its skills, and whose totes take each of its units."""

import pytest

from pileon_contracts import Line, OrderAmended, OrderPlaced
from tests.ledger.harness import SITE, Harness

HAZARDOUS = ("hazardous",)


@pytest.fixture(params=["waves", "rolling"])
def h(request):
    h = Harness(planning=request.param, share_racks=True)
    h.rack("r1", A=500)
    h.open("s1", tote_litres=10)
    return h


def place(h, order_id="o1", skills=(), litres=None, units=1):
    lines = (Line("A", units, unit_litres=litres),)
    h.send(OrderPlaced(site_id=SITE, order_id=order_id, lines=lines, needs_skills=skills))


def where(h, order_id="o1"):
    h.run(5)
    status = h.statuses[order_id]
    return status.station_id or (status.reason, status.detail)


NO_SKILL = ("no_station", "there is no station with the skill hazardous")
NO_TOTE = ("too_large", "one unit of A is larger than a tote")
KINDS = [
    ({"skills": HAZARDOUS}, {"skills": ("cold", "hazardous")}, NO_SKILL),
    ({"litres": 11}, {"tote_litres": 11}, NO_TOTE),
]


@pytest.mark.parametrize(("needs", "equipment", "waits"), KINDS)
def test_an_order_waits_for_a_suitable_station_and_holds_up_no_other(h, needs, equipment, waits):
    place(h, **needs, units=500)
    place(h, "plain")
    assert (where(h), where(h, "plain"), h.explain("o1").required) == (waits, "s1", False)
    h.restart()
    h.rack("r2", A=1)
    h.open("s2", **equipment)
    assert where(h) == "s2"


@pytest.mark.parametrize(("needs", "equipment", "waits"), KINDS)
def test_a_queued_order_hears_that_its_last_suitable_station_has_gone(h, needs, equipment, waits):
    h.open("s2", **equipment)
    place(h, **needs)
    h.close("s2")
    assert where(h) == waits


@pytest.mark.parametrize(("needs", "equipment", "waits"), KINDS)
def test_an_order_leaves_a_station_that_opens_again_without_its_equipment(
    h, needs, equipment, waits
):
    h.open("s1", **equipment)
    place(h, **needs)
    assert where(h) == "s1"
    h.open("s1", tote_litres=10)
    h.run(1)
    h.accept(h.sequences["a1"])
    assert where(h) == waits


def test_an_amendment_changes_the_skills(h):
    place(h)
    assert where(h) == "s1"
    h.send(OrderAmended(site_id=SITE, order_id="o1", needs_skills=HAZARDOUS))
    h.run(1)
    h.accept(h.sequences["a1"])
    assert where(h) == NO_SKILL
    h.send(OrderAmended(site_id=SITE, order_id="o1", needs_skills=None))
    assert where(h) == "s1"


@pytest.mark.parametrize(("needs", "equipment", "_"), KINDS)
def test_a_long_queue_for_one_station_does_not_starve_another(h, needs, equipment, _):
    h.open("s2", bins=1, **equipment)
    h.rack("r2", A=5_000)
    for number in range(1_100):
        place(h, f"special{number}", **needs)
    h.run(5)
    place(h)
    assert where(h) == "s1"


def test_an_order_that_would_fill_too_many_totes_is_too_large(h):
    h.rack("r2", A=5_000)
    place(h, litres=10, units=1_001)
    assert where(h) == ("too_large", "it would fill more than 1,000 totes")


@pytest.mark.parametrize("skills", [(), HAZARDOUS])
def test_the_reason_follows_the_only_suitable_station_as_it_stalls_and_changes(h, skills):
    h.open("s2", skills=skills, tote_litres=11)
    place(h, skills=skills, litres=11, units=8)
    assert where(h) == "s2"
    for _ in range(3):
        h.run(h.settings.stall_seconds)
    h.close("s2", vacate=True)
    h.open("s2", skills=skills, tote_litres=11, planning="waves", max_units=7)
    assert where(h)[0] == "too_large"
    place(h, "small", skills=skills, litres=11)
    for _ in range(3):
        h.run(h.settings.stall_seconds)
    assert where(h) == ("no_station", "every station that may take it has stalled")
    h.accept(h.sequences["a2"])
    assert where(h) == ("too_large", "its 8 units are more than any suitable station takes")


def test_an_order_that_outgrows_the_totes_during_a_solve_goes_as_soon_as_one_fits_it():
    h = Harness()
    h.rack("r1", A=1)
    h.open("s1", tote_litres=10)
    place(h, litres=1)
    (job,) = h.allocator.tick(h.now)
    h.send(OrderAmended(site_id=SITE, order_id="o1", lines=(Line("A", 1, unit_litres=11),)))
    h.finish(job)
    assert where(h) == NO_TOTE
    h.open("s2", tote_litres=11)
    assert where(h) == "s2"
