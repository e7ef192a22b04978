"""How orders arrive at a site, and whether its backlog would grow if racks were not called."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice
from statistics import fmean

from pileon.ledger.snapshot import Snapshot

_RATE_SECONDS = 600.0
_BURST_GAP_SECONDS, _LONGEST_BURST_SECONDS = 1.0, 5.0
_FEWEST_BURSTS, _BURSTS_COMPARED, _OUTLIERS = 8, 12, 2
_LATEST_BURSTS = 60
_SILENT_GAPS = 8
"""After this many usual gaps with no order, the arrivals are taken to have stopped."""
_LEAST_WAITING_LIMIT = 6
"""Fewer orders than this wait at any site that keeps up, so that level shows no sender's limit."""


@dataclass(slots=True)
class _Burst:
    """Orders that arrived together, and the site's counts of orders just after them."""

    began: float
    ended: float = 0.0
    size: int = 0
    unfinished: int = 0
    waiting: int = 0


class Arrivals:
    """Tells from the last ten minutes whether orders would go on arriving if none were picked."""

    def __init__(self) -> None:
        self._bursts = deque[_Burst]()
        self._placed = 0
        self._rate = self._usual_gap = 0.0
        self.latest_rate = 0.0
        """The orders a second in the last few bursts, which show a surge sooner."""

    def observe(self, site: Snapshot) -> None:
        now, bursts = site.now, self._bursts
        new, self._placed = site.orders_placed - self._placed, site.orders_placed
        if not new:
            return
        last = bursts[-1] if bursts else _Burst(-math.inf, -math.inf)
        if now > min(last.ended + _BURST_GAP_SECONDS, last.began + _LONGEST_BURST_SECONDS):
            while bursts and bursts[0].began < now - _RATE_SECONDS:
                bursts.popleft()
            self._measure()
            bursts.append(last := _Burst(now))
        last.ended, last.size = now, last.size + new
        last.unfinished, last.waiting = site.unfinished_orders, site.waiting_orders

    def rate(self, now: float) -> float:
        """The orders a second by which the backlog would grow. It is 0 if that is in doubt."""
        if not self._rate or now > self._bursts[-1].ended + _SILENT_GAPS * self._usual_gap:
            return 0.0
        return self._rate

    def _measure(self) -> None:
        bursts, self._rate = self._bursts, 0.0
        if len(bursts) >= _FEWEST_BURSTS and not self._is_topped_up():
            self._usual_gap = (bursts[-1].began - bursts[0].began) / (len(bursts) - 1)
            self._rate = _rate_of(list(bursts))
            self.latest_rate = _rate_of(list(bursts)[-_LATEST_BURSTS:])

    def _is_topped_up(self) -> bool:
        """Many senders release an order only when one is finished, or given to a station.

        Each of their bursts brings that count back to the same level, and waiting cannot raise it.
        """
        recent = list(islice(reversed(self._bursts), _BURSTS_COMPARED))
        unfinished = sorted(burst.unfinished for burst in recent)[_OUTLIERS:-_OUTLIERS]
        waiting = sorted(burst.waiting for burst in recent)[_OUTLIERS:-_OUTLIERS]
        size = fmean(burst.size for burst in recent)
        if unfinished[-1] - unfinished[0] <= size:
            return True
        return waiting[-1] - waiting[0] <= size and waiting[0] >= _LEAST_WAITING_LIMIT


def _rate_of(bursts: list[_Burst]) -> float:
    return sum(burst.size for burst in bursts[1:]) / (bursts[-1].began - bursts[0].began)
