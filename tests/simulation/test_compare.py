from pileon.simulation.compare import POLICIES, simulate
from tests.simulation.shifts import DRAWN, QUICK, SMALL


def test_a_seed_gives_the_same_shift_again_and_pileon_needs_the_fewest_visits():
    ours, usual, naive = (simulate(name, SMALL, DRAWN, QUICK) for name in POLICIES)
    assert ours == simulate("pileon", SMALL, DRAWN, QUICK)
    assert ours.visits_per_order < usual.visits_per_order < naive.visits_per_order
