"""The repeat window: notes on recent events and orders, and when to forget what has ended."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterable
from hashlib import blake2b
from typing import Literal
from zlib import crc32

from pydantic_core import to_json

from pileon.ledger.storage.entities import Page
from pileon.ledger.storage.tables import State

_BUCKET_DIGITS, _TAG_DIGITS = 3, 8
_TAG = slice(_BUCKET_DIGITS, _BUCKET_DIGITS + _TAG_DIGITS)
_TAG_BYTES = _NUMBER_BYTES = 4
_ENTRY_BYTES = _TAG_BYTES + _NUMBER_BYTES


class PageIndex:
    """Which pages may hold a digest, in eight bytes for each: a dict would take over a hundred.

    A digest's first hex digits choose a bucket, and its next digits are its tag there.
    Pages leave in the order in which they came, so their entries are always the first.
    """

    def __init__(self) -> None:
        self._buckets: defaultdict[str, bytearray] = defaultdict(bytearray)

    def add(self, number: int, digests: Iterable[str]) -> None:
        page = number.to_bytes(_NUMBER_BYTES)
        for digest in digests:
            self._buckets[digest[:_BUCKET_DIGITS]] += bytes.fromhex(digest[_TAG]) + page

    def remove_oldest(self, digests: Iterable[str]) -> None:
        for digest in digests:
            bucket = self._buckets[name := digest[:_BUCKET_DIGITS]]
            del bucket[:_ENTRY_BYTES]
            if not bucket:
                del self._buckets[name]

    def pages_for(self, digest: str) -> list[int]:
        """The pages that may have the digest, the newest first. False matches are very rare."""
        pages = []
        if bucket := self._buckets.get(digest[:_BUCKET_DIGITS]):
            tag, end = bytes.fromhex(digest[_TAG]), len(bucket)
            while (at := bucket.rfind(tag, 0, end)) >= 0:
                if at % _ENTRY_BYTES == 0:
                    pages.append(int.from_bytes(bucket[at + _TAG_BYTES : at + _ENTRY_BYTES]))
                end = at + _TAG_BYTES - 1
        return pages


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
    """A short digest, which only has to tell whether one thing has changed."""
    return f"{crc32(content):08x}"


class Repeats:
    """Notes are kept in pages. The newest page is open, and the others are archived."""

    def __init__(self, state: State, window: float) -> None:
        self._state, self._pages, self._window = state, state.pages, window
        self._index = PageIndex()
        self._archived: deque[tuple[int, float]] = deque()
        """Each page's number and when it was last written, the oldest first."""
        for number in sorted(map(int, self._pages.archived)):
            self._index_page(number, self._pages.read(str(number)))
        self._open = self._pages.get(str(state.counters.pages))
        self._notes = dict(self._open.notes) if self._open else {}
        """The open page's notes. A stored dict is copied on each change, so they are batched."""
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
        """Whether an event with this time may have come before, although no note says so.

        With no window, that would be true of every event, so none is suspected.
        """
        if not self._window or time >= now - self._window:
            return False
        counters = self._state.counters
        if counters.forgotten_until is not None:
            return time <= counters.forgotten_until
        # Releases before 0.2.0 did not note it, but their pages are numbered from 1 too.
        return counters.pages > len(self._archived) + bool(self._open)

    def _write_down(self) -> None:
        if self._open and self._unwritten:
            self._open.notes, self._unwritten = self._notes, False

    def forget(self, now: float) -> None:
        if self._forget_from is None:
            self._forget_from = now + min(self._window, _GRACE_SECONDS)
        if now < self._forget_from:
            return
        for _ in range(min(len(self._archived), _PAGES_PER_CALL)):
            if now <= self._archived[0][1] + self._window:
                return
            number, written_at = self._archived.popleft()
            self._index.remove_oldest(self._pages.read(str(number)).notes)
            self._drop(number, written_at)
        if self._open and not self._archived and now > self._open.written_at + self._window:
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
            self._pages.archive(str(counters.pages))
        counters.pages += 1
        self._open = self._pages.put(str(counters.pages), Page(now, now, {}))
        return self._open

    def _index_page(self, number: int, page: Page) -> None:
        self._index.add(number, page.notes)
        self._archived.append((number, page.written_at))


Expiring = Literal["order", "early", "rack", "lot", "station", "assignment"]


class Expiry:
    """A queue of checks, with at most one for each entity."""

    def __init__(self, window: float) -> None:
        self.window = window
        self._heap: list[tuple[float, Expiring, str]] = []
        self._pending: set[tuple[Expiring, str]] = set()

    def add(self, kind: Expiring, name: str, since: float) -> None:
        """The check falls due one repeat window after `since`."""
        if (kind, name) not in self._pending:
            self._pending.add((kind, name))
            heapq.heappush(self._heap, (since + self.window, kind, name))

    def next_due(self, now: float) -> tuple[Expiring, str] | None:
        if not self._heap or self._heap[0][0] >= now:
            return None
        _, kind, name = heapq.heappop(self._heap)
        self._pending.remove((kind, name))
        return kind, name
