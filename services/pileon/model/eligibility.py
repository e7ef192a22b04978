"""Which stations may take an order. Plans from files and live stations follow this one rule.

To add a condition, such as a new kind of goods that some stations cannot handle, add it to
`refusal`. Most conditions need no code: give the orders `needs_skills` and the stations `skills`.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple, Protocol

from pileon.model.plan import Reason
from pileon.model.totes import ToteLimits, unit_sizes, uses_totes, why_too_large
from pileon_contracts.shapes import Line


class OrderNeeds(Protocol):
    """What an order asks of a station. `Order` and the `order.placed` event both fit."""

    @property
    def station_id(self) -> str | None: ...
    @property
    def needs_skills(self) -> Collection[str]: ...
    @property
    def lines(self) -> Iterable[Line]: ...


class StationEquipment(ToteLimits, Protocol):
    """What a station offers. `Station` and the `station.opened` event both fit."""

    @property
    def station_id(self) -> str: ...
    @property
    def skills(self) -> Collection[str]: ...


class Refusal(NamedTuple):
    reason: Reason
    """`no_station` for a pin or a skill, and `too_large` for the totes."""
    detail: str


def refusal(station: StationEquipment, order: OrderNeeds) -> Refusal | None:
    """Why the station may not take the order, or `None` if it may."""
    if order.station_id not in (None, station.station_id):
        return Refusal(Reason.NO_STATION, f"it is pinned to station {order.station_id}")
    for skill in order.needs_skills:
        if skill not in station.skills:
            return Refusal(Reason.NO_STATION, f"it needs the skill {skill}")
    if cause := why_too_large(order.lines, station):
        return Refusal(Reason.TOO_LARGE, cause)
    return None


def has_skills_or_totes(stations: Iterable[StationEquipment], orders: Iterable[OrderNeeds]) -> bool:
    return any(station.skills or uses_totes(station) for station in stations) or any(
        order.needs_skills or unit_sizes(order.lines) for order in orders
    )


def may_take(station: StationEquipment, order: OrderNeeds) -> bool:
    return refusal(station, order) is None


def refusal_by_all(stations: Iterable[StationEquipment], order: OrderNeeds) -> Refusal | None:
    """Why none of the stations may take the order, or `None` if one may."""
    too_large = None
    for station in stations:
        if (found := refusal(station, order)) is None:
            return None
        if found.reason is Reason.TOO_LARGE:
            too_large = found
    wanted = "no station" if order.station_id is None else f"no station {order.station_id}"
    if skills := ", ".join(order.needs_skills):
        wanted += f" with the skill{'s' * (len(order.needs_skills) > 1)} {skills}"
    return too_large or Refusal(Reason.NO_STATION, f"there is {wanted}")
