from random import Random

import pytest

from pileon.model import Assignment, Budget, check_sequence
from pileon.solvers.sequencing.auto import greedy
from pileon.solvers.sequencing.no_revisit import remove_revisits
from pileon.solvers.sequencing.steps import BestSequence, instruct
from pileon.solvers.sequencing.task import make_task
from tests.builders import order, rack


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_orders_that_must_finish_before_others_open(seed):
    """Four orders use only the first half of the racks, four the second, and the rest any."""
    random, skus = Random(seed), [f"k{n}" for n in range(30)]
    random.shuffle(skus)
    choices = [skus[:15]] * 4 + [skus[15:]] * 4 + [skus] * 32
    orders = [
        order(f"o{n}", **dict.fromkeys(random.sample(among, len(among) * 4 // 5), 1))
        for n, among in enumerate(choices)
    ]
    racks = [rack(sku, **{sku: 40}) for sku in sorted(skus)]
    assignment = Assignment(station_id="s", bins=36, orders=orders, racks=racks)
    best = BestSequence(task := make_task(assignment, None), 0, None)
    greedy(best, Budget(), Budget().start())
    assert len(best.steps) > 30
    list(remove_revisits(best))
    check_sequence(assignment, instruct(task, best.steps))
    assert len(best.steps) == 30
