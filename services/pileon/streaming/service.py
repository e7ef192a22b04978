"""A service: its roles' consumer groups, and what the probes say about them."""

import asyncio
from collections.abc import Callable, Sequence

import structlog

from pileon.streaming.child_process import ChildProcess, Report
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.runtime.consumer_group import ConsumerGroup
from pileon.streaming.runtime.job_runner import JobRunner
from pileon.streaming.runtime.role import CLIENT_ID_PREFIX, Role, RoleContext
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
        self._children: list[ChildProcess] = []

    def advertise(self, host: str, port: int) -> None:
        """Tell the other replicas where our routes are. Call this before `run`."""
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        for group in self.groups:
            if group.context.role.stateful:
                group.context.client_id = CLIENT_ID_PREFIX + address

    def start_child_processes(self) -> None:
        """Give a process to each role that asks for one. Call this before any thread starts."""
        for group in [group for group in self.groups if group.context.role.runs_in_child_process]:
            self.groups.remove(group)
            part = Service(self._settings, [role := group.context.role], None)
            self._children.append(ChildProcess(role.name, part.run, part._report))

    async def run(self) -> None:
        """Run until cancelled. Joining a group takes work from others, so warm up first."""
        async with asyncio.TaskGroup() as tasks:
            for child in self._children:
                tasks.create_task(child.run())
            if self._warm_up:
                await asyncio.to_thread(self._warm_up)
                _log.info("solvers warm")
            self._warm = True
            for group in self.groups:
                tasks.create_task(group.run())

    async def refresh(self) -> None:
        """Bring what the probes and metrics say of the other processes up to date."""
        for child in self._children:
            await child.refresh()
        self.metrics.of_children = [m for each in self._children for m in each.report.metrics]

    def why_unready(self) -> list[str]:
        if not self._warm:
            return ["warming up the solvers"]
        return [cause for each in self._children for cause in each.report.unready] + [
            f"{group.context.role.name}: {cause}"
            for group in self.groups
            if (cause := group.unready())
        ]

    def why_unhealthy(self) -> list[str]:
        """The problems that a restart would cure. An absent broker is not one of them."""
        patience = self._settings.stuck_after
        silent = [each.name for each in self._children if each.silent_seconds > patience]
        problems = [f"stuck: {name}" for name in (*self._watchdog.stuck(), *silent)]
        problems += (cause for each in self._children for cause in each.report.unhealthy)
        return problems + [
            f"ended: the owner of {partition.topic}[{partition.partition}]"
            for group in self.groups
            for partition, owner in group.owners.items()
            if owner.has_died
        ]

    def _report(self) -> Report:
        return Report(self.why_unready(), self.why_unhealthy(), self.metrics.collect())
