"""Both stages' solvers go wrong, and the warehouse is picked all the same."""

import pytest

from load.chaos.sabotage import HARMS, Saboteur
from pileon.planner.pipeline import warm_up
from pileon.planner.settings import PlanningSettings
from pileon.solvers import sequencing
from pileon.streaming.runtime import job_runner as solving
from pileon.streaming.wiring import INTAKE, allocator_role, sequencer_role
from tests.integration.warehouse import EXAMPLE, open_warehouse


@pytest.mark.parametrize("cause", HARMS)
async def test_the_fallback_goes_out_and_a_metric_says_so(deployment, monkeypatch, cause):
    if cause == "overran":
        monkeypatch.setattr(solving, "_OVERRUN_SECONDS", 0.05)
    warm_up()
    sequencing.warm_up()
    (saboteur := Saboteur()).arm([cause] * 1_000)
    allocator = allocator_role(PlanningSettings(thin_backlog_seconds=0, allocation_time_limit=0.05))
    sequencer = sequencer_role(deployment.settings.model_copy(update={"sequencing_time_limit": 0}))
    with saboteur.installed():
        async with (
            deployment.running(INTAKE, allocator, sequencer) as service,
            open_warehouse(deployment.settings) as warehouse,
        ):
            await deployment.command("publish", EXAMPLE)
            await warehouse.work_until(lambda: warehouse.count("picked") == 7)
    for stage in ("allocation", "sequencing"):
        assert service.metric("pileon_solver_failures_total", stage=stage, cause=cause) >= 1
    assert service.metric("pileon_commit_failures_total") == 0
