"""Which lots may be picked: none that has expired, and the first to expire first."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time
from itertools import accumulate

from pileon.model.plan import Plan
from pileon.model.problem import InputError, Order, Rack
from pileon_contracts.shapes import Stock

SECONDS_IN_A_DAY = 86_400
EXPIRY_SLACK_DAYS = 30.0
_MOST_DAYS = 36_500

Holding = tuple[int, float | None]
"""Units of one SKU in one place and lot, and the Unix time at which they expire, if they do."""


def is_usable(expires_at: float | None, now: float, shelf_life_days: float = 0) -> bool:
    """Whether stock has more than that shelf life left. Times are Unix times."""
    return expires_at is None or expires_at > now + shelf_life_days * SECONDS_IN_A_DAY


def as_good_until(expires_at: float, now: float, slack_days: float) -> float:
    """The latest expiry at which a lot is as good to pick as one that expires at `expires_at`.

    This is the one rule of first expired, first out. The slack is at most a quarter of the earlier
    lot's remaining life, so that milk which expires tomorrow is not left for next month's.
    """
    return expires_at + min(slack_days * SECONDS_IN_A_DAY, max(0.0, expires_at - now) / 4)


def eligible_lots(dates: Mapping[str, float], now: float, slack_days: float) -> list[str]:
    """The first of a SKU's lots to expire, and the lots that are as good to pick as that one.

    `dates` has the Unix time at which each lot expires, which is infinite for one that never does.
    """
    latest = as_good_until(min(dates.values(), default=now), now, slack_days)
    return [lot for lot, expires_at in dates.items() if expires_at <= latest]


def first_expired_first(
    holdings: Sequence[Holding], demand: int, as_good: Callable[[float], float]
) -> list[int]:
    """How many units of each usable holding of one SKU to offer, for orders that want `demand`.

    However the demand is then met from the offer, no unit is taken while a better one is left, by
    the rule `as_good`. So a solver need not know about lots. Stock that never expires comes last.

    If the earliest lots are enough, all of them are offered. If not, the offer is exactly the
    demand, as a solver would otherwise pass them by; the later lots' part then comes from the
    holdings that are listed first, so list the handiest first.
    """
    ends = [math.inf if end is None else end for _, end in holdings]
    by_age = sorted((end, units) for end, (units, _) in zip(ends, holdings, strict=True) if units)
    covering = bisect_left(list(accumulate(units for _, units in by_age)), demand)
    if covering == len(by_age):
        return [units for units, _ in holdings]
    # Lots from `start` to `as_good(start)` are as good as one another; older ones must all go.
    start = next(end for end, _ in by_age if as_good(end) >= by_age[covering][0])
    older = sum(units for end, units in by_age if end < start)
    room = demand - older if older else sum(units for _, units in by_age)
    offer = []
    for end, (units, _) in zip(ends, holdings, strict=True):
        if end < start:
            offer.append(units)
        else:
            offer.append(min(units, room) if end <= as_good(start) else 0)
            room -= offer[-1]
    return offer


def has_lots(orders: Iterable[Order], racks: Iterable[Rack]) -> bool:
    return any(line.lot for order in orders for line in order.lines) or any(
        row.lot or row.expires_at for rack in racks for row in rack.stock
    )


def expiry_of(row: Stock) -> float | None:
    """As a Unix time. One with no zone is in UTC."""
    if (moment := row.expires_at) is None:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def today() -> date:
    return datetime.now(UTC).date()


@dataclass(frozen=True, slots=True)
class Freshness:
    """What a plan for one day asks of stock."""

    as_of: date = field(default_factory=today)
    shelf_life_days: float = 0
    expiry_slack_days: float = EXPIRY_SLACK_DAYS

    def __post_init__(self) -> None:
        if not isinstance(self.as_of, date):
            raise InputError(f"as_of must be a date, not {self.as_of!r}")
        if isinstance(self.as_of, datetime):
            object.__setattr__(self, "as_of", self.as_of.date())
        for name in ("shelf_life_days", "expiry_slack_days"):
            if not 0 <= (days := getattr(self, name)) <= _MOST_DAYS:
                raise InputError(f"{name} must be from 0 to {_MOST_DAYS:,}, not {days!r}")

    def allows(self, row: Stock) -> bool:
        """A plan may be worked at any hour, so the stock must last the whole day."""
        if row.expires_at is None:
            return True
        return is_usable(expiry_of(row), self._day_ends(), self.shelf_life_days)

    def as_good_until(self, expires_at: float) -> float:
        return as_good_until(expires_at, self._day_ends(), self.expiry_slack_days)

    def _day_ends(self) -> float:
        return datetime.combine(self.as_of, time(23, 59, 59), UTC).timestamp()


def with_expired(plan: Plan, racks: Sequence[Rack], freshness: Freshness) -> Plan:
    """The plan with its day and the stock that was too old for it, if any stock has a date."""
    if not any(row.expires_at for rack in racks for row in rack.stock):
        return plan
    stale = ((rack, tuple(r for r in rack.stock if not freshness.allows(r))) for rack in racks)
    return replace(
        plan,
        as_of=freshness.as_of,
        shelf_life_days=freshness.shelf_life_days,
        expired=tuple(Rack(rack.rack_id, rows) for rack, rows in stale if rows),
    )


def names_lots(plan: Plan) -> bool:
    visits = (visit for part in plan.stations for visit in part.visits or ())
    reserved = (rack for part in plan.stations for rack in part.reserved or ())
    picks = (pick for visit in visits for step in visit.instructions for pick in step.picks)
    return any(pick.lot for pick in picks) or has_lots((), reserved)
