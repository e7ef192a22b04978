"""Reading the dead letters, and sending them back to where they came from."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from pileon.model import InputError
from pileon.processors import records
from pileon.processors.protocol import Message, Record
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.reader import open_reader
from pileon_contracts import Topic

_REPLAYABLE = set(Topic) - {Topic.SITE_LOG, Topic.SITE_STATE, Topic.TASKS, Topic.DEAD_LETTERS}


@dataclass(frozen=True, slots=True)
class Letter:
    record: Record

    @property
    def id(self) -> str:
        return f"{self.record.partition}:{self.record.offset}"

    @property
    def reason(self) -> str:
        return self.header(records.REASON) or ""

    @property
    def code(self) -> str:
        return self.reason.partition(":")[0]

    @property
    def topic(self) -> str:
        return self.header(records.TOPIC) or ""

    @property
    def origin(self) -> str:
        partition, offset = self.header(records.PARTITION), self.header(records.OFFSET)
        return self.topic if offset is None else f"{self.topic}[{partition}]@{offset}"

    @property
    def obstacle(self) -> str | None:
        """The reason why the letter cannot be replayed, or `None` if it can."""
        if self.header(records.TRUNCATED) is not None:
            return f"it holds only the beginning of the record at {self.origin}"
        if self.code == "batch_too_large":
            return "it holds a whole compressed batch, whose records have to be sent again"
        if self.topic not in _REPLAYABLE:
            return "it did not come from a public topic"
        return None

    def as_sent(self) -> Message:
        record = self.record
        headers = [*records.form_of(record.headers), records.time_header(record)]
        return Message(Topic(self.topic), record.key, record.value, headers)

    def header(self, name: str) -> str | None:
        value = dict(self.record.headers).get(name)
        return None if value is None else value.decode(errors="replace")


async def read_letters(
    connection: Connection,
    take: Callable[[Letter], None],
    *,
    ids: Collection[str] = (),
    reason: str | None = None,
    topic: str | None = None,
) -> int:
    """Hand over the letters that match, one at a time, so that they need not fit in memory.

    Returns how many there were. Raises `InputError`, at the end, for an id that no letter has.
    """
    topic = topic and topic.removeprefix(f"{connection.topic_prefix}.")
    unseen, count = set(ids), 0
    async with open_reader(connection, [Topic.DEAD_LETTERS]) as reader:
        async for batch in reader.to_end():
            for letter in map(Letter, batch):
                named = not ids or letter.id in unseen
                unseen.discard(letter.id)
                if named and reason in (None, letter.code) and topic in (None, letter.topic):
                    count += 1
                    take(letter)
    if unseen:
        raise InputError(f"no dead letter has the id {', '.join(sorted(unseen))}")
    return count


async def replay(connection: Connection, letters: Sequence[Letter]) -> None:
    """A header keeps each event's first timestamp, so that an old event does not pass for new."""
    async with open_publisher(connection) as publisher:
        await publisher.send(letter.as_sent() for letter in letters)
