"""A picker's time, and how evenly a plan shares it out."""

from dataclasses import dataclass

from pileon.model.plan import Plan, StationPlan
from pileon.model.totals import totals_of

CHANGE_SECONDS = 6.0
"""The time for one rack to make way for the next."""
UNIT_SECONDS = 8.0
LOPSIDED = 1.15
"""Work is uneven when a station has over this many times the mean."""


def working_seconds(part: StationPlan) -> float | None:
    """The picker's time for the station's visits, or `None` if it has not been sequenced."""
    totals = totals_of([part])
    if totals.visits is None or totals.units is None:
        return None
    return totals.visits * CHANGE_SECONDS + totals.units * UNIT_SECONDS


def seconds_by_order(part: StationPlan) -> dict[str, float]:
    """Each order's units, and its share of the visits at which it gets them."""
    seconds = dict.fromkeys(part.orders, 0.0)
    for visit in part.visits or ():
        steps = [step for step in visit.instructions if step.picks]
        for step in steps:
            units = sum(pick.quantity for pick in step.picks)
            own = units * UNIT_SECONDS + CHANGE_SECONDS / len(steps)
            seconds[step.order_id] = seconds.get(step.order_id, 0) + own
    return seconds


@dataclass(frozen=True, slots=True)
class Imbalance:
    station_id: str
    """The busiest station."""
    mean_seconds: float
    seconds: float
    order_id: str
    """The order that takes longest at that station."""
    order_seconds: float

    @property
    def is_one_orders(self) -> bool:
        """Whether that order is too much for any station, even by itself."""
        return self.order_seconds > LOPSIDED * self.mean_seconds


def imbalance_of(plan: Plan) -> Imbalance | None:
    """How lopsided the work is, or `None` if it is even enough or not known."""
    times = [working_seconds(part) or 0 for part in plan.stations]
    if not times or max(times) <= LOPSIDED * (mean := sum(times) / len(times)):
        return None
    part = plan.stations[times.index(max(times))]
    order, seconds = max(seconds_by_order(part).items(), key=lambda item: item[1])
    return Imbalance(part.station_id, mean, max(times), order, seconds)


def duration(seconds: float) -> str:
    if seconds < 600:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes:02} min" if hours else f"{minutes} min"
