"""Reading the notices topic."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from pileon.processors.protocol import Record
from pileon.processors.records import read_event
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.reader import open_reader
from pileon_contracts import EventError, NoticeCleared, NoticeRaised, Topic

Notice = NoticeRaised | NoticeCleared


async def read_notices(
    connection: Connection,
    take: Callable[[Notice, datetime], None],
    *,
    history: bool = False,
    follow: bool = False,
) -> None:
    """Hand over the open notices, the oldest first, each with the time of its latest wording.

    With `history`, that is everything raised and cleared instead. `follow` then goes on for ever.
    """
    async with open_reader(connection, [Topic.NOTICES]) as reader:
        still_open: dict[tuple[str, str], tuple[NoticeRaised, datetime]] = {}
        async for batch in reader.to_end():
            for notice, time in _notices_in(batch):
                if history:
                    take(notice, time)
                elif isinstance(notice, NoticeRaised):
                    still_open[notice.site_id, notice.notice_id] = notice, time
                else:
                    still_open.pop((notice.site_id, notice.notice_id), None)
        for notice, time in sorted(still_open.values(), key=lambda found: found[0].raised_at):
            take(notice, time)
        while follow:
            for notice, time in _notices_in(await reader.poll()):
                take(notice, time)


def _notices_in(records: Iterable[Record]) -> Iterator[tuple[Notice, datetime]]:
    """Any record that is not a notice is skipped."""
    for record in records:
        try:
            event = read_event(record)
        except EventError:
            continue
        if isinstance(event.data, NoticeRaised | NoticeCleared) and event.time:
            yield event.data, event.time
