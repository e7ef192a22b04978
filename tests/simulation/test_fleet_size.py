import pytest

from pileon.simulation.fleet_size import search


@pytest.mark.parametrize("guess", [1, 7, 25, 49, 50, 400])
@pytest.mark.parametrize("per_robot", [2, 13, 100])
def test_it_finds_the_fewest_robots_from_any_guess_in_few_trials(guess, per_robot):
    def throughput(robots):
        return min(100, per_robot * robots)

    size = search(throughput, 100, guess, most=500)
    assert size.robots == next(n for n in range(1, 500) if throughput(n) >= 98)
    assert all(trial.orders_per_hour == throughput(trial.robots) for trial in size.trials)
    assert len(size.trials) < 25


def test_it_says_when_no_fleet_is_enough():
    size = search(lambda _: 90, 100, 5, most=20)
    assert (size.robots, size.trials[-1].robots) == (None, 20)
