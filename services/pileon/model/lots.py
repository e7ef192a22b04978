"""Which lots may be picked: none that has expired, and the first to expire first."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

SECONDS_IN_A_DAY = 86_400
EXPIRY_SLACK_DAYS = 30.0

Holding = tuple[int, float | None]
"""Units of one SKU in one place and lot, and the Unix time at which they expire, if they do."""


def is_usable(expires_at: float | None, now: float, shelf_life_days: float = 0) -> bool:
    """Whether stock has more than that shelf life left. Times are Unix times."""
    return expires_at is None or expires_at > now + shelf_life_days * SECONDS_IN_A_DAY


def first_expired_first(
    holdings: Sequence[Holding], demand: int, slack_days: float = EXPIRY_SLACK_DAYS
) -> list[int]:
    """How many units of each usable holding of one SKU to offer, for orders that want `demand`.

    However the demand is then met from the offer, no unit is taken while one is left that expires
    over `slack_days` before it. So a solver need not know about lots. Stock that never expires
    comes last.

    If the earliest lots are enough, all of them are offered. If not, the offer is exactly the
    demand, as a solver would otherwise pass them by; the later lots' part then comes from the
    holdings that are listed first, so list the handiest first.
    """
    ends = [math.inf if end is None else end for _, end in holdings]
    by_age = sorted((end, units) for end, (units, _) in zip(ends, holdings, strict=True) if units)
    covering = bisect_left(list(accumulate(units for _, units in by_age)), demand)
    if covering == len(by_age):
        return [units for units, _ in holdings]
    slack = slack_days * SECONDS_IN_A_DAY
    # Lots from `start` to `start + slack` are as good as one another; older ones must all go.
    start = next(end for end, _ in by_age if end + slack >= by_age[covering][0])
    older = sum(units for end, units in by_age if end < start)
    room = demand - older if older else sum(units for _, units in by_age)
    offer = []
    for end, (units, _) in zip(ends, holdings, strict=True):
        if end < start:
            offer.append(units)
        else:
            offer.append(min(units, room) if end <= start + slack else 0)
            room -= offer[-1]
    return offer
