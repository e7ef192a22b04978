"""How far an event's time is believed, and what is known of each source's clock."""

import math
from collections.abc import Iterable
from functools import lru_cache

from pileon.ledger.indexes.notices import Notices
from pileon.ledger.storage.entities import Clock, Stamp, Wording
from pileon.ledger.storage.repeats import checksum
from pileon.ledger.storage.tables import State

AGREE_SECONDS = 5.0
"""Clocks that are this close count as right, and so short a delay counts as none."""
_NOTICED_SECONDS = 60.0
_RIGHT_AGAIN_SECONDS, _SMALL_SKEW_KEPT_SECONDS = 20.0, 3_600.0
_REWRITTEN_SECONDS = 5.0
_SET_ANEW_SECONDS = 600.0
"""A skew that shrinks by less than this is taken for a delay, and not for a corrected clock."""
_MOST_CLOCKS = 1_000
_STEP_SECONDS = 0.001


class Clocks:
    def __init__(self, state: State, notices: Notices, window: float) -> None:
        self._clocks, self._notices, self._window = state.clocks, notices, window
        self._look_at = -math.inf

    def stamp(self, source: str, time: float, read_at: float, now: float) -> Stamp:
        """No event is later than the moment at which it was read."""
        read_at = min(read_at, now)
        return Stamp(min(time, read_at), now, _clock_of(source), time if time > read_at else None)

    def learn(self, source: str, time: float, read_at: float, now: float) -> None:
        """An early time says nothing about a clock, as the event may have been delayed."""
        if time > read_at + 1:
            self._wrong(source, time - read_at, now)
        elif self._clocks and (clock := self._clocks.get(_clock_of(source))):
            agrees = time >= read_at - AGREE_SECONDS and _is_noticed(clock)
            if agrees and not clock.agrees:
                clock.agrees = True

    def before_its_cause(self, source: str, time: float, now: float) -> None:
        """The source has dated a visit before the revision that asked for it."""
        self._wrong(source, time - now, now)

    def skew(self, stamp: Stamp) -> float:
        clock = self._clocks.get(stamp.clock)
        if stamp.ahead is not None and stamp.ahead > stamp.time + 1:
            return max(stamp.ahead - stamp.time, clock.skew if clock else 0.0)
        return 0.0 if clock is None or clock.agrees else clock.skew

    def earliest(self, stamp: Stamp) -> float:
        """The earliest real time of an event. One from a fast clock may also have been delayed."""
        skew = self.skew(stamp)
        return stamp.time - skew - AGREE_SECONDS if skew > 0 else stamp.time

    def overlap(self, one: Stamp, other: Stamp) -> bool:
        """Whether either event may have happened first."""
        return self.earliest(one) < _latest(other) and self.earliest(other) < _latest(one)

    def keep_up(self, now: float) -> None:
        if now < self._look_at:
            return
        self._look_at = now + 1
        for name, clock in list(self._clocks.items()):
            kept = self._window if _is_noticed(clock) else _SMALL_SKEW_KEPT_SECONDS
            if now >= clock.wrong_at + (_RIGHT_AGAIN_SECONDS if clock.agrees else kept):
                self._clocks.drop(name)
                self._notices.clear("clock_skew", (clock.source,), now)

    def _wrong(self, source: str, skew: float, now: float) -> None:
        clock = self._clocks.get(name := _clock_of(source))
        if clock is None:
            if len(self._clocks) >= _MOST_CLOCKS:
                return
            clock = self._clocks.put(name, Clock(source, skew, now))
        elif abs(skew) > abs(clock.skew) + 1 or abs(skew - clock.skew) > _SET_ANEW_SECONDS:
            clock.skew = skew
        elif not clock.agrees and now < clock.wrong_at + _REWRITTEN_SECONDS:
            return
        clock.wrong_at, clock.agrees = now, False
        if _is_noticed(clock):
            minutes = round(abs(clock.skew) / 60)
            size = f"about {minutes:,} min" if minutes else "under a minute"
            way = "ahead" if clock.skew > 0 else "behind"
            detail = f"Set the clock of source {source}: its times are {size} {way}."
            self._notices.raise_("clock_skew", (source,), Wording(detail, source=source), now)


def in_its_own_order(stamp: Stamp, others: Iterable[Stamp]) -> Stamp:
    """Events from one source that were all ahead keep the order of their own times."""
    if stamp.ahead is None:
        return stamp
    after, before = -math.inf, math.inf
    for other in others:
        if other.clock == stamp.clock and other.ahead is not None:
            if other.ahead <= stamp.ahead:
                after = max(after, other.time)
            else:
                before = min(before, other.time)
    if after < stamp.time < before:
        return stamp
    if stamp.time <= after:
        return stamp._replace(time=min(after + _STEP_SECONDS, (after + before) / 2))
    return stamp._replace(time=max(before - _STEP_SECONDS, (after + before) / 2))


def _latest(stamp: Stamp) -> float:
    """The latest real time of an event. One that seems late may come from a slow clock."""
    return stamp.seen_at if stamp.seen_at > stamp.time + AGREE_SECONDS else stamp.time


def _is_noticed(clock: Clock) -> bool:
    return clock.skew < 0 or clock.skew > _NOTICED_SECONDS


@lru_cache(maxsize=1_024)
def _clock_of(source: str) -> str:
    return checksum(source.encode())
