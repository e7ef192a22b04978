"""Which processors make up each service."""

from collections.abc import Callable
from functools import partial
from operator import methodcaller

from pileon.model import Budget
from pileon.planner import pipeline
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, Intake, Sequencer, offset_recovery
from pileon.settings import load
from pileon.solvers import sequencing
from pileon.streaming.runtime.role import INTAKE_NAME, Role
from pileon.streaming.service import Service
from pileon.streaming.settings import Settings
from pileon_contracts import Topic

INTAKE = Role(
    name=INTAKE_NAME,
    make=Intake,
    inputs=Intake.topics,
    outputs=(Topic.SITE_LOG, Topic.DEAD_LETTERS),
    batch_limit=5_000,
    # Intake has many partitions. Without a pause, their commits would starve the allocator.
    longest_rest=0.2,
    runs_in_child_process=True,
    offset_recovery=offset_recovery.OF_INTAKE,
)


def allocator_role(policy: PlanningSettings) -> Role:
    return Role(
        name="allocator",
        make=partial(Allocator, policy),
        inputs=(Topic.SITE_LOG,),
        outputs=(
            Topic.SITE_STATE,
            Topic.ASSIGNMENTS,
            Topic.TASKS,
            Topic.ORDER_STATUS,
            Topic.NOTICES,
            Topic.DEAD_LETTERS,
        ),
        batch_limit=8_000,
        sites_of=methodcaller("site_ids"),
    )


def sequencer_role(settings: Settings) -> Role:
    return Role(
        name="sequencer",
        make=partial(
            Sequencer,
            Budget(time_limit=settings.sequencing_time_limit, workers=settings.sequencing_workers),
            method=settings.sequencing_method,
            max_revisits=settings.max_revisits,
        ),
        inputs=(Topic.ASSIGNMENTS,),
        outputs=(Topic.SEQUENCES, Topic.DEAD_LETTERS),
        # No sequence goes out until the whole batch is solved.
        batch_limit=16,
        offset_recovery=offset_recovery.OF_SEQUENCER,
    )


def _allocation(settings: Settings) -> Service:
    return Service(settings, [INTAKE, allocator_role(load(PlanningSettings))], pipeline.warm_up)


def _sequencing(settings: Settings) -> Service:
    return Service(settings, [sequencer_role(settings)], sequencing.warm_up)


SERVICES: dict[str, Callable[[Settings], Service]] = {
    "allocation": _allocation,
    "sequencing": _sequencing,
}
