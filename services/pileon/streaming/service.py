"""A service: its roles' consumer groups, and what the probes say about them."""

import asyncio
from collections.abc import Callable, Sequence

import structlog

from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.runtime.consumer_group import ConsumerGroup
from pileon.streaming.runtime.job_runner import JobRunner
from pileon.streaming.runtime.role import Role, RoleContext
from pileon.streaming.runtime.watchdog import Watchdog
from pileon.streaming.settings import Settings

_log = structlog.get_logger(__name__)


class Service:
    def __init__(
        self, settings: Settings, roles: Sequence[Role], warm_up: Callable[[], None]
    ) -> None:
        self.metrics = Metrics()
        self._watchdog = Watchdog(settings.stuck_after)
        jobs = JobRunner(self.metrics, self._watchdog)
        self.groups = [
            ConsumerGroup(
                RoleContext(
                    role=role,
                    settings=settings,
                    metrics=self.metrics,
                    watchdog=self._watchdog,
                    jobs=jobs,
                )
            )
            for role in roles
        ]
        for role in roles:
            self.metrics.expect(role.name, role.outputs)
        self.metrics.ready.set_function(lambda: not self.why_unready())
        self._warm_up, self._warm = warm_up, False

    async def run(self) -> None:
        """Until cancelled. It joins no group before it is warm, as that would take work away."""
        await asyncio.to_thread(self._warm_up)
        self._warm = True
        _log.info("solvers warm")
        async with asyncio.TaskGroup() as tasks:
            for group in self.groups:
                tasks.create_task(group.run())

    def why_unready(self) -> list[str]:
        if not self._warm:
            return ["warming up the solvers"]
        return [
            f"{group.context.role.name}: {cause}"
            for group in self.groups
            if (cause := group.unready())
        ]

    def why_unhealthy(self) -> list[str]:
        """Only what a restart would cure, which an absent broker is not."""
        return [f"stuck: {name}" for name in self._watchdog.stuck()] + [
            f"ended: the owner of {partition.topic}[{partition.partition}]"
            for group in self.groups
            for partition, owner in group.owners.items()
            if owner.has_died
        ]
