"""Events that intake has parsed, kept for an allocator of the same process, to parse them once."""

from pileon_contracts import Data, Event

Parsed = tuple[Event[Data], list[str]]
"""An event, and the names of its fields that were ignored."""

_MOST_EVENTS, _LARGEST_BYTES = 10_000, 1_000
_STALE_SECONDS = 10.0


class Handoff:
    """It is only a cache, by the event's bytes, and safe for any threads to use."""

    def __init__(self) -> None:
        self._parsed: dict[bytes | None, Parsed] = {}
        self._had_room_at = 0.0

    def leave(self, value: bytes, parsed: Parsed, now: float) -> None:
        """What stays behind is for another replica's sites, and is dropped once it fills all."""
        if len(self._parsed) < _MOST_EVENTS // 2:
            self._had_room_at = now
        elif now > self._had_room_at + _STALE_SECONDS:
            self._parsed.clear()
        if len(self._parsed) < _MOST_EVENTS and len(value) <= _LARGEST_BYTES:
            self._parsed[value] = parsed

    def take(self, value: bytes | None) -> Parsed | None:
        return self._parsed.pop(value, None)
