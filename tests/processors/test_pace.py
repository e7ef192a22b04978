from pileon.processors.pace import Pace


def test_rates_cover_the_time_since_the_first_visit():
    pace = Pace()
    assert (pace.rates(500).pile_on, pace.rates(500).orders_per_hour) == (None, None)
    pace.visited("s1", 5, now=600)
    pace.finished(now=600)
    assert pace.rates(601).orders_per_hour is None, "one order in a second is no rate"
    pace.visited("s1", 2, now=700)
    pace.finished(now=700)
    rates = pace.rates(720)
    assert (rates.seconds, rates.pile_on, rates.orders_per_hour) == (120, 3.5, 60)
    assert rates.orders_by_minute[-4:] == (0, 1, 1, 0)


def test_old_minutes_are_forgotten():
    pace = Pace()
    for second in range(0, 7200, 10):
        pace.visited("s1", 9 if second < 3600 else 4, second)
        pace.finished(second)
    assert (pace.rates(7200).pile_on, pace.rates(7200).orders_per_hour) == (4, 360)
    assert (pace.rates(9000).pile_on, pace.rates(9000).orders_per_hour) == (None, 0)
