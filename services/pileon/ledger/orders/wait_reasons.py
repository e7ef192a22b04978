"""Why an order waits. Nothing here changes anything."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice

from pileon.ledger.backlog import ANY_STATION, kept_until
from pileon.ledger.indexes.open_stations import Needs
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import MOST_MISSES, AssignmentEntry, Obstacle, OrderEntry, Wait
from pileon.ledger.storage.repeats import digest
from pileon.model.eligibility import refusal_by_all
from pileon.model.items import readable

_HOLDERS_NAMED = 3
# If more orders than this lack one SKU, they get no status for each unit that comes and goes.
FEW = 10

IN_QUEUE = {
    Wait.QUEUED: "its stock is there; it goes when a station has room for it",
    Wait.STOCK_HELD: "its stock is kept for more urgent orders",
    Wait.RACKS_UNAVAILABLE: (
        "no station with room can have all the racks or faces that it needs: "
        "they are at other stations, pinned to them, or kept for other orders"
    ),
    Wait.TOO_LARGE: "its picking instructions would not fit in one record; split the order",
}
"""The detail of each reason that an order with no obstacle can have."""


def obstacle_of(site: Site, order: OrderEntry) -> Obstacle | None:
    """What keeps the order from every station, judging by each SKU's total."""
    pin, remaining = order.station_id or ANY_STATION, order.remaining
    if order.held_since is not None:
        return Wait.HELD, ""
    if order.misses and (skus := order.given_up):
        return Wait.GIVEN_UP, skus[0]
    if order.needs_equipment and (unsuited := _unsuited(site, order)):
        return unsuited
    room = site.open_stations.room(pin)
    if room is not None and sum(remaining.values()) > room:
        return Wait.TOO_LARGE, pin
    worst: Obstacle | None = None
    unusable: Obstacle | None = None
    for sku, units in (order.demand if order.names_lots else remaining).items():
        level = site.levels[sku]
        if units > level.total:
            if units > level.total + level.unusable:
                return Wait.OUT_OF_STOCK, sku
            unusable = Wait.STOCK_UNUSABLE, sku
        elif units > level.usable:
            worst = Wait.RACK_BLOCKED, sku
        elif units > level.free:
            worst = worst or (Wait.STOCK_HELD, sku)
    return unusable or worst or ((Wait.NO_STATION, pin) if room is None else None)


def describe(site: Site, order: OrderEntry, obstacle: Obstacle | None) -> tuple[Wait, str]:
    """The detail gives no stock level, which would be out of date after the next pick."""
    if obstacle is None:
        return Wait.QUEUED, why_in_queue(site, order, Wait.QUEUED)
    reason, subject = obstacle
    if reason == Wait.HELD:
        return _why_held(order)
    if reason == Wait.UNSUITED:
        return _why_unsuited(site, order)
    if reason == Wait.GIVEN_UP:
        return (
            Wait.OUT_OF_STOCK,
            f"needs {order.remaining[subject]} of {readable(subject)}; stations failed to pick it "
            f"{MOST_MISSES} times",
        )
    if reason == Wait.NO_STATION and (
        subject in site.open_stations or (not subject and site.open_stations)
    ):
        return (
            reason,
            f"station {subject} has stalled" if subject else "every open station has stalled",
        )
    if reason == Wait.NO_STATION:
        return reason, f"station {subject} is not open" if subject else "no station is open"
    if reason == Wait.TOO_LARGE:
        taker = f"station {subject}" if subject else "any open station"
        return reason, f"its {sum(order.remaining.values())} units are more than {taker} takes"
    needs = f"needs {order.demand[subject]} of {readable(subject)}"
    if reason == Wait.STOCK_UNUSABLE:
        return reason, f"{needs}; too few are known to be neither expired nor of a blocked lot"
    if reason == Wait.OUT_OF_STOCK:
        return reason, f"{needs}; the racks hold too few"
    if reason == Wait.RACK_BLOCKED:
        return reason, f"{needs}; too few are on racks that are not blocked"
    names = islice(site.levels[subject].holders, _HOLDERS_NAMED)
    holders = (f"{name} at station {site.state.assignments[name].station_id}" for name in names)
    return reason, f"{needs}; held by assignment {', '.join(holders)}"


def why_in_queue(site: Site, order: OrderEntry, reason: Wait) -> str:
    """The detail for an order that has no obstacle."""
    is_batched = site.order_index.is_batching and reason == Wait.QUEUED
    if is_batched and (until := kept_until(site.settings, order)) > site.now:
        return (
            "it is kept so that more orders can share its racks, until "
            f"{datetime.fromtimestamp(until, UTC):%Y-%m-%d %H:%M:%S} UTC at the latest"
        )
    return IN_QUEUE[reason]


def with_holders(site: Site, obstacle: Obstacle) -> Iterator[tuple[OrderEntry, Wait, str]]:
    """While few orders lack a SKU, tell them which assignments hold the units that arrived.

    They stay filed as they are. Once they are more than a few, all are simply out of stock.
    """
    reason, sku = obstacle
    if reason != Wait.OUT_OF_STOCK:
        return
    few, held = site.backlog.count(obstacle) <= FEW, (Wait.STOCK_HELD, sku)
    for order in site.backlog.set_aside(obstacle, 0, math.inf):
        if not few or order.demand[sku] > site.levels[sku].total:
            yield order, *describe(site, order, obstacle)
        elif obstacle_of(site, order) == held:
            yield order, *describe(site, order, held)


def why_dropped(assignment: AssignmentEntry, order: OrderEntry) -> tuple[Wait, str]:
    """Why an order waits that the assignment still holds but its latest revision has dropped."""
    if order.held:
        return _why_held(order)
    station = f"station {assignment.station_id}"
    if assignment.parked and assignment.answered:
        return Wait.STATION_CLOSED, f"it stays in its bin until {station} reopens"
    if assignment.answered:
        return Wait.AWAITING_STATION, f"{station} has confirmed another order into its bin"
    return Wait.AWAITING_STATION, (
        f"{station} may still be picking it: "
        f"it has not accepted the revision of assignment {assignment.assignment_id} that drops it"
    )


def _unsuited(site: Site, order: OrderEntry) -> Obstacle | None:
    """Orders whose skills no open station has share an obstacle, and any other has its own.

    The obstacle changes whenever the reason does, as only then is the order given a new status.
    """
    stations, pin, skills = site.open_stations, order.station_id, order.needs_skills or ()
    if (room := stations.room_for(order)) is not None and sum(order.remaining.values()) <= room:
        return None
    if not skills and stations.room(pin) is None:
        return None
    if not stations.has_skills(pin, skills):
        return Wait.UNSUITED, digest(pin, sorted(skills))
    reason, _ = _why_unsuited(site, order)
    return Wait.UNSUITED, f"order {order.number} {reason}"


def _why_unsuited(site: Site, order: OrderEntry) -> tuple[Wait, str]:
    stations = site.open_stations
    if found := refusal_by_all(stations.values(), Needs.of(order)):
        return Wait(found.reason.value), found.detail
    if stations.room_for(order) is None:
        return Wait.NO_STATION, "every station that may take it has stalled"
    units = sum(order.remaining.values())
    return Wait.TOO_LARGE, f"its {units} units are more than any suitable station takes"


def _why_held(order: OrderEntry) -> tuple[Wait, str]:
    if order.on_hold or order.release_at is None:
        return Wait.HELD, "it is held until it is released"
    moment = datetime.fromtimestamp(order.release_at, UTC)
    return Wait.HELD, f"it is held until {moment:%Y-%m-%d %H:%M:%S} UTC"
