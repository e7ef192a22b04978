from threading import Event

import pytest

from pileon.solvers.engines.threads import side_by_side


def test_results_come_in_the_order_of_their_tasks():
    second_ran = Event()
    tasks = [lambda: second_ran.wait() and "first", lambda: second_ran.set() or "second"]
    assert side_by_side(tasks, Event()) == ["first", "second"]


def test_a_task_that_raises_ends_the_others():
    abandon = Event()
    with pytest.raises(ZeroDivisionError):
        side_by_side([abandon.wait, lambda: 1 / 0], abandon)
