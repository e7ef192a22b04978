from dataclasses import replace

from pileon.report.verdict import verdict
from pileon.simulation.results import Comparison
from tests.report.samples import policy

RULE = policy(orders=10_000, visits=4_000)


def words(ours, **more):
    scenario = {"stations": 6, "change_seconds": 6}
    comparison = Comparison(
        scenario=scenario,
        policies={"pileon": ours, "dispatch": RULE},
        round_trip_seconds=120,
        **more,
    )
    return " ".join(finding.text for finding in verdict(comparison))


def test_it_gives_the_visits_and_hours_saved_and_the_cost_in_cycle_time():
    text = words(replace(policy(orders=10_000, visits=2_200), cycle_seconds_median=540))
    assert text.startswith("Pileon needs 45% fewer rack visits than the usual dispatching rule")
    assert "saves 63.0 robot hours" in text
    assert "saves 3.0 picker hours" in text
    assert "Orders take longer: a typical one takes 9.0 min" in text
    assert "well beyond the noise" in text


def test_it_says_when_there_is_nothing_to_gain():
    assert words(policy(orders=10_000, visits=3_990)).startswith("There is nothing to gain")
    worse = words(policy(orders=10_000, visits=5_000))
    assert "nothing to gain here: Pileon needs 25% more" in worse
    assert "costs 35.0 robot hours" in worse


def test_a_saving_that_varies_much_between_seeds_may_be_chance():
    def over(*visits):
        runs = tuple(policy(orders=10_000, visits=each) for each in visits)
        return words(runs[1], runs={"pileon": runs, "dispatch": (RULE,) * 3})

    assert "may be chance" in over(3_200, 3_600, 4_000)
    assert "within the noise" in over(3_200, 3_600, 4_000)
    assert "well beyond the noise" in over(3_590, 3_600, 3_610)


def test_it_says_when_fewer_stations_would_do():
    assert "work for 2 of the 6" in words(RULE, stations_enough=2)
    assert "stations" not in words(RULE, stations_enough=6)


def test_there_is_none_without_pileon_or_without_a_rival():
    assert verdict(Comparison(policies={"dispatch": RULE, "fcfs": RULE})) == []
    assert verdict(Comparison(policies={"pileon": RULE})) == []
