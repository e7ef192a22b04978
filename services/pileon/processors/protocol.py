"""What a runtime and a processor ask of each other.

A runtime makes one processor for each input partition and calls it from one thread. Whatever
`drain` returns is committed together with the offsets of the records handled so far. After a failed
commit the runtime throws the processor away and restores a new one. Times are Unix seconds.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from threading import Event
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from pileon.processors.observations import Observation, Stage
from pileon_contracts.binding import Headers as Headers
from pileon_contracts.topics import Topic

Result = TypeVar("Result")


@dataclass(slots=True)
class Record:
    """A record as it was read; nothing in it can be trusted."""

    topic: Topic
    partition: int
    offset: int
    timestamp: float
    key: bytes | None
    value: bytes | None
    headers: Headers = ()


@dataclass(slots=True)
class Message:
    """A record to write. State goes to the input partition's number; the rest is placed by key."""

    topic: Topic
    key: bytes | None
    value: bytes | None
    headers: Headers = ()


@dataclass(slots=True)
class Output:
    messages: list[Message] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    """These feed the metrics and logs once the messages are committed."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Job(Generic[Result]):
    """A solve on a snapshot, which the runtime runs away from the processor's thread."""

    stage: Stage
    site_id: str
    time_limit: float
    solve: Callable[[Event], Result]
    """Returns early, with the best so far, once the event is set."""
    fallback: Callable[[], Result]
    """A quick answer, for when `solve` raises or overruns."""
    finish: Callable[[Result | None, float], None]
    """Gets the result (`None` if the fallback failed too) and the time, like any other call."""


class InputId(NamedTuple):
    """Identifies an input by its content."""

    lane: Hashable
    """The inputs of one lane are answered in order."""
    name: Hashable
    sent_at: float = 0.0
    """Tells the input from a later one with the same content."""


@dataclass(frozen=True, slots=True)
class OffsetRecovery:
    """How to tell, from the records of an output topic, which inputs have been answered."""

    topic: Topic
    of_input: Callable[[Record], InputId | None]
    of_output: Callable[[Record], InputId | None]


class Processor(Protocol):
    def restore(self, key: bytes, value: bytes | None) -> None:
        """Take one record of the state topic. All of them come before any other call."""

    def preview(self, records: Sequence[Record]) -> None:
        """Announce the next records. Parsing them together is quicker than one at a time.

        A runtime need not call it. It changes no result, and never raises.
        """

    def handle(self, record: Record, now: float) -> None:
        """Take one input record. A bad one becomes a dead letter; this never raises for it."""

    def tick(self, now: float) -> list[Job[Any]]:
        """Do what is due and return new solves. Called after each batch, and often when idle."""

    def settled(self) -> bool:
        """Whether to drain and commit now: false while a handled record still awaits its answer."""

    def drain(self) -> Output:
        """Hand over everything produced since the last call."""
