"""A service: its roles' consumer groups, and what the probes say about them."""

import asyncio
from collections.abc import Callable, Sequence

import structlog

from pileon.streaming.companion import Companion, Report
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.runtime.consumer_group import ConsumerGroup
from pileon.streaming.runtime.job_runner import JobRunner
from pileon.streaming.runtime.role import Role, RoleContext
from pileon.streaming.runtime.watchdog import Watchdog
from pileon.streaming.settings import Settings

_log = structlog.get_logger(__name__)


class Service:
    def __init__(
        self, settings: Settings, roles: Sequence[Role], warm_up: Callable[[], None] | None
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
        self._settings = settings
        self._companions: list[Companion] = []

    def spread(self) -> None:
        """Give each role that can run apart its own process. Call it before any thread starts."""
        for group in [group for group in self.groups if group.context.role.can_run_apart]:
            self.groups.remove(group)
            part = Service(self._settings, [role := group.context.role], None)
            self._companions.append(Companion(role.name, part.run, part._report))

    async def run(self) -> None:
        """Until cancelled. It joins no group before it is warm, as that would take work away."""
        async with asyncio.TaskGroup() as tasks:
            for companion in self._companions:
                tasks.create_task(companion.run())
            if self._warm_up:
                await asyncio.to_thread(self._warm_up)
                _log.info("solvers warm")
            self._warm = True
            for group in self.groups:
                tasks.create_task(group.run())

    async def refresh(self) -> None:
        """Bring what the probes and metrics say of the other processes up to date."""
        for companion in self._companions:
            await companion.refresh()
        self.metrics.of_companions = [m for each in self._companions for m in each.report.metrics]

    def why_unready(self) -> list[str]:
        if not self._warm:
            return ["warming up the solvers"]
        return [cause for each in self._companions for cause in each.report.unready] + [
            f"{group.context.role.name}: {cause}"
            for group in self.groups
            if (cause := group.unready())
        ]

    def why_unhealthy(self) -> list[str]:
        """Only what a restart would cure, which an absent broker is not."""
        patience = self._settings.stuck_after
        silent = [each.name for each in self._companions if each.silent_seconds > patience]
        problems = [f"stuck: {name}" for name in (*self._watchdog.stuck(), *silent)]
        problems += (cause for each in self._companions for cause in each.report.unhealthy)
        return problems + [
            f"ended: the owner of {partition.topic}[{partition.partition}]"
            for group in self.groups
            for partition, owner in group.owners.items()
            if owner.has_died
        ]

    def _report(self) -> Report:
        return Report(self.why_unready(), self.why_unhealthy(), self.metrics.collect())
