"""What differs between intake, allocator and sequencer, and what their partitions share."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from pileon.processors.protocol import OffsetRecovery, Processor
from pileon.streaming.kafka.topics import Layout, read_cluster_id, read_layout
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.runtime.gathering import Gathering
from pileon.streaming.runtime.job_runner import JobRunner
from pileon.streaming.runtime.watchdog import Watchdog
from pileon.streaming.settings import Settings
from pileon_contracts import Topic

INTAKE_NAME = "intake"
CLIENT_ID_PREFIX = "pileon@"
"""A group member's client id is this prefix and the address of its HTTP routes."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Role:
    name: str
    """It names the consumer group and the transactional ids, so it must never change."""
    make: Callable[[], Processor]
    inputs: tuple[Topic, ...]
    outputs: tuple[Topic, ...]
    batch_limit: int
    """The most records in one transaction."""
    longest_rest: float = 0.0
    """The longest pause after a commit, in which input gathers. A busier role pauses longer."""
    runs_in_child_process: bool = False
    """Only a role that needs no solver, and that no route asks anything, can do so."""
    sites_of: Callable[[Processor], Iterable[str]] = lambda _: ()
    """It is called at the end of a restore, which is when the allocator builds its ledgers."""
    offset_recovery: OffsetRecovery | None = None
    """How a role without state finds its place again, when its group's offsets are lost."""

    @property
    def stateful(self) -> bool:
        return Topic.SITE_STATE in self.outputs


@dataclass(kw_only=True)
class RoleContext:
    role: Role
    settings: Settings
    metrics: Metrics
    watchdog: Watchdog
    jobs: JobRunner
    layout: Layout = field(default_factory=dict)
    client_id: str = "pileon"
    offset_note: str = ""
    """This note is committed with each offset, and names the cluster and the group.

    A tool that resets an offset drops the note. A mirror copies it to where it no longer fits.
    """
    in_group: asyncio.Event = field(default_factory=asyncio.Event)
    """It is cleared during a rebalance, when nobody knows which replica owns which partition."""

    def __post_init__(self) -> None:
        self.gathering = Gathering(self.role.longest_rest)

    @property
    def group_id(self) -> str:
        return self.settings.group_id(self.role.name)

    async def refresh_layout(self) -> None:
        self.layout = await read_layout(self.settings, self.role.inputs + self.role.outputs)
        self.offset_note = f"pileon {await read_cluster_id(self.settings)} {self.group_id}"
