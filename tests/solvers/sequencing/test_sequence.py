import gc
import time
from collections import Counter
from dataclasses import replace
from itertools import islice
from threading import Event

import pytest
from ortools.sat.python.cp_model import CpSolver

from pileon import sequence
from pileon.model import (
    Assignment,
    Budget,
    FixedOrder,
    FixedVisit,
    InputError,
    Instruction,
    Line,
    OpenBin,
    Order,
    Rack,
    Status,
    Stock,
    Visit,
)
from pileon.solvers.sequencing import METHODS, warm_up
from pileon.solvers.sequencing.beam.widening import WideningSearch
from pileon.solvers.sequencing.kernels import beam, cover, exhaustive, set_aside
from pileon.solvers.sequencing.steps import BestSequence
from pileon.solvers.sequencing.task import make_task
from tests.solvers.sequencing.assignments import dealt, moves, spelled

AT_ONCE = Budget(time_limit=0)
AMPLE = moves(10**7)
TRIANGLE = spelled("ab bc ca", "aa bb cc", 1)
HARD = dealt(3, orders=90, racks=25, skus=200, bins=2)
FOR_EVER = 600


def racks_of(answer):
    return [visit.rack_id for visit in answer.visits]


def test_a_visit_lists_its_four_sets_with_bins_and_picks():
    assignment = spelled(
        "a aa ab b",
        "aaaa bb",
        2,
        open_bins=(OpenBin("o1", 1), OpenBin("o4", 2)),
        fixed_visits=(FixedVisit(1, "r1"),),
    )
    first, second = sequence(assignment, budget=AMPLE).visits
    assert first == Visit(
        rack_id="r1",
        theta=(Instruction("o1", 1, (Line("a", 1),)),),
        delta=(Instruction("o2", 1, (Line("a", 2),)),),
        phi=(Instruction("o3", 1, (Line("a", 1),)),),
        omega=(Instruction("o4", 2, ()),),
    )
    assert {(step.order_id, step.bin) for step in second.theta} == {("o3", 1), ("o4", 2)}


