"""How fast a site has been picking lately. It is not stored, so it starts again after a restore."""

from collections import Counter
from dataclasses import dataclass

_MINUTES = 15
_SHORTEST_SPAN_SECONDS = 60.0


@dataclass(frozen=True, slots=True)
class Rates:
    seconds: float
    """The time that the figures cover."""
    visits: int
    pile_on: float | None
    orders_per_hour: float | None
    orders_by_minute: tuple[int, ...]
    """Oldest first. The last minute is not over."""


class Pace:
    def __init__(self) -> None:
        self._minutes: dict[int, Counter[str]] = {}
        self._since: float | None = None
        self.last_visits: dict[str, float] = {}
        """When each station last confirmed a visit."""

    def visited(self, station_id: str, units: int, now: float) -> None:
        self.last_visits[station_id] = now
        self._minute(now).update(visits=1, units=units)

    def finished(self, now: float) -> None:
        self._minute(now)["orders"] += 1

    def rates(self, now: float) -> Rates:
        first = int(now // 60) - _MINUTES + 1
        minutes = [self._minutes.get(first + n, Counter()) for n in range(_MINUTES)]
        total = sum(minutes, Counter[str]())
        seconds = 0.0 if self._since is None else max(0.0, now - max(self._since, first * 60))
        return Rates(
            seconds=seconds,
            visits=total["visits"],
            pile_on=total["units"] / total["visits"] if total["visits"] else None,
            orders_per_hour=(
                total["orders"] * 3600 / seconds if seconds >= _SHORTEST_SPAN_SECONDS else None
            ),
            orders_by_minute=tuple(minute["orders"] for minute in minutes),
        )

    def _minute(self, now: float) -> Counter[str]:
        if (number := int(now // 60)) not in self._minutes:
            self._since = now if self._since is None else self._since
            self._minutes = {n: c for n, c in self._minutes.items() if n > number - _MINUTES}
            self._minutes[number] = Counter()
        return self._minutes[number]
