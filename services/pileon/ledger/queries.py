"""What an operator can ask. Nothing here changes the ledger or reads through its orders."""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice

from pileon.ledger.figures import Figures, today_and_last_hour
from pileon.ledger.orders.finished import (
    CANCELLED_AHEAD,
    ending_of,
    finish_of,
    lot_lines,
    lots_in,
    recall,
)
from pileon.ledger.orders.wait_reasons import describe, obstacle_of, why_dropped, why_in_queue
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, RackEntry, StationEntry, Wait
from pileon.ledger.storage.units import lines_of
from pileon.model.items import sku_and_lot
from pileon_contracts import Line, NoticeRaised, OrderStatus
from pileon_contracts.inputs import Planning

_HOLDERS_LISTED = 20
_SLOTS_IN_A_PAGE = 1_000


@dataclass(frozen=True, slots=True)
class StationSummary:
    station_id: str
    open: bool
    bins: int | None
    assignments: int
    orders: int
    visits_left: int
    unanswered_seconds: float | None
    """The age of the oldest revision that the station has not accepted."""
    stalled: bool
    planning: Planning | None
    """How it is planned, while it is open."""
    today: Figures
    last_hour: Figures


@dataclass(frozen=True, slots=True)
class Summary:
    site_id: str
    waiting_orders: int
    waiting_by_reason: dict[str, int]
    assigned_orders: int
    oldest_wait_seconds: float
    """The longest that an unassigned order has waited since it was placed."""
    racks: int
    blocked_racks: int
    open_stations: int
    idle_stations: int
    unanswered_stations: int
    oldest_unanswered_seconds: float
    stations: tuple[StationSummary, ...]
    stalled_stations: int = 0
    notices: tuple[NoticeRaised, ...] = ()
    """The open notices, the oldest first."""


@dataclass(frozen=True, slots=True)
class Need:
    """One SKU that an order has yet to get, and the site's units of it."""

    sku: str
    quantity: int
    free: int
    held: int
    blocked: int
    unusable: int = 0
    """Units that are, or may be, expired or of a blocked lot."""
    lot: str | None = None


@dataclass(frozen=True, slots=True)
class Holder:
    sku: str
    quantity: int
    assignment_id: str
    station_id: str


@dataclass(frozen=True, slots=True)
class Explanation:
    order_id: str
    status: OrderStatus
    reason: str | None = None
    detail: str | None = None
    waited_seconds: float | None = None
    required: bool = False
    station_id: str | None = None
    assignment_id: str | None = None
    remaining: tuple[Need, ...] = ()
    holders: tuple[Holder, ...] = ()
    """The assignments that hold the SKUs of which too few units are free."""
    held: bool = False
    """Whether the order is held, by `order.held` or until its `release_at`."""
    release_at: datetime | None = None
    ship_short_at: datetime | None = None
    short: tuple[Line, ...] = ()
    """The units that the order will go without, as things stand."""
    lots: tuple[Line, ...] = ()
    """The lots that were picked for it, `unconfirmed` where no station named the lot."""
    due_at: datetime | None = None
    expected_at: datetime | None = None
    """By when the forecast has it picked, together with all orders that are as urgent."""
    picked_at: datetime | None = None


@dataclass(frozen=True, slots=True)
class StockSlot:
    """The units of one SKU and lot on one face of a rack."""

    rack_id: str
    face: str | None
    sku: str
    lot: str | None
    expires_at: datetime | None
    quantity: int
    free: int
    held: int
    """Reserved by assignments."""
    blocked: int
    """Not held, and on a blocked rack."""
    unusable: int
    """Not held, and of a lot that is, or may be, expired or blocked."""


@dataclass(frozen=True, slots=True)
class StockPage:
    slots: tuple[StockSlot, ...]
    next: str | None
    """The `after` that gives the next page; `None` on the last page."""


def stock_page(site: Site, sku: str | None, rack_id: str | None, after: str) -> StockPage:
    """The slots of the racks whose ids come after `after`. A page ends with a whole rack."""
    racks, slots = site.state.racks, list[StockSlot]()
    named = racks if rack_id is None else racks.keys() & {rack_id}
    items = None if sku is None else {sku, *site.levels.lots.get(sku, ())}
    for name in sorted(name for name in named if name > after):
        if len(slots) >= _SLOTS_IN_A_PAGE:
            return StockPage(tuple(slots), slots[-1].rack_id)
        slots += slots_of(site, racks[name], items)
    return StockPage(tuple(slots), None)


def slots_of(site: Site, rack: RackEntry, items: Set[str] | None = None) -> Iterator[StockSlot]:
    """The rack's slots, or only those that have one of the items."""
    for face in () if rack.removed else sorted(rack.stock, key=lambda face: face or ""):
        units = rack.stock[face]
        for item in sorted(units if items is None else units.keys() & items):
            sku, lot = sku_and_lot(item)
            date = _moment(site.state.lots[item].expires_at) if lot else None
            held = min(units[item], rack.held.get((rack.rack_id, face, item), 0))
            unusable = units[item] - held if site.levels.is_stopped(rack, item) else 0
            blocked = units[item] - held - unusable if rack.blocked else 0
            free = units[item] - held - unusable - blocked
            yield StockSlot(
                rack.rack_id, face, sku, lot, date, units[item], free, held, blocked, unusable
            )


