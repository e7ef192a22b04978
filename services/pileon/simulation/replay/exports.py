"""A user's own orders and stock as a shift's demand."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple, TypeVar

from pileon.model import InputError, Order, Rack, Station
from pileon.model.problem import totals
from pileon.simulation.warehouse.demand import Demand

DAY_SECONDS = 86_400.0

_WORKING_DAY_SECONDS = 8 * 3_600.0
_FIRST_DATE = 10 * 365 * DAY_SECONDS
"""A smaller time is a time of day or a number of seconds, and not a Unix time."""

Pinned = TypeVar("Pinned", Order, Rack)


def replay_demand(
    orders: Iterable[Order],
    racks: Iterable[Rack],
    arrivals: Mapping[str, float] | None = None,
    dues: Mapping[str, float] | None = None,
    stations: Iterable[Station] = (),
) -> Demand:
    """Times are seconds into the shift. If no station has a skill, no order needs one."""
    stocked, skills = (
        tuple(racks),
        {each.station_id: each.skills for each in stations if each.skills},
    )
    supply = totals(row for rack in stocked for row in rack.stock)
    given = [
        replace(o, needs_skills=()) if o.needs_skills and not skills else o
        for o in orders
        if o.lines
    ]
    fillable = [o for o in given if all(ln.quantity <= supply.get(ln.sku, 0) for ln in o.lines)]
    if not fillable:
        raise InputError(f"the racks can fill none of the {len(given):,} orders")
    demand = Demand(
        stocked,
        fillable.__iter__,
        dues=dues or None,
        skills=skills,
        unfillable=len(given) - len(fillable),
        order_count=len(fillable),
    )
    if not arrivals:
        return demand
    fillable.sort(key=lambda order: arrivals.get(order.order_id, 0.0))
    times = [arrivals.get(order.order_id, 0.0) for order in fillable]
    return replace(demand, arrivals=times.__iter__)


class DueTimes(NamedTuple):
    seconds: dict[str, float]
    """By order, counted from the start of the shift."""
    assumptions: list[str]


def due_times(
    dues: Mapping[str, float], arrivals: Mapping[str, float], start: float | None
) -> DueTimes:
    """Count the due times from the `start` of the shift, which is on their scale if it is known.

    `arrivals` are seconds into the shift.
    """
    if not dues:
        return DueTimes({}, [])
    first, assumptions = min(dues.values()), []
    if start is None or (first >= _FIRST_DATE > start):
        start = first - _WORKING_DAY_SECONDS
        assumptions.append(
            f"The files do not say when the work starts, so it starts {_spelt(start)}, 8 hours "
            "before the first due time. Set that with --start."
        )
    seconds = {order_id: due - start for order_id, due in dues.items()}
    are_dates = not any(due % DAY_SECONDS for due in dues.values())
    if are_dates and any(due <= arrivals.get(name, 0.0) for name, due in seconds.items()):
        seconds = {order_id: due + DAY_SECONDS for order_id, due in seconds.items()}
        assumptions.append("The due dates have no time of day, so each means the end of its day.")
    if overdue := sum(due <= arrivals.get(name, 0.0) for name, due in seconds.items()):
        assumptions.append(
            f"{overdue:,} of the orders are overdue when they arrive, and late under every policy."
        )
    return DueTimes(seconds, assumptions)


def pinned_to_stations(demand: Demand, station_ids: Sequence[str]) -> Demand:
    """Each station that has skills, or that a pin names, becomes one of the simulated ones."""
    named = {*demand.skills, *(rack.station_id for rack in demand.racks)}
    named = (named | {order.station_id for order in demand.orders()}) - {None}
    if len(named) > len(station_ids):
        raise InputError(
            f"pins and skills name {len(named):,} stations, so --stations must be "
            f"at least that, not {len(station_ids):,}"
        )
    unused = (name for name in station_ids if name not in named)
    renamed = dict(zip(sorted(map(str, named - {*station_ids})), unused, strict=False))

    def repinned(each: Pinned) -> Pinned:
        new = renamed.get(each.station_id or "")
        return replace(each, station_id=new) if new else each

    orders = list(map(repinned, demand.orders()))
    skills = {renamed.get(name, name): own for name, own in demand.skills.items()}
    racks = tuple(map(repinned, demand.racks))
    return replace(demand, racks=racks, orders=orders.__iter__, skills=skills)


def _spelt(time: float) -> str:
    if time < _FIRST_DATE:
        return f"at {time:,.0f} s"
    return f"on {datetime.fromtimestamp(time, UTC):%Y-%m-%d at %H:%M}"
