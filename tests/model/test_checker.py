"""A sound plan, spoiled in one way at a time."""

from dataclasses import replace

import pytest

from pileon.model import (
    InvalidPlanError,
    Line,
    Plan,
    Problem,
    Rules,
    Station,
    StationPlan,
    Status,
    check,
)
from pileon_contracts.shapes import Instruction, Visit
from tests.builders import order, rack

PROBLEM = Problem(
    [order("long", A=1, B=1), order("short", A=1), order("other", C=1)],
    [rack("a", A=2, C=1), rack("b", B=1), rack("c", C=1)],
    [Station("s", 2, 2, 2), Station("t", 1, 1, 1)],
)


def step(order_id, bin_number, **units):
    return (Instruction(order_id, bin_number, tuple(Line(*pair) for pair in units.items())),)


FIRST = Visit(rack_id="a", delta=step("short", 1, A=1), phi=step("long", 1, A=1))
SECOND = Visit(rack_id="b", theta=step("long", 1, B=1))
OTHER = Visit(rack_id="c", delta=step("other", 1, C=1))
S = StationPlan(
    station_id="s", bins=2, orders=("long", "short"), racks=("a", "b"), visits=(FIRST, SECOND)
)
T = StationPlan(station_id="t", bins=1, orders=("other",), racks=("c",), visits=(OTHER,))
PLAN = Plan(status=Status.FEASIBLE, racks_used=3, rack_visits=3, stations=(S, T))
SHARING = replace(T, racks=("a",), visits=(replace(OTHER, rack_id="a"),))


def with_s(**changes):
    return replace(PLAN, stations=(replace(S, **changes), T))


def with_first(**changes):
    return with_s(visits=(replace(FIRST, **changes), SECOND))


def test_a_sound_plan_passes_and_a_shared_rack_needs_the_rule():
    check(PROBLEM, PLAN)
    shared = replace(PLAN, stations=(S, SHARING))
    check(PROBLEM, replace(shared, rules=Rules(share_racks=True)))
    with pytest.raises(InvalidPlanError, match="rack 'a' is in the plan 2 times"):
        check(PROBLEM, shared)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (replace(PLAN, status=Status.UNKNOWN), "no plan to check"),
        (replace(PLAN, racks_used=2), "states 2 racks, but uses 3"),
        (replace(PLAN, rack_visits=2), "states 2 visits, but has 3"),
        (replace(PLAN, stations=(S,), racks_used=2, rack_visits=2), "the plan states Shortfall"),
        (with_s(bins=3), "has 2 bins, not 3"),
        (with_s(orders=("long", "short", "new")), "order 'new' is not in the problem"),
        (with_s(orders=("long", "short", "other")), "order 'other' is in the plan 2 times"),
        (with_s(racks=("a",)), "needs 1 of 'B', but its racks hold 0"),
        (with_s(reserved=(rack("a", A=3), rack("b", B=1))), "gives more of 'A' than it holds"),
        (with_s(visits=(FIRST,)), "order 'long' is left unfinished"),
        (with_s(visits=(SECOND, FIRST)), "not exactly the open orders"),
        (with_s(visits=(FIRST, SECOND, Visit(rack_id="a"))), "visit 3: it picks nothing"),
        (with_first(rack_id="b"), "picks 1 of 'A' where 0 are left"),
        (with_first(face="back"), "face 'back' holds nothing"),
        (with_first(phi=step("long", 3, A=1)), "there is no bin 3"),
        (with_first(phi=step("long", 2, A=1)), "is in bin 2, not 1"),
        (with_first(phi=step("long", 1, A=2)), "needs 1 of 'A', not 2"),
        (with_first(delta=FIRST.phi, phi=FIRST.delta), "is unfinished here"),
        (with_first(delta=(), phi=FIRST.phi + FIRST.delta), "bin 1 is in use"),
    ],
)
def test_a_spoiled_plan_is_refused_with_the_cause(plan, message):
    with pytest.raises(InvalidPlanError, match=message):
        check(PROBLEM, plan)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stations": [Station("s", 2, max_units=2), Station("t", 1)]}, "above its maximum"),
        ({"racks": [replace(r, station_id="t") for r in PROBLEM.racks]}, "pinned to 't'"),
        (
            {"orders": [replace(o, station_id="s") for o in PROBLEM.orders]},
            "pinned to (station )?'?s",
        ),
        ({"min_total_orders": 4}, "a strict plan may miss nothing"),
    ],
)
def test_a_plan_is_held_to_the_problems_limits(change, message):
    with pytest.raises(InvalidPlanError, match=message):
        check(replace(PROBLEM, **change), replace(PLAN, rules=Rules(strict=True)))
