import tracemalloc
from random import Random

import pytest

from pileon.ledger.storage.repeats import PageIndex, Repeats, checksum, digest
from pileon.ledger.storage.tables import State

WINDOW = 1_000


def commit(state, saved):
    for key, value in state.take_changes():
        if value is None:
            saved.pop(key, None)
        else:
            saved[key] = value


@pytest.mark.parametrize("seed", range(5))
def test_it_knows_the_last_note_of_each_key_for_the_window_and_through_restores(seed):
    random, saved, notes, now, restored_at = Random(seed), {}, {}, 0.0, 0.0
    repeats = Repeats(state := State("s", saved), WINDOW)
    for step in range(3_000):
        now += random.choice([0] * 400 + [5] * 20 + [100] * 4 + [2 * WINDOW] * (step > 2_000))
        repeats.note(key := digest(random.randrange(700)), now, str(step))
        notes[key] = str(step), now
        repeats.forget(now)
        if random.random() < 0.02:
            commit(state, saved)
            if random.random() < 0.3:
                repeats, restored_at = Repeats(state := State("s", saved), WINDOW), now
                repeats.forget(now)
        note, noted_at = notes.get(key := digest(random.randrange(800)), (None, now))
        if now <= noted_at + WINDOW:
            assert repeats.recall(key) == note
        elif now > max(noted_at + 1.01 * WINDOW, restored_at + 300):
            assert repeats.recall(key) is None
    repeats.forget(now + 2 * WINDOW)
    commit(state, saved)
    assert list(saved) == [b'["s","site","counters"]']


def test_a_tag_is_not_found_across_entries_or_in_a_page_number():
    index = PageIndex()
    index.add(0x11223344, ["abc" + "aabbccdd"])
    index.add(2, ["abc" + "aabbccdd"])
    assert list(index.pages_for("abc" + "aabbccdd")) == [2, 0x11223344]
    assert list(index.pages_for("abc" + "11223344")) == list(index.pages_for("abcccdd1122")) == []


def test_the_two_notes_of_a_finished_order_take_under_160_bytes():
    saved = {}
    repeats = Repeats(state := State("s", saved), WINDOW)

    def finish(orders):
        for number in orders:
            repeats.note(digest("event", number), 0, checksum(b""))
            repeats.note(digest("order", number), 0, digest("lines"))
            if number % 100 == 0:
                commit(state, saved)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before = finish(range(8_001))
        assert (finish(range(8_001, 12_001)) - before) / 4_000 < 160
    finally:
        tracemalloc.stop()
