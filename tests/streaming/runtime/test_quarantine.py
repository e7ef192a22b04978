import pytest

from pileon.streaming.runtime.quarantine import Quarantine


@pytest.mark.parametrize("bad", [0, 1, 624, 625, 2_500, 4_999])
def test_one_bad_record_in_thousands_is_found_in_a_few_restores(bad):
    quarantine, offset, failures = Quarantine(), 0, 0
    while offset < 5_000:
        batch = range(offset, min(5_000, offset + quarantine.batch_limit(5_000)))
        if bad in batch and bad not in quarantine.refused_offsets:
            quarantine.blame(batch, (), "why")
            failures += 1
            assert set(quarantine.refused_offsets) <= {bad}
        else:
            quarantine.committed(offset := batch.stop)
    assert failures <= 5
    assert (quarantine.batch_limit(5_000), quarantine.refused_offsets) == (5_000, {})


def test_a_failure_that_does_not_recur_condemns_nothing():
    quarantine = Quarantine()
    quarantine.blame([7], (), "why")
    assert quarantine.one_by_one
    quarantine.committed(8)
    assert (quarantine.one_by_one, quarantine.refused_offsets) == (False, {})
