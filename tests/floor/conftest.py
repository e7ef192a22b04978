from functools import partial

import pytest

from tests.floor.replay import Replay


@pytest.fixture(params=["waves", "rolling"])
def planning(request):
    return request.param


@pytest.fixture(params=[False, True], ids=["running", "restarted"])
def play(request, planning):
    return partial(Replay, restarts=request.param, planning=planning)
