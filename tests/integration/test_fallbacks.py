"""Both stages' solvers go wrong, and the warehouse is picked all the same."""

import threading
from dataclasses import replace

import pytest

from pileon import allocation, sequencing
from pileon.ledger import Policy
from pileon.model import InvalidPlanError
from pileon.streaming import solving
from pileon.streaming.wiring import INTAKE, allocator_role, sequencer_role
from tests.integration.warehouse import EXAMPLE, open_warehouse


def raises(stop):
    raise RuntimeError("a bug")


def fails_the_checker(stop):
    raise InvalidPlanError("rack r1 is at two stations")


def overruns(stop):
    threading.Event().wait(1)


def sabotaged(role, solve):
    def make():
        processor = role.make()
        tick = processor.tick
        processor.tick = lambda now: [replace(job, solve=solve, time_limit=0) for job in tick(now)]
        return processor

    return replace(role, make=make)


@pytest.mark.parametrize(
    ("solve", "cause"),
    [(raises, "raised"), (fails_the_checker, "invalid_plan"), (overruns, "overran")],
)
async def test_the_fallback_goes_out_and_a_metric_says_so(deployment, monkeypatch, solve, cause):
    if solve is overruns:
        monkeypatch.setattr(solving, "_OVERRUN_SECONDS", 0.1)
    allocation.warm_up()
    sequencing.warm_up()
    planners = (allocator_role(Policy(thin_backlog_seconds=0)), sequencer_role(deployment.settings))
    async with (
        deployment.running(INTAKE, *(sabotaged(role, solve) for role in planners)) as service,
        open_warehouse(deployment.settings) as warehouse,
    ):
        await deployment.command("publish", EXAMPLE)
        await warehouse.work_until(lambda: warehouse.count("picked") == 7)
        for stage in ("allocation", "sequencing"):
            assert service.metric("pileon_solver_failures_total", stage=stage, cause=cause) >= 1
        assert service.metric("pileon_commit_failures_total") == 0
