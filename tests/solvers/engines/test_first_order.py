import math
from random import Random

import pytest

from pileon.model import Deadline
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.first_order import PricedProgram
from pileon.solvers.engines.programs import RealProgram

EFFORT = Effort(Deadline(math.inf), 1.0, 1, 0)


def written(program, seed):
    """Rows of every kind, which the point with all variables at 1 meets."""
    random = Random(seed)
    variables = [program.variable(0, random.randint(1, 3)) for _ in range(8)]
    for variable in variables:
        program.set_cost(variable, random.uniform(-1, 2))
    for _ in range(6):
        terms = {each: random.choice((-2, -1, 1, 3)) for each in random.sample(variables, 3)}
        limits = random.choice((["lower"], ["upper"], ["lower", "upper"]))
        program.row(terms, **dict.fromkeys(limits, sum(terms.values())))
    return program


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_never_passes_the_optimum_and_comes_close(seed):
    exact = written(RealProgram(EFFORT.deadline, "GLOP"), seed)
    exact.minimise(EFFORT)
    priced = written(PricedProgram(EFFORT.deadline), seed)
    for _ in range(15):
        priced.minimise(EFFORT)
        assert priced.bound(8) <= exact.cost() + 1e-9
    assert priced.bound(8) > exact.cost() - 0.02
