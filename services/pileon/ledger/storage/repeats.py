"""What a site remembers of recent events and finished orders, for the repeat window."""

from collections import deque
from hashlib import blake2b
from zlib import crc32

from pydantic_core import to_json

from pileon.ledger.storage.entities import Page
from pileon.ledger.storage.tables import State

# A page is written again with each commit until it is full, so it is kept small.
_NOTES_PER_PAGE = 64
_PAGES_PER_WINDOW = 100
_PAGES_PER_CALL = 100


def digest(*parts: object) -> str:
    """96 bits: among a billion events, two collide with a chance below one in 10^11."""
    return blake2b(to_json(parts), digest_size=12).hexdigest()


def checksum(content: bytes) -> str:
    """Short, as it only has to tell whether one thing is as it was."""
    return f"{crc32(content):08x}"


class Repeats:
    def __init__(self, state: State, window: float) -> None:
        self._state, self._window = state, window
        self._names = deque(sorted(state.pages, key=int))
        pages = (state.pages[name] for name in self._names)
        self._page_of = {key: page for page in pages for key in page.notes}

    def recall(self, key: str) -> str | None:
        page = self._page_of.get(key)
        return None if page is None else page.notes[key]

    def note(self, key: str, now: float, value: str = "") -> None:
        page = self._open_page(now)
        page.notes |= {key: value}
        page.written_at = max(page.written_at, now)
        self._page_of[key] = page

    def forget(self, now: float) -> None:
        pages = self._state.pages
        for _ in range(min(len(self._names), _PAGES_PER_CALL)):
            page = pages[self._names[0]]
            if now <= page.written_at + self._window:
                return
            pages.drop(self._names.popleft())
            for key in page.notes:
                if self._page_of[key] is page:
                    del self._page_of[key]

    def _open_page(self, now: float) -> Page:
        pages = self._state.pages
        if self._names:
            page = pages[self._names[-1]]
            young = now - page.opened_at <= self._window / _PAGES_PER_WINDOW
            if young and len(page.notes) < _NOTES_PER_PAGE:
                return page
        self._state.counters.pages += 1
        self._names.append(str(self._state.counters.pages))
        pages.put(self._names[-1], page := Page(now, now, {}))
        return page
