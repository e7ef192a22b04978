"""Finding the record that makes a processor fail, so that it alone is given up."""

import time
from collections.abc import Collection, Sequence

_NARROWING = 8
_SITE_PAUSE_SECONDS = 60


class Quarantine:
    """Outlives the processors of one partition. Each failure narrows the batches that follow."""

    def __init__(self) -> None:
        self.condemned: dict[int, str] = {}
        """Offsets to dead-letter unread, with the reason."""
        self._last_suspect = -1
        self._batch_limit = 0
        self._paused_until: dict[str, float] = {}

    @property
    def one_by_one(self) -> bool:
        """Whether a record must have a transaction to itself, after one without any record."""
        return self._batch_limit == 1

    def batch_limit(self, usual: int) -> int:
        return self._batch_limit or usual

    def pause_of(self, site_id: str) -> float:
        """Seconds that the site's solves must wait, so that other sites get their turn."""
        return max(0.0, self._paused_until.get(site_id, 0.0) - time.monotonic())

    def blame(self, offsets: Sequence[int], sites: Collection[str], reason: str) -> None:
        """The processor failed with these records, and these sites' results, uncommitted."""
        if not offsets:
            until = time.monotonic() + _SITE_PAUSE_SECONDS
            self._paused_until |= dict.fromkeys(sites, until)
        elif self.one_by_one:
            self.condemn(offsets[0], reason)
        else:
            self._last_suspect = offsets[-1]
            self._batch_limit = max(1, len(offsets) // _NARROWING)

    def condemn(self, offset: int, reason: str) -> None:
        self.condemned[offset] = reason
        self._batch_limit = 0

    def committed(self, next_offset: int) -> None:
        self.condemned = {at: why for at, why in self.condemned.items() if at >= next_offset}
        if next_offset > self._last_suspect:
            self._batch_limit = 0