@pytest.mark.parametrize("method", METHODS)
def test_racks_that_are_not_needed_are_left_out(method):
    answer = sequence(spelled("ab c", "a b c abc z", 2), method=method, budget=AMPLE)
    assert (answer.status, racks_of(answer)) == (Status.OPTIMAL, ["r4"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("orders", [(), (Order("o1", ()),)])
def test_nothing_to_pick_takes_no_visit(method, orders):
    answer = sequence(replace(TRIANGLE, orders=orders), method=method, budget=AMPLE)
    assert (answer.status, answer.visits, answer.lower_bound) == (Status.OPTIMAL, (), 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("racks", "held"), [("a b", 1), ("", 0)])
def test_missing_stock_is_infeasible_and_named(method, racks, held):
    answer = sequence(spelled("aa", racks, 2), method=method, budget=AMPLE)
    assert answer.status == Status.INFEASIBLE
    assert answer.detail == f"the orders need 2 of 'a'; the racks hold {held}"


@pytest.mark.parametrize("method", ["prsf", "prsf1"])
def test_the_papers_formulations_allow_no_revisit_unless_told(method):
    assignment = replace(TRIANGLE, bins=1 + (method == "prsf1"))
    refused = sequence(assignment, method=method, budget=AMPLE)
    assert refused.status == Status.INFEASIBLE
    assert "no revisit" in refused.detail
    assert sequence(assignment, method=method, max_revisits=1, budget=AMPLE).revisits == 1


def test_prsf1_can_be_infeasible_where_prsf_is_not():
    assignment = spelled("ab ab", "aa bb", 2)
    assert sequence(assignment, method="prsf", budget=AMPLE).status == Status.OPTIMAL
    assert "one bin kept" in sequence(assignment, method="prsf1", budget=AMPLE).detail


def test_running_out_of_budget_is_unknown_not_infeasible():
    tight = dealt(3, orders=90, racks=25, skus=200, bins=6)
    needed = sequence(tight, max_revisits=1, budget=moves(200_000))
    assert needed.status.solved
    answer = sequence(tight, max_revisits=0, budget=AT_ONCE)
    assert (answer.status, answer.visits) == (Status.UNKNOWN, ())
    assert 0 < answer.lower_bound <= len(needed.visits)


@pytest.mark.parametrize("method", METHODS)
def test_no_time_gives_the_greedy_sequence_under_every_method(method):
    answer = sequence(HARD, method=method, max_revisits=100, budget=AT_ONCE)
    assert answer.visits == sequence(HARD, budget=AT_ONCE).visits != ()


@pytest.mark.parametrize("method", METHODS)
def test_quantities_may_be_huge(method):
    big = 10**9
    orders = tuple(Order(name, (Line("a", big), Line("b", 3))) for name in "wxyz")
    racks = tuple(Rack(f"r{n}", (Stock("a", big - n), Stock("b", 3))) for n in range(5))
    assignment = Assignment(station_id="s1", bins=3, orders=orders, racks=racks)
    assert len(sequence(assignment, method=method, budget=moves(10**7)).visits) == 5


def test_huge_quantities_are_split_between_the_visits_of_a_face():
    assignment = dealt(2, orders=7, racks=5, skus=6, bins=3, units=10**7)
    answer = sequence(assignment, method="prsf", max_revisits=1, budget=moves(1))
    assert (answer.status, len(answer.visits)) == (Status.OPTIMAL, 4)


def test_an_order_of_a_thousand_lines_on_as_many_racks():
    order = Order("o1", tuple(Line(f"k{n}", 80_000) for n in range(1000)))
    racks = tuple(Rack(f"r{n}", (Stock(f"k{n}", 90_000),)) for n in range(1000))
    assignment = Assignment(station_id="s1", bins=1, orders=(order,), racks=racks)
    answer = sequence(assignment, budget=AT_ONCE)
    assert (answer.status, len(answer.visits)) == (Status.OPTIMAL, 1000)


@pytest.mark.parametrize("bins", [1, 6, 1000])
def test_two_thousand_orders_get_a_sequence(bins):
    assignment = dealt(1, orders=2000, racks=300, skus=3000, bins=bins)
    assert sequence(assignment, budget=AT_ONCE).status.solved


def test_the_search_weighs_the_faces_that_the_greedy_skips_on_a_large_assignment():
    assignment = dealt(1, orders=2000, racks=100, skus=300, bins=6)
    searched = sequence(assignment, budget=moves(600_000))
    assert len(searched.visits) < 0.9 * len(sequence(assignment, budget=AT_ONCE).visits)


@pytest.mark.parametrize("seed", range(60))
def test_the_greedy_and_the_search_always_finish_covered_orders(seed):
    shape = {"orders": 5 + seed, "racks": 2 + seed % 70, "skus": 8 + seed % 7 * 9, "units": 9}
    assignment = dealt(seed, bins=1 + seed % 4, lines=(1, 1 + seed % 6), **shape)
    used = [OpenBin(order.order_id, n) for n, order in enumerate(assignment.orders[:4], 1)]
    assignment = replace(assignment, open_bins=tuple(used[: min(assignment.bins, seed % 5)]))
    greedy = sequence(assignment, budget=AT_ONCE)
    searched = sequence(assignment, budget=moves(3_000))
    assert 0 < searched.lower_bound <= len(searched.visits) <= len(greedy.visits)


@pytest.mark.parametrize("seed", range(20))
def test_pins_taken_from_a_sequence_are_met_by_the_compiled_search(seed):
    free = dealt(seed, orders=60, racks=20, skus=150, bins=3)
    visits = sequence(free, budget=AT_ONCE).visits
    opening = next(n for n, visit in enumerate(visits, 1) if n >= 4 and visit.phi)
    closing = next(n for n, visit in enumerate(visits, 1) if n >= 15 and visit.theta)
    pinned = replace(
        free,
        first_visits=visits[:2],
        fixed_visits=(FixedVisit(10, visits[9].rack_id),),
        fixed_orders=tuple(
            {
                fixed.order_id: fixed
                for fixed in (
                    FixedOrder(visits[opening - 1].phi[0].order_id, opens_at=opening),
                    FixedOrder(visits[closing - 1].theta[0].order_id, closes_at=closing),
                )
            }.values()
        ),
    )
    found = Event()
    budget = moves(2_000_000, stop=found, on_progress=lambda _: found.set())
    assert sequence(pinned, budget=budget).status.solved


def test_the_search_beats_the_greedy_and_is_repeatable():
    first, again, other = (sequence(HARD, budget=moves(60_000, seed=seed)) for seed in (1, 1, 2))
    assert first.visits == again.visits != other.visits
    assert len(first.visits) < 0.9 * len(sequence(HARD, budget=AT_ONCE).visits)


@pytest.mark.parametrize("method", METHODS)
def test_one_worker_repeats_itself_whatever_the_time_limit(method):
    assignment = dealt(2, orders=12, racks=6, skus=30, bins=3)
    first, again = (
        sequence(assignment, method=method, max_revisits=1, budget=moves(50_000, time_limit=limit))
        for limit in (FOR_EVER, 100 * FOR_EVER)
    )
    assert first.visits == again.visits != ()


@pytest.mark.parametrize("method", ["prsf", "prsf1"])
def test_a_model_too_large_to_build_says_so(method):
    assignment = dealt(1, orders=1000, racks=600, skus=3000, bins=50)
    answer = sequence(assignment, method=method, budget=moves(1))
    assert answer.status == Status.UNKNOWN
    assert f"too large for {method}" in answer.detail


@pytest.mark.parametrize("method", ["prsf", "prsf1"])
@pytest.mark.parametrize("limit", [1, 9])
def test_with_revisits_the_formulations_have_a_start(method, limit):
    stop = Event()
    budget = moves(300_000, stop=stop, on_progress=lambda _: stop.set())
    answer = sequence(replace(HARD, bins=6), method=method, max_revisits=limit, budget=budget)
    assert answer.status.solved
    assert max(Counter(racks_of(answer)).values()) <= limit + 1
    assert max(len(v.phi + v.omega) for v in answer.visits) <= 6 - (method == "prsf1")


def test_full_collections_wait_until_the_solve_has_ended_or_failed():
    before, during = gc.get_threshold(), []

    def note(_):
        sequence(TRIANGLE, budget=AT_ONCE)
        during.append(gc.get_threshold())
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        sequence(TRIANGLE, budget=moves(10**7, on_progress=note))
    assert during == [(*before[:2], 2**31 - 1)]
    assert gc.get_threshold() == before


@pytest.mark.parametrize("workers", [2, 3])
def test_several_workers_end_at_the_iteration_limit(workers):
    answer = sequence(HARD, budget=moves(100_000, workers=workers))
    assert len(answer.visits) < len(sequence(HARD, budget=AT_ONCE).visits)


def test_a_worker_whose_share_ends_in_half_a_move_still_ends():
    budget = moves(1)
    search = WideningSearch(BestSequence(make_task(HARD, None), 0, None), budget, budget.start(), 0)
    search.moves_left = 0.5
    assert len(list(islice(search.slices(), 100))) < 100


@pytest.mark.parametrize("workers", [1, 2])
def test_a_proof_ends_the_solve(workers):
    assignment = dealt(1, orders=18, racks=8, skus=2000, bins=2, spare=0)
    answer = sequence(assignment, budget=Budget(time_limit=FOR_EVER, workers=workers))
    assert answer.status == Status.OPTIMAL
    assert answer.revisits > 0


@pytest.mark.parametrize("workers", [1, 2])
def test_progress_only_improves_and_stop_keeps_the_best(workers):
    seen, stop = [], Event()

    def note(progress):
        seen.append(progress)
        if progress.best <= seen[0].best - 8:
            stop.set()

    budget = Budget(time_limit=FOR_EVER, workers=workers, stop=stop, on_progress=note)
    answer = sequence(HARD, budget=budget)
    assert [p.best for p in seen] == sorted((p.best for p in seen), reverse=True)
    assert [p.lower_bound for p in seen] == sorted(p.lower_bound for p in seen)
    assert (seen[-1].best, seen[-1].lower_bound) == (len(answer.visits), answer.lower_bound)


@pytest.mark.parametrize("method", METHODS)
def test_the_time_limit_ends_a_solve_that_cannot_be_proved(method, monkeypatch):
    """The clock moves only with the work: a second for each slice of search or call of CP-SAT."""
    warm_up()
    limit, now = 12, [0]

    def charged(work):
        def spend(*arguments):
            assert now[0] < limit, "work began after the time limit"
            if isinstance(solver := arguments[0], CpSolver):
                assert solver.parameters.max_time_in_seconds <= limit - now[0]
                solver.parameters.max_deterministic_time = 0
                now[0] = max(now[0], limit - 1) if method != "auto" else now[0]
            now[0] += 1
            return work(*arguments)

        return spend

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    for owner, name in ((beam, "advance"), (exhaustive, "explore"), (CpSolver, "solve")):
        monkeypatch.setattr(owner, name, charged(getattr(owner, name)))
    budget = Budget(time_limit=limit, workers=1)
    answer = sequence(HARD, method=method, max_revisits=9, budget=budget)
    assert answer.status in (Status.FEASIBLE, Status.UNKNOWN)
    assert answer.solve_seconds == now[0] == limit


@pytest.mark.parametrize("method", METHODS)
def test_a_failing_progress_callback_is_raised(method):
    def fail(_):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        sequence(replace(TRIANGLE, bins=3), method=method, budget=moves(10**7, on_progress=fail))


def test_warming_up_leaves_nothing_to_compile():
    warm_up.cache_clear()
    warm_up()
    kernels = (beam.advance, beam.retrace, set_aside.choose_homes, exhaustive.explore)
    for kernel in (*kernels, cover.start_cover, cover.improve_cover):
        assert len(kernel.signatures) == 1


FIRST = Visit(rack_id="r1", phi=(Instruction("o1", 1, (Line("a", 1),)),))


@pytest.mark.parametrize(
    ("change", "limit", "cause"),
    [
        ({"fixed_visits": (FixedVisit(1, "r2"),)}, None, "one of the first visits"),
        ({"fixed_visits": (FixedVisit(7, "r2"),)}, None, "fixed visits and orders"),
        ({"fixed_orders": (FixedOrder("o1", opens_at=2),)}, None, "first visits say otherwise"),
        ({"fixed_orders": (FixedOrder("o2", closes_at=1),)}, None, "first visits say otherwise"),
        ({}, 0, "the racks that may still be shown hold 0"),
    ],
)
def test_what_contradicts_the_first_visits_is_infeasible(change, limit, cause):
    answer = sequence(
        replace(TRIANGLE, first_visits=(FIRST,), **change), max_revisits=limit, budget=AMPLE
    )
    assert answer.status == Status.INFEASIBLE
    assert cause in answer.detail


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bins": 0}, "bins must be a whole number from 1"),
        ({"orders": TRIANGLE.orders * 2}, "order 'o1' is listed 2 times"),
        ({"racks": TRIANGLE.racks * 2}, "rack 'r1' is listed 2 times"),
        ({"open_bins": (OpenBin("o9", 1),)}, "open order 'o9' is not among"),
        ({"open_bins": (OpenBin("o1", 2),)}, "the bin of open order 'o1'"),
        ({"open_bins": (OpenBin("o1", 1), OpenBin("o2", 1))}, "bin 1 holds both"),
        ({"open_bins": (OpenBin("o1", 1),), "orders": (Order("o1", ()),)}, "nothing left to pick"),
        ({"first_visits": (FIRST, FIRST)}, "the first visits cannot be made.*visit 2"),
        ({"fixed_visits": (FixedVisit(0, "r1"),)}, "the fixed position of rack 'r1'"),
        ({"fixed_visits": (FixedVisit(1, "r1", "top"),)}, "face 'top' .* holds no stock"),
        ({"fixed_visits": (FixedVisit(1, "r1"), FixedVisit(1, "r2"))}, "visit 1 is fixed twice"),
        ({"fixed_orders": (FixedOrder("o9", 1),)}, "fixed order 'o9' is not among"),
        ({"fixed_orders": (FixedOrder("o1", 3, 2),)}, "closes_at must be a whole number from 3"),
        (
            {"fixed_orders": (FixedOrder("o1", 1),), "open_bins": (OpenBin("o1", 1),)},
            "in an open bin already",
        ),
    ],
)
def test_a_senseless_assignment_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        sequence(replace(TRIANGLE, **change), budget=AMPLE)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"method": "best"}, "choose from auto, prsf"), ({"max_revisits": -1}, "max_revisits")],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        sequence(TRIANGLE, **options, budget=AMPLE)
