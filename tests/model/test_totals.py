from dataclasses import replace

from pileon.model import (
    Instruction,
    Line,
    Plan,
    Reason,
    Shortfall,
    StationPlan,
    Status,
    Unassigned,
    Visit,
)
from pileon.model.totals import Totals, gap, gap_text, missed_minimums, reasons_of, totals_of


def station(*faces):
    visits = tuple(
        Visit(rack_id="r1", face=face, delta=(Instruction(f"o{n}", 1, (Line("A", n),)),))
        for n, face in enumerate(faces, 1)
    )
    orders = tuple(visit.delta[0].order_id for visit in visits)
    return StationPlan(station_id="s", bins=1, orders=orders, racks=("r1",), visits=visits)


def test_a_revisit_is_the_same_face_at_the_same_station():
    totals = totals_of([station("a", "b", "a"), station("a")])
    assert totals == Totals(orders=4, visits=4, revisits=1, units=7)
    assert totals.pile_on == 1.75


def test_an_allocation_has_no_figures_of_a_sequence():
    totals = totals_of([station("a"), replace(station("a"), visits=None)])
    assert totals == Totals(orders=2)
    assert totals.pile_on is None


def test_no_visits_give_no_pile_on():
    assert totals_of([station()]).pile_on is None


def test_the_gap_is_a_share_of_what_was_found():
    assert [gap(10, 8), gap(8, 8), gap(3, 0), gap(0, 0)] == [0.2, 0, 1, 0]


def test_only_a_proved_answer_reads_as_no_gap():
    assert [gap_text(5_000, bound) for bound in (5_000, 4_999, 4_000)] == [
        "0.0%",
        "< 0.1%",
        "20.0%",
    ]


def test_the_commonest_reason_comes_first():
    reasons = [Reason.TOO_LARGE, Reason.OUT_OF_STOCK, Reason.OUT_OF_STOCK]
    left = tuple(Unassigned(f"o{n}", reason, "") for n, reason in enumerate(reasons))
    plan = Plan(status=Status.OPTIMAL, unassigned=left)
    assert reasons_of(plan) == [(Reason.OUT_OF_STOCK, 2), (Reason.TOO_LARGE, 1)]


def test_only_the_minimums_that_were_missed_are_named():
    assert missed_minimums(Shortfall(required_orders=1, units=1200)) == [
        "1 required order left out",
        "1,200 units short of the minimums",
    ]
