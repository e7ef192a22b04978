from pileon.streaming.runtime.gathering import Gathering


def test_a_role_rests_only_while_it_is_busy():
    gathering = Gathering(longest=0.4)
    assert max(gathering.rest_after(2, 100 + step / 10) for step in range(50)) < 0.01
    assert [gathering.rest_after(1_000, 110 + step / 5) for step in range(10)][-1] == 0.4
    assert gathering.rest_after(1, 120) < 0.01
