"""What a site remembers of recent events and finished orders, for the repeat window."""

import math
from collections import deque
from hashlib import blake2b
from zlib import crc32

from pydantic_core import to_json

from pileon.ledger.storage.entities import Page
from pileon.ledger.storage.page_index import PageIndex
from pileon.ledger.storage.tables import State

# A page is written again with each commit until it is full, so it is kept small.
_NOTES_PER_PAGE = 64
_PAGES_PER_WINDOW = 100
_PAGES_PER_CALL = 100
_GRACE_SECONDS = 300.0
"""A restored site forgets nothing for so long, as an outage may have held up old events."""


def digest(*parts: object) -> str:
    """96 bits: among a billion events, two collide with a chance below one in 10^11."""
    return blake2b(to_json(parts), digest_size=12).hexdigest()


def checksum(content: bytes) -> str:
    """Short, as it only has to tell whether one thing is as it was."""
    return f"{crc32(content):08x}"


class Repeats:
    """The newest page is open. All others are shelved, and found through the index."""

    def __init__(self, state: State, window: float) -> None:
        self._state, self._pages, self._window = state, state.pages, window
        self._index = PageIndex()
        self._shelved: deque[tuple[int, float]] = deque()
        """Each page's number and when it was last written, the oldest first."""
        for number in sorted(map(int, self._pages.shelf)):
            self._index_page(number, self._pages.read(str(number)))
        self._open = self._pages.get(str(state.counters.pages))
        self._notes = dict(self._open.notes) if self._open else {}
        """The open page's. A stored dict is copied for each change, so they go there in batches."""
        self._unwritten = False
        self._forget_from = None if state.counters.pages else -math.inf
        state.before_changes.append(self._write_down)

    def recall(self, key: str) -> str | None:
        if key in self._notes:
            return self._notes[key]
        for number in self._index.pages_for(key):
            if (note := self._pages.read(str(number)).notes.get(key)) is not None:
                return note
        return None

    def note(self, key: str, now: float, value: str = "", time: float = 0.0) -> None:
        """`key` is a `digest`. An event whose `time` is ahead is kept for that much longer."""
        page = self._open
        if (
            page is None
            or len(self._notes) >= _NOTES_PER_PAGE
            or now - page.opened_at > self._window / _PAGES_PER_WINDOW
        ):
            page = self._turn_page(now)
        self._notes[key], self._unwritten = value, True
        if (latest := min(time, now + self._window) if time > now else now) > page.written_at:
            page.written_at = latest

    def has_forgotten(self, time: float, now: float) -> bool:
        """Whether an event with this time may have come before, although no note says so."""
        if time >= now - self._window:
            return False
        counters = self._state.counters
        if counters.forgotten_until is not None:
            return time <= counters.forgotten_until
        # Releases before 0.2.0 did not note it, but their pages are numbered from 1 too.
        return counters.pages > len(self._shelved) + bool(self._open)

    def _write_down(self) -> None:
        if self._open and self._unwritten:
            self._open.notes, self._unwritten = self._notes, False

    def forget(self, now: float) -> None:
        if self._forget_from is None:
            self._forget_from = now + min(self._window, _GRACE_SECONDS)
        if now < self._forget_from:
            return
        for _ in range(min(len(self._shelved), _PAGES_PER_CALL)):
            if now <= self._shelved[0][1] + self._window:
                return
            number, written_at = self._shelved.popleft()
            self._index.remove_oldest(self._pages.read(str(number)).notes)
            self._drop(number, written_at)
        if self._open and not self._shelved and now > self._open.written_at + self._window:
            self._drop(self._state.counters.pages, self._open.written_at)
            self._open, self._notes = None, {}

    def _drop(self, number: int, written_at: float) -> None:
        counters = self._state.counters
        counters.forgotten_until = max(written_at, counters.forgotten_until or 0.0)
        self._pages.drop(str(number))

    def _turn_page(self, now: float) -> Page:
        counters = self._state.counters
        self._write_down()
        self._notes = {}
        if self._open:
            self._index_page(counters.pages, self._open)
            self._pages.shelve(str(counters.pages))
        counters.pages += 1
        self._open = self._pages.put(str(counters.pages), Page(now, now, {}))
        return self._open

    def _index_page(self, number: int, page: Page) -> None:
        self._index.add(number, page.notes)
        self._shelved.append((number, page.written_at))
