"""Finding the record that makes a processor fail, so that it alone is given up."""

import time
from collections.abc import Collection, Sequence

_NARROWING = 8
_SITE_PAUSE_SECONDS = 60


class Quarantine:
    """It outlives a partition's processors. Each failure makes the following batches smaller."""

    def __init__(self) -> None:
        self.refused_offsets: dict[int, str] = {}
        """The offsets of records that become dead letters unread, each with its reason."""
        self._last_suspect = -1
        self._batch_limit = 0
        self._paused_until: dict[str, float] = {}

    @property
    def one_by_one(self) -> bool:
        """Whether each record gets its own transaction, after an empty one has succeeded."""
        return self._batch_limit == 1

    def batch_limit(self, usual: int) -> int:
        return self._batch_limit or usual

    def pause_of(self, site_id: str) -> float:
        """Seconds that the site's solves must wait, so that other sites get their turn."""
        return max(0.0, self._paused_until.get(site_id, 0.0) - time.monotonic())

    def blame(self, offsets: Sequence[int], sites: Collection[str], reason: str) -> None:
        """Note that the processor failed while these records and sites' results were pending."""
        if not offsets:
            until = time.monotonic() + _SITE_PAUSE_SECONDS
            self._paused_until |= dict.fromkeys(sites, until)
        elif self.one_by_one:
            self.refuse(offsets[0], reason)
        else:
            self._last_suspect = offsets[-1]
            self._batch_limit = max(1, len(offsets) // _NARROWING)

    def refuse(self, offset: int, reason: str) -> None:
        self.refused_offsets[offset] = reason
        self._batch_limit = 0

    def committed(self, next_offset: int) -> None:
        self.refused_offsets = {
            at: why for at, why in self.refused_offsets.items() if at >= next_offset
        }
        if next_offset > self._last_suspect:
            self._batch_limit = 0
