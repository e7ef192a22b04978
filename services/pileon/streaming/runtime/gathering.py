"""How long input is left to gather after a commit, so that a busy role makes fewer of them."""

import math

_BUSY_RECORDS_PER_SECOND = 2_000


class Gathering:
    """A role's partitions share one of these, because they share a CPU and the broker."""

    def __init__(self, longest: float) -> None:
        self._longest = longest
        self._rate = self._counted_at = 0.0

    def rest_after(self, records: int, now: float) -> float:
        """The seconds to pause. They are in proportion to the records of about the last second."""
        self._rate = self._rate * math.exp(self._counted_at - now) + records
        self._counted_at = now
        return self._longest * min(1.0, self._rate / _BUSY_RECORDS_PER_SECOND)
