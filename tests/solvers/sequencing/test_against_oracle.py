from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from pileon import sequence
from pileon.model import Budget, OpenBin, Status
from pileon.solvers.sequencing.beam.covers import CoverSearch
from pileon.solvers.sequencing.beam.run import BeamRun, BeamWeights
from pileon.solvers.sequencing.bounds import relaxed_search
from pileon.solvers.sequencing.bounds.cover import bin_bound, cover_bound
from pileon.solvers.sequencing.bounds.relaxation import prove_by_relaxation
from pileon.solvers.sequencing.steps import BestSequence
from pileon.solvers.sequencing.task import make_task
from tests.solvers.sequencing.assignments import dealt, moves, spelled, tiny
from tests.solvers.sequencing.oracle import fewest_visits

SEEDS = range(200)
AMPLE = 20_000_000

optimum = cache(fewest_visits)


def assert_within_limit(answer, limit):
    shown = Counter((visit.rack_id, visit.face) for visit in answer.visits)
    assert limit is None or max(shown.values()) <= limit + 1


def assert_exact(answer, best, limit):
    if best is None:
        assert (answer.status, answer.visits) == (Status.INFEASIBLE, ())
        assert answer.detail
    else:
        assert (answer.status, len(answer.visits)) == (Status.OPTIMAL, best)
        assert answer.lower_bound == best
        assert_within_limit(answer, limit)


@pytest.mark.parametrize(
    ("orders", "racks", "bins", "limit", "visits"),
    [
        ("ab ab", "aa bb", 1, None, 3),
        ("ab ab", "aa bb", 2, None, 2),
        ("ab ab", "aa bb", 1, 0, None),
        ("abc b", "a bb c", 1, 0, 3),
        ("abc a b c", "aa bb cc", 1, None, 4),
        ("aa", "a", 1, None, None),
    ],
)
def test_the_oracle_on_cases_worked_by_hand(orders, racks, bins, limit, visits):
    assert fewest_visits(spelled(orders, racks, bins), limit) == visits


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["auto", "prsf", "portfolio"])
def test_exact_methods_find_the_optimum_or_prove_that_there_is_none(method, seed):
    assignment, limit = tiny(seed)
    answer = sequence(assignment, method=method, max_revisits=limit, budget=moves(AMPLE))
    if method == "prsf":
        limit = limit or 0
    assert_exact(answer, optimum(assignment, limit), limit)


@pytest.mark.parametrize("seed", SEEDS)
def test_prsf1_is_exact_in_its_own_model_and_claims_no_more(seed):
    assignment, limit = tiny(seed)
    answer = sequence(assignment, method="prsf1", max_revisits=limit, budget=moves(AMPLE))
    best = fewest_visits(assignment, limit or 0, spare_bin=True)
    if best is None:
        assert answer.status == Status.INFEASIBLE
    else:
        assert len(answer.visits) == best
        assert answer.lower_bound <= optimum(assignment, limit or 0)
        assert_within_limit(answer, limit or 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_greedy_answer_is_honest(seed):
    assignment, limit = tiny(seed)
    answer = sequence(assignment, max_revisits=limit, budget=Budget(time_limit=0))
    best = optimum(assignment, limit)
    if best is None:
        assert not answer.status.solved
    elif answer.status.solved:
        assert answer.lower_bound <= best <= len(answer.visits)
        assert_within_limit(answer, limit)
    else:
        assert answer.status == Status.UNKNOWN
        assert answer.lower_bound <= best
        assert limit is not None or assignment.fixed_visits or assignment.fixed_orders


@pytest.mark.parametrize("racks", ["a a a", "a a a a", "a a a a a"])
def test_the_greedy_answer_serves_a_single_unit_behind_an_order_that_holds_the_only_bin(racks):
    units = racks.count("a")
    assignment = spelled("a" * (units - 1) + " a", racks, 1, open_bins=(OpenBin("o1", 1),))
    assert len(sequence(assignment, budget=Budget(time_limit=0)).visits) == units


def shortest_by_beam(task):
    """Unlike a solve, it does not stop at a bound."""
    run = BeamRun(task, CoverSearch(task, 0, 0).best, BeamWeights(), np.random.default_rng(0))
    run.start(200, task.most_visits)
    run.advance(10**9)
    return len(run.steps())


def relaxed_bound(assignment):
    best = BestSequence(make_task(assignment, None), 0, None)
    for _ in prove_by_relaxation(best):
        pass
    return best.bound


@pytest.fixture
def small_core(monkeypatch):
    """So that even the few orders of a brute force are searched with some left out."""
    monkeypatch.setattr(relaxed_search, "_CORE", 1)
    monkeypatch.setattr(relaxed_search, "_FEW_FACES", 0)


@pytest.mark.usefixtures("small_core")
@pytest.mark.parametrize("seed", range(60))
def test_the_relaxation_is_exact_when_orders_do_not_compete_for_stock(seed):
    shape = {"orders": 5, "racks": 5, "skus": 10**9, "units": 1, "spare": 0}
    assignment = dealt(seed, bins=1 + seed % 2, **shape)
    assert relaxed_bound(assignment) == fewest_visits(assignment)


@pytest.mark.parametrize("seed", range(40))
def test_leaving_orders_out_changes_no_bound(seed, monkeypatch, request):
    bins, shape = 1 + seed % 3, {"skus": 10**9, "lines": (2, 3 - seed % 2), "units": 1}
    assignment = dealt(seed, orders=4 + 3 * bins, racks=6, bins=bins, spare=0.2, **shape)
    assignment = replace(assignment, open_bins=(OpenBin("o0", 1),) * (seed % 5 == 0))
    plain = relaxed_bound(assignment)
    request.getfixturevalue("small_core")
    monkeypatch.setattr(relaxed_search, "_FIRST_STATES", 8)
    assert relaxed_bound(assignment) == plain <= shortest_by_beam(make_task(assignment, None))


@pytest.mark.usefixtures("small_core")
@pytest.mark.parametrize("seed", range(40))
def test_the_relaxation_is_never_above_the_optimum_when_orders_compete_for_stock(seed):
    assignment = dealt(seed, orders=4, racks=4, skus=3, bins=1, lines=(1, 2), spare=0.2)
    assignment = replace(assignment, open_bins=(OpenBin("o0", 1),) * (seed % 3 == 0))
    assert relaxed_bound(assignment) <= fewest_visits(assignment)


@pytest.mark.parametrize("seed", range(60))
def test_no_bound_is_above_a_sequence_on_assignments_too_large_for_brute_force(seed):
    assignment = dealt(seed, orders=16, racks=5 + seed % 9, skus=60, bins=1 + seed % 3)
    assignment = replace(assignment, open_bins=(OpenBin("o0", 1),) * (seed % 2))
    task = make_task(assignment, None)
    found = shortest_by_beam(task)
    assert max(relaxed_bound(assignment), cover_bound(task), bin_bound(task)) <= found
