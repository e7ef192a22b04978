"""Faults of planning, each with its right result, under both plannings and across restarts."""

from datetime import UTC, date, datetime

import pytest

import pileon
from pileon_contracts import Line, StockAdjusted
from tests.floor.replay import Replay


def lots_of(replay):
    """The lots that each order is asked for in the latest sequence of each assignment."""
    latest = {sequence.assignment_id: sequence for sequence in replay.sequences}
    visits = (visit for sequence in latest.values() for visit in getattr(sequence, "visits", ()))
    steps = (step for visit in visits for step in visit.instructions)
    return {step.order_id: line.lot for step in steps for line in step.picks if line.lot}


def test_milk_that_expires_tomorrow_goes_before_next_months(play):
    assert lots_of(play("fresh-food")) == {"o1": "OLD"}


def test_a_plan_from_files_takes_the_milk_that_expires_first_too():
    def milk(lot, day):
        return pileon.Stock("MILK", 50, lot=lot, expires_at=datetime(2027, 2, day, tzinfo=UTC))

    racks = [
        pileon.Rack("r1", (milk("OLD", 11),)),
        pileon.Rack("r2", (milk("NEW", 28), pileon.Stock("TEA", 50))),
    ]
    orders = [pileon.Order("o1", (Line("MILK", 1), Line("TEA", 1)))]
    plan = pileon.plan(
        pileon.Problem(orders, racks, [pileon.Station("s1", 2)]), as_of=date(2027, 2, 9)
    )
    steps = (step for visit in plan.stations[0].visits for step in visit.instructions)
    assert {line.lot for step in steps for line in step.picks} == {"OLD", None}


def test_an_order_that_any_lot_would_fill_gives_way_to_one_that_names_its_lot(play):
    r = play("named-lot-taken", stations={"s1": False})
    r.run_to(r.now + 60)
    assert (r.status("named"), lots_of(r)["any"]) == ("assigned", "L2")
    assert lots_of(r)["named"] == "L1"


def test_an_order_that_may_ship_short_and_can_reach_nothing_waits_quietly(play):
    r = play("ship-short-pinned-rack")
    r.run_to(r.now + 60)
    assert [status.status for status in r.history] in (["waiting"], ["waiting"] * 2)
    assert r.runtime.allocator.explain(r.site_id, "o1", r.now).short == ()


def test_stock_that_moves_in_two_steps_still_reaches_an_order_that_may_ship_short(play):
    r = play("move-ships-short", lines=slice(7), stations={"s1": False})
    while r.make_visit("s1"):
        r.run_to(r.now + 60)
    assert (r.status("o1"), r.statuses["o1"].short) == ("picked", ())


def test_the_order_is_not_finished_by_a_visit_from_before_its_stock_came_back():
    r = Replay("move-ships-short", planning="waves")
    assert (r.status("o1"), r.asked()) == ("assigned", [Line("TEA", 3)])


@pytest.mark.parametrize(("arriving", "short"), [(1, (Line("TEA", 2),)), (9, ())])
def test_an_assigned_order_takes_what_arrives_before_it_leaves(play, arriving, short):
    r = play("move-ships-short", lines=slice(6), stations={"s1": False})
    r.publish(StockAdjusted, rack_id="r1", sku="TEA", change=arriving)
    while r.make_visit("s1"):
        r.run_to(r.now + 60)
    assert (r.status("o1"), r.statuses["o1"].short) == ("picked", short)
