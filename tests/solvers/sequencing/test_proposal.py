from dataclasses import replace
from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from pileon import sequence
from pileon.model import Budget, CpSatOutcome, FixedVisit, Line, Status
from pileon.model.bench import Bench
from pileon.model.problem import totals
from pileon.solvers import sequencing
from pileon.solvers.sequencing import METHODS, SequencingParams
from tests.solvers.sequencing.assignments import dealt, finishes, moves, spelled

AT_ONCE = Budget(time_limit=0)
NOW = datetime(2026, 1, 5, tzinfo=UTC)


def proposing(assignment, *visits, bin_number=None):
    """A visit is a rack and its picks, such as `("r1", {"o1": "ab"})`."""
    needs = {order.order_id: totals(order.lines) for order in assignment.orders}
    bench = Bench(range(1, assignment.bins + 1), needs)
    made = [
        bench.visit(
            (rack, None),
            {name: [Line(sku, 1) for sku in skus] for name, skus in picks.items()},
            preferred_bins=dict.fromkeys(picks, bin_number),
        )
        for rack, picks in visits
    ]
    return replace(assignment, proposed_visits=tuple(made))


def racks_of(answer):
    return [visit.rack_id for visit in answer.visits]


SLOW = proposing(
    spelled("a b b", "a bb", 3), ("r1", {"o1": "a"}), ("r2", {"o2": "b", "o3": "b"}), bin_number=3
)


def test_a_proposal_is_improved_and_its_orders_keep_their_bins():
    answer = sequence(SLOW, budget=moves(0))
    assert (answer.visits, answer.cpsat) == (SLOW.proposed_visits[::-1], CpSatOutcome.IMPROVED)
    assert {step.bin for visit in answer.visits for step in visit.instructions} == {3}


def test_a_called_rack_keeps_its_place_and_the_proposal_comes_back_as_it_was():
    answer = sequence(replace(SLOW, fixed_visits=(FixedVisit(1, "r1"),)), budget=moves(0))
    assert (answer.visits, answer.cpsat) == (SLOW.proposed_visits, CpSatOutcome.CONFIRMED)


def test_an_order_with_a_due_time_ends_no_later_than_proposed():
    minutes = (60, 1, 1)
    orders = (
        replace(order, due_at=NOW + timedelta(minutes=n))
        for order, n in zip(SLOW.orders, minutes, strict=True)
    )
    assert racks_of(sequence(replace(SLOW, orders=tuple(orders)), budget=moves(0))) == ["r1", "r2"]


def test_picks_change_hands_between_called_racks():
    called = spelled("ab a", "a ab", 2, fixed_visits=(FixedVisit(1, "r1"), FixedVisit(2, "r2")))
    given = proposing(called, ("r1", {"o1": "a"}), ("r2", {"o1": "b", "o2": "a"}))
    assert finishes(sequence(given, budget=moves(0)).visits) == {"o1": 2, "o2": 1}


@pytest.mark.parametrize("method", METHODS)
def test_a_needless_revisit_is_dropped(method):
    visits = ("r1", {"o1": "a"}), ("r2", {"o2": "b"}), ("r1", {"o3": "a"})
    given = proposing(spelled("a b a", "aa b", 2), *visits)
    answer = sequence(given, method=method, budget=moves(5_000))
    assert (answer.status, len(answer.visits)) == (Status.OPTIMAL, 2)


@pytest.mark.parametrize(
    "change",
    [
        {"proposed_visits": SLOW.proposed_visits[:1]},
        {"proposed_visits": SLOW.proposed_visits * 2},
        {"proposed_visits": (replace(SLOW.proposed_visits[0], rack_id="gone"),)},
        {"fixed_visits": (FixedVisit(1, "r2"),)},
        {"bins": 2},
    ],
)
def test_an_invalid_proposal_is_ignored(change):
    given = replace(SLOW, **change)
    without = replace(given, proposed_visits=())
    assert sequence(given, budget=moves(0)).visits == sequence(without, budget=moves(0)).visits


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("budget", [AT_ONCE, moves(1_500)], ids=["fallback", "solve"])
def test_a_valid_proposal_always_gets_an_answer_that_is_no_worse(seed, budget):
    random = Random(seed)
    free = dealt(seed, orders=5 + seed, racks=2 + seed % 5, skus=12, bins=1 + seed % 6)
    visits = sequencing.sequence(
        free, AT_ONCE, SequencingParams(max_revisits=None, finish_early=False)
    ).visits
    frozen = random.randrange(min(3, len(visits)))
    called = enumerate(visits[: random.randint(frozen, len(visits))], 1)
    due = (random.choice((None, NOW + timedelta(minutes=n))) for n in range(99))
    given = replace(
        free,
        orders=tuple(replace(order, due_at=next(due)) for order in free.orders),
        first_visits=visits[:frozen],
        proposed_visits=visits[frozen:],
        fixed_visits=tuple(FixedVisit(n, visit.rack_id) for n, visit in called),
    )
    answer = sequence(given, budget=budget)
    assert 0 < len(answer.visits) <= len(visits)
    if len(answer.visits) == len(visits):
        before, after = finishes(visits), finishes(answer.visits)
        assert all(after[o.order_id] <= before[o.order_id] for o in given.orders if o.due_at)