def summarise(site: Site, now: float) -> Summary:
    stations = tuple(_station(site, entry, now) for _, entry in sorted(site.state.stations.items()))
    unanswered = [s.unanswered_seconds for s in stations if s.unanswered_seconds is not None]
    oldest = site.backlog.oldest()
    return Summary(
        site_id=site.site_id,
        waiting_orders=sum(site.order_index.waiting.values()),
        waiting_by_reason={
            reason.value: n for reason, n in sorted(site.order_index.waiting.items())
        },
        assigned_orders=site.order_index.assigned,
        oldest_wait_seconds=max(0.0, now - oldest.placed_at) if oldest else 0.0,
        racks=site.inventory.present,
        blocked_racks=site.inventory.blocked,
        open_stations=len(site.open_stations),
        idle_stations=sum(station.open and not station.orders for station in stations),
        unanswered_stations=len(unanswered),
        oldest_unanswered_seconds=max(unanswered, default=0.0),
        stations=stations,
        stalled_stations=sum(station.stalled for station in stations),
        notices=tuple(site.notices.published()),
    )


def explain(site: Site, order_id: str, now: float) -> Explanation | None:
    """`None` for an order that is unknown, rejected, or finished before the repeat window."""
    order = site.state.orders.get(order_id)
    if order is None:
        if (note := recall(site, order_id)) is None:
            return None
        if note == CANCELLED_AHEAD:
            return Explanation(order_id, "cancelled")
        _, short, named, unconfirmed = ending_of(site, order_id)
        finish = finish_of(site, order_id)
        return Explanation(
            order_id,
            "picked",
            station_id=finish.station_id,
            due_at=_moment(finish.due_at),
            picked_at=_moment(finish.picked_at),
            short=lines_of(short),
            lots=lot_lines(named, unconfirmed),
        )
    if order.cancelled:
        return Explanation(order_id, "cancelled")
    assignment = site.assignment_of(order)
    reason, detail = _why(site, order) if order.reason else (None, None)
    return Explanation(
        order_id,
        "waiting" if reason else "assigned",
        reason=reason.value if reason else None,
        detail=detail,
        waited_seconds=max(0.0, (order.held_since or now) - order.placed_at),
        required=not order.held and site.backlog.required_at(order) <= now,
        station_id=assignment.station_id if assignment else order.station_id,
        assignment_id=order.assignment_id,
        remaining=tuple(_need(site, sku, units) for sku, units in order.remaining.items()),
        holders=() if assignment else _holders(site, order),
        due_at=_moment(order.due_at),
        held=order.held,
        release_at=_moment(order.release_at),
        ship_short_at=_moment(order.ship_short_at),
        short=lines_of(order.short or {}),
        lots=lot_lines(*lots_in(order.contents, order.vouched or {})),
    )


def _moment(time: float | None) -> datetime | None:
    return None if time is None else datetime.fromtimestamp(time, UTC)


def _why(site: Site, order: OrderEntry) -> tuple[Wait, str]:
    if assignment := site.assignment_of(order):
        return why_dropped(assignment, order)
    obstacle = obstacle_of(site, order)
    if obstacle is None and order.obstacle is None and order.reason:
        return order.reason, why_in_queue(site, order, order.reason)
    return describe(site, order, obstacle)


def _need(site: Site, item: str, units: int) -> Need:
    level, (sku, lot) = site.levels[item], sku_and_lot(item)
    held, blocked = level.usable - level.free, level.total - level.usable
    return Need(sku, units, level.free, held, blocked, level.unusable, lot)


def _holders(site: Site, order: OrderEntry) -> tuple[Holder, ...]:
    holders = (
        Holder(sku_and_lot(sku)[0], held, name, site.state.assignments[name].station_id)
        for sku, units in order.remaining.items()
        if units > site.levels[sku].free
        for name, held in site.levels[sku].holders.items()
    )
    return tuple(islice(holders, _HOLDERS_LISTED))


def _station(site: Site, station: StationEntry, now: float) -> StationSummary:
    work = station.assignments
    asked = [assignment.revisions[1].issued_at for assignment in work if not assignment.answered]
    today, last_hour = today_and_last_hour(site, station, now)
    return StationSummary(
        station_id=station.station_id,
        open=station.limits is not None,
        bins=station.limits.bins if station.limits else None,
        assignments=len(work),
        orders=sum(len(assignment.orders) for assignment in work),
        visits_left=station.visits_left,
        unanswered_seconds=max(0.0, now - min(asked)) if asked else None,
        stalled=station.stalled,
        planning=("rolling" if site.open_stations.rolls(station) else "waves")
        if station.limits
        else None,
        today=today,
        last_hour=last_hour,
    )
