"""A service: its roles' subscriptions, and what the probes say about them."""

import asyncio
from collections.abc import Callable, Sequence

import structlog

from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.runtime.consumer_group import Subscription
from pileon.streaming.runtime.job_runner import Solver
from pileon.streaming.runtime.role import Context, Role
from pileon.streaming.runtime.watchdog import Watchdog
from pileon.streaming.settings import Settings

_log = structlog.get_logger(__name__)


class Service:
    def __init__(
        self, settings: Settings, roles: Sequence[Role], warm_up: Callable[[], None]
    ) -> None:
        self.metrics = Metrics()
        self._watchdog = Watchdog(settings.stuck_after)
        solver = Solver(self.metrics, self._watchdog)
        self.subscriptions = [
            Subscription(
                Context(
                    role=role,
                    settings=settings,
                    metrics=self.metrics,
                    watchdog=self._watchdog,
                    solver=solver,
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
            for subscription in self.subscriptions:
                tasks.create_task(subscription.run())

    def why_unready(self) -> list[str]:
        if not self._warm:
            return ["warming up the solvers"]
        return [
            f"{subscription.context.role.name}: {cause}"
            for subscription in self.subscriptions
            if (cause := subscription.unready())
        ]

    def why_unhealthy(self) -> list[str]:
        """Only what a restart would cure, which an absent broker is not."""
        return [f"stuck: {name}" for name in self._watchdog.stuck()] + [
            f"ended: the worker of {partition.topic}[{partition.partition}]"
            for subscription in self.subscriptions
            for partition, worker in subscription.workers.items()
            if worker.has_died
        ]
