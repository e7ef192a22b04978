"""The planner's way to read a site. Nothing here changes the ledger, and every answer is a copy.

Scarce stock, lots, pins and the racks in use at other stations are resolved here, so that a solver
sees only orders that it may choose and stock that it may take.
"""

import heapq
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, takewhile
from typing import NamedTuple

from pileon.ledger.assignments.progress import (
    allowance,
    available,
    is_crossed,
    own_bins,
    unanswered,
)
from pileon.ledger.backlog import Lane, kept_until, rank_of
from pileon.ledger.fefo import FefoView
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.stations.reconciliation import VISIT_ID
from pileon.ledger.storage.entities import Arrival as Arrival
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, StationEntry, Wait
from pileon.ledger.storage.entities import LastVisit as LastVisit
from pileon.ledger.storage.units import (
    Claim,
    Slot,
    Units,
    claim_of,
    cover,
    picks_by_order,
    picks_of,
)
from pileon.ledger.workload import GroupKey, key_of
from pileon.model import Face, Station
from pileon.model.bench import Bench
from pileon.model.events import issued_visit
from pileon.model.items import sku_of
from pileon_contracts import IssuedVisit, Position

# A SKU is offered on so many faces, or on its share of all faces, unless its orders need more.
_FACES_FOR_A_SKU, _FACES_IN_ALL, _FACES_SEARCHED = 12, 12_000, 5_000
_UNCALLED_KEPT = 5
"""A very large order needs most racks sooner or later, so only its next few are kept for it."""


class Work(NamedTuple):
    """The visits that a station has still to make."""

    assignment_id: str | None = None
    """The rolling assignment that its next revision belongs to. Without one, a new one begins."""
    earlier: Sequence[IssuedVisit] = ()
    """The visits of its waves, and of any other assignment before the rolling one."""
    called: Sequence[IssuedVisit] = ()
    uncalled: Sequence[IssuedVisit] = ()
    unconfirmed: Sequence[IssuedVisit] = ()
    """Visits that the station must have made, since it has confirmed a later one."""


@dataclass(frozen=True, slots=True, kw_only=True)
class StationState:
    """What the trigger needs to know of one station."""

    station_id: str
    limits: Station | None
    """`None` while the station is closed."""
    rolls: bool
    position: Position | None
    trip_seconds: float | None
    last_visit: LastVisit | None
    last_arrival: Arrival | None
    """Only a guided station says when it starts a visit."""
    version: object
    """It differs whenever the station's work has moved on."""
    work: Work | None
    """`None` while a sequence has not been read, or one assignment is passing to the next."""
    assignments: int
    crossed: Sequence[tuple[int, int]]
    """The assignment and number of each revision that a visit overtook before it was accepted."""
    issued_at: float
    """When its latest revision was issued."""
    unanswered: int
    """How many revisions of its last assignment the station can still accept, and has not."""
    visits_done: int
    """The confirmed visits of its last assignment, or 0 until it has accepted every revision."""


class PoolOrder(NamedTuple):
    """An order as it was when the pool was copied."""

    order_id: str
    needs: Units
    stations: Collection[str]
    """Those of the pool's stations that may take the order."""
    pinned: str | None
    """The station to which it is pinned."""
    required: bool
    """Whether it was placed as a required order."""
    priority: int
    placed_at: float
    due_at: float | None
    required_at: float


class UnfinishedOrder(NamedTuple):
    """What the forecast needs to know of an order that is queued, or at a station."""

    order_id: str
    units: float
    lines: float
    stations: frozenset[str]
    """Those of the working stations that may take the order."""
    placed_at: float
    due_at: float | None
    kept_until: float
    count: int = 1  # type: ignore[assignment]  # It hides `tuple.count`, which nothing uses.
    """An entry may stand for a group of like orders, with their mean size and the group's name."""


@dataclass(frozen=True, slots=True)
class Outlook:
    """A station as it will be after its frozen visits. Later visits name stock as the pool does."""

    bins: int
    frozen: tuple[IssuedVisit, ...]
    orders: dict[str, PoolOrder]
    """Its unfinished orders, with what they will need then."""
    bin_of: dict[str, int]
    called: Sequence[IssuedVisit] = ()
    """The visits after the frozen ones whose racks are called."""
    uncalled: Sequence[IssuedVisit] = ()

    @property
    def claim(self) -> Claim:
        return claim_of((*self.called, *self.uncalled))

    def bench(self) -> Bench:
        needs = {name: dict(order.needs) for name, order in self.orders.items()}
        return Bench(range(1, self.bins + 1), needs, self.bin_of)


class Scope(NamedTuple):
    """What a pool is to hold."""

    frozen: Mapping[str, int]
    """The stations to plan, each with the number of its called visits that must not change."""
    most_orders: int
    left_out: Collection[str]
    keeping_orders: int
    """How many pinned orders may have racks kept for them."""
    one_face: bool
    faces: Collection[Face] | None = None
    """If no rack is to be called, the pool has only the orders that these faces could serve."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Pool:
    """The orders and stock that some stations choose from in one solve."""

    now: float
    changes: int
    orders: dict[str, PoolOrder]
    """The waiting orders, the most urgent first."""
    outranked: Sequence[str]
    """Waiting orders that are left out because their stock is kept for more urgent ones."""
    free: dict[str, dict[Face, int]]
    """The free units of each SKU, by face."""
    pins: dict[str, str]
    """The station of each rack that serves only one station."""
    outlooks: dict[str, Outlook]
    """By station. A station is missing if it has nothing to plan, or must be repaired first."""
    busy_racks: dict[str, set[str]]
    """By station, the racks that it must leave to the others: those in use, and those kept."""
    racks_in_use: dict[str, set[str]]
    """By station, the racks that other stations have."""
    kept_racks: dict[str, PoolOrder]
    """The racks that pinned orders wait for, each with the most urgent of those orders."""
    keep_nothing: Collection[str]
    """The orders for which no scarce stock is kept."""
    lots: FefoView
    """What the names of the stock stand for. Only the commit reads it."""


class RackUse:
    """An index of the racks that each station has, or will soon need."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._coming: dict[str, set[str]] = {}
        """By station, the racks that are called or in a wave."""
        self._kept: dict[str, set[str]] = {}
        """By station, the next racks that its started orders need."""

    def update(self, station: StationEntry) -> None:
        """A stalled station keeps its stock, which it may still pick, but not its racks."""
        coming, kept = set[str](), set[str]()
        for assignment in () if station.stalled else station.assignments:
            for revision in assignment.revisions:
                visits = assignment.to_do(revision)
                coming.update(visit.rack_id for visit in visits if visit.call is not False)
                later = [visit.rack_id for visit in visits if visit.call is False]
                kept.update(later[:_UNCALLED_KEPT])
                coming.update(rack_id for rack_id, _, _ in revision.reserved)
            coming.update(visit.rack_id for visit in assignment.carried or ())
        for table, racks in ((self._coming, coming), (self._kept, kept)):
            if racks:
                table[station.station_id] = racks
            else:
                table.pop(station.station_id, None)

    def coming_elsewhere(self, station_id: str) -> set[str]:
        return self._of_others(self._coming, station_id)

    def busy_for(self, station_id: str, keepers: Mapping[str, PoolOrder]) -> set[str]:
        """Two stations that both need a rack for a started order take turns with it.

        `keepers` has the order for which each of some further racks is kept.
        """
        kept = self._of_others(self._kept, station_id)
        kept.update(rack_id for rack_id, keeper in keepers.items() if keeper.pinned != station_id)
        return self.coming_elsewhere(station_id) | (kept - self._kept.get(station_id, set()))

    def _of_others(self, table: dict[str, set[str]], station_id: str) -> set[str]:
        if self._site.settings.share_racks:
            return set()
        return set[str]().union(*(racks for name, racks in table.items() if name != station_id))


class Snapshot:
    """A site at this moment. It copies only what it is asked for, so ask before the next event."""

    def __init__(self, site: Site, rack_use: RackUse) -> None:
        self._site, self._rack_use = site, rack_use
        self.now = site.now
        self.changes = site.dirty.changes
        """It grows with every change that could make a fruitless solve worth another try."""

    @property
    def waiting_orders(self) -> int:
        return len(self._site.backlog)

    @property
    def unfinished_orders(self) -> int:
        return sum(self._site.order_index.waiting.values()) + self._site.order_index.assigned

    @property
    def orders_placed(self) -> int:
        """How many orders the site has ever had."""
        return self._site.state.counters.orders

    @property
    def racks(self) -> int:
        return len(self._site.state.racks)

    @property
    def open_stations(self) -> int:
        return len(self._site.open_stations)

    @property
    def has_pinned_lots(self) -> bool:
        """If a rack with a lot is pinned, which lot comes first depends on the station."""
        return bool(self._site.levels.pinned_lots)

    def takes_work(self, station_id: str) -> bool:
        return self._site.takes_work(station_id)

    def has_orders_for(self, station_id: str) -> bool:
        return self._site.takes_work(station_id) and bool(self._lanes((station_id,)))

    def is_queued(self, order_id: str) -> bool:
        """Whether the order waits for nothing but a station and its racks."""
        order = self._site.state.orders.get(order_id)
        return bool(order and order.reason in (Wait.QUEUED, Wait.RACKS_UNAVAILABLE))

    def oldest_queued_at(self, station_id: str) -> float:
        lanes = self._lanes((station_id,))
        return min((lane.by_age[0][0] for lane in lanes), default=self.now)

    def has_required_orders(self, station_id: str) -> bool:
        return any(lane.by_urgency[0][0] <= self.now for lane in self._lanes((station_id,)))

    def has_unkept_orders(self, placed_after: float) -> bool:
        """Whether an order has been queued since then that batching must not keep waiting."""
        settings, lanes = self._site.settings, self._site.backlog.lanes.values()
        rows = (row for lane in lanes for row in lane.by_age.irange((placed_after,)))
        return any(kept_until(settings, row[-1]) <= self.now for row in rows)

    def unfinished(self, station_ids: Sequence[str], most: int) -> list[UnfinishedOrder]:
        """The orders at the stations, and at most this many of the most urgent queued, in rank."""
        site, takers = self._site, dict[object, frozenset[str]]()
        work = (each for name in station_ids for each in site.state.stations[name].assignments)
        assigned = filter(None, map(site.wanted_order, (n for each in work for n in each.orders)))
        queued = islice(_by_urgency(self._lanes(station_ids), 0), most)
        found = []
        for order in sorted(
            chain(assigned, queued), key=partial(rank_of, site.settings, now=self.now)
        ):
            if not (needs := order.remaining) or order.held:
                continue
            kind = (
                site.open_stations.suited_to(order) if order.needs_equipment else order.station_id
            )
            if kind not in takers:
                takers[kind] = frozenset(site.open_stations.suited_to(order)).intersection(
                    station_ids
                )
            times = order.placed_at, order.due_at, kept_until(site.settings, order)
            units = sum(needs.values())
            found.append(UnfinishedOrder(order.order_id, units, len(needs), takers[kind], *times))
        return found

    def is_too_large(self, order_id: str) -> bool:
        """Whether the order waits only because its instructions would not fit in one record."""
        order = self._site.wanted_order(order_id)
        return order is not None and order.obstacle is None and order.reason == Wait.TOO_LARGE

    def workload(
        self, station_ids: Sequence[str]
    ) -> tuple[list[UnfinishedOrder], list[UnfinishedOrder]]:
        """All unfinished orders but the held ones, with the backlog in groups.

        Those that stations could pick come first, in rank, and then those that none could.
        """
        site, everywhere = self._site, frozenset(station_ids)
        credit, ranked, blocked = site.settings.priority_seconds, [], []
        for fields, group in site.backlog.workload.groups.items():
            key, size = GroupKey(*fields), group.orders
            takers = everywhere & {key.station_id} if key.station_id else everywhere
            if skills := set(key.skills or ()):
                takers = frozenset(
                    n for n in takers if skills.issubset(site.open_stations[n].skills)
                )
            work = group.units / size, group.lines / size
            entry = UnfinishedOrder(repr(fields), *work, takers, 0, group.due_at, 0, size)
            if key.blocked:
                blocked.append(entry)
            else:
                due = (group.due_at or math.inf) - key.priority * credit
                ranked.append(((not (key.required or key.station_id), due, -key.priority), entry))
        ranked.sort(key=lambda item: item[0])
        stopped = [name for name in site.state.stations if name not in everywhere]
        assigned = [each._replace(stations=everywhere) for each in self.unfinished(station_ids, 0)]
        return assigned + [entry for _, entry in ranked], blocked + self.unfinished(stopped, 0)

    def forecast_name(self, order_id: str) -> str | None:
        """The name under which `workload` has the order, unless it is finished or held."""
        if (order := self._site.wanted_order(order_id)) is None or order.held:
            return None
        return repr(key_of(order)) if order.in_backlog else order_id

    def working_stations(self) -> dict[str, int]:
        """The bins of each station that takes work."""
        opened = self._site.open_stations.items()
        return {name: station.bins for name, station in opened if self.takes_work(name)}

    def has_backlog(self, orders: int) -> bool:
        """Whether so many orders wait for nothing but a station, and batching is not the cause."""
        queued = sum(len(lane.by_age) for lane in self._site.backlog.lanes.values())
        return queued >= orders and not self._site.order_index.is_batching

    @property
    def work_done(self) -> tuple[int, int]:
        """The units picked and the visits confirmed since the site began."""
        counters = self._site.state.counters
        return counters.picked_units, counters.confirmed_visits

    def rack_position(self, rack_id: str) -> tuple[Position, float] | None:
        """Where the rack is stored, and when the ledger heard of that."""
        rack = self._site.state.racks.get(rack_id)
        if not (rack and rack.position and rack.placed):
            return None
        return rack.position, rack.placed.seen_at

    def rack_positions(self) -> dict[str, Position]:
        racks = self._site.state.racks.items()
        return {rack_id: rack.position for rack_id, rack in racks if rack.position}

    def station(self, station_id: str) -> StationState:
        site, station = self._site, self._site.state.stations[station_id]
        work = station.assignments
        return StationState(
            station_id=station_id,
            limits=site.open_stations.get(station_id),
            rolls=site.open_stations.rolls(station),
            position=station.position,
            trip_seconds=station.trip_seconds,
            last_visit=station.last_visit,
            last_arrival=station.last_arrival,
            version=(
                station.opened,
                [(each.number, each.latest.number, len(each.done), each.orders) for each in work],
            ),
            work=_work_of(site, station) if all(each.is_known for each in work) else None,
            assignments=len(work),
            crossed=[
                (assignment.number, revision.number)
                for assignment in work
                for revision in assignment.revisions[1:]
                if is_crossed(assignment, revision)
            ],
            issued_at=work[-1].latest.issued_at if work else site.now,
            unanswered=unanswered(work[-1]) if work else 0,
            visits_done=len(work[-1].done) if work and work[-1].answered else 0,
        )

    def pool(self, scope: Scope) -> Pool:
        site, names = self._site, tuple(scope.frozen)
        # With one face of each rack, only a solver finds out that an order can never go.
        keep_nothing = scope.left_out if scope.one_face else ()
        lots, allotment = FefoView(site, names), Allotment(site, keep_nothing)
        orders, outranked = {}, []
        for order in self._served_by(scope.faces, self._most_urgent(scope)):
            if allotment.allows(order) and not order.given_up:
                orders[order.order_id] = _copy_of(site, order, lots.needs(order), names)
            else:
                outranked.append(order.order_id)
        outlooks = {}
        for name, frozen in scope.frozen.items():
            work = _work_of(site, site.state.stations[name])
            if (orders or work.uncalled) and (outlook := _outlook(site, lots, name, work, frozen)):
                outlooks[name] = outlook
        keepers = _racks_for_pinned_orders(site, allotment, scope) if outlooks else {}
        busy = {name: self._rack_use.busy_for(name, keepers) for name in outlooks}
        free = self._free_stock(lots, orders.values(), outlooks, busy) if outlooks else {}
        faces, racks = set[Face]().union(*free.values()), site.state.racks
        return Pool(
            now=site.now,
            changes=site.dirty.changes,
            orders=orders,
            outranked=outranked,
            free=free,
            pins={rack_id: pin for rack_id, _ in faces if (pin := racks[rack_id].station_id)},
            outlooks=outlooks,
            busy_racks=busy,
            racks_in_use={n: self._rack_use.busy_for(n, {}) for n in busy} if keepers else busy,
            kept_racks=keepers,
            keep_nothing=keep_nothing,
            lots=lots,
        )

    def _lanes(self, station_ids: Iterable[str]) -> list[Lane]:
        stations = self._site.open_stations
        return self._site.backlog.lanes_for(
            [stations[name] for name in station_ids if name in stations]
        )

    def _most_urgent(self, scope: Scope) -> Iterable[OrderEntry]:
        """The orders that are over the maximum age, and then the most urgent ones.

        If the backlog is too deep for one pool, half comes from orders that can still be on time.
        """
        settings, lanes, most = self._site.settings, self._lanes(scope.frozen), scope.most_orders
        by_age = (row[-1] for row in heapq.merge(*(lane.by_age for lane in lanes)))
        over_age = takewhile(lambda o: o.placed_at + settings.max_age_seconds <= self.now, by_age)
        ranked = chain(over_age, _by_urgency(lanes, 0))
        savable = _by_urgency(lanes, self.now - settings.due_margin_seconds / 2)
        found: dict[str, OrderEntry] = {}
        for orders, limit in ((ranked, (most + 1) // 2), (savable, most), (ranked, most)):
            while len(found) < limit and (order := next(orders, None)):
                if order.order_id not in scope.left_out and self._fits(order, scope.frozen):
                    found.setdefault(order.order_id, order)
            if orders is ranked and len(found) < limit:
                break
        return found.values()

    def _fits(self, order: OrderEntry, station_ids: Iterable[str]) -> bool:
        """A lane keeps together orders that differ in their unit sizes."""
        suited = self._site.open_stations.suited_to(order) if order.sizes else None
        return suited is None or any(name in suited for name in station_ids)

    def _served_by(
        self, faces: Collection[Face] | None, orders: Iterable[OrderEntry]
    ) -> Iterable[OrderEntry]:
        if faces is None:
            return orders
        racks = self._site.state.racks
        items = {
            n for rack, side in faces if rack in racks for n in racks[rack].stock.get(side, ())
        }
        items.update([sku_of(item) for item in items])
        return [order for order in orders if not items.isdisjoint(order.lines)]

    def _free_stock(
        self,
        lots: FefoView,
        waiting: Iterable[PoolOrder],
        outlooks: Mapping[str, Outlook],
        busy: Mapping[str, set[str]],
    ) -> dict[str, dict[Face, int]]:
        wanted: Units = {}
        for order in chain(waiting, *(outlook.orders.values() for outlook in outlooks.values())):
            for sku, units in order.needs.items():
                wanted[sku] = wanted.get(sku, 0) + units
        most, taken = max(_FACES_FOR_A_SKU, _FACES_IN_ALL // max(1, len(wanted))), [*busy.values()]
        free = {sku: self._some_of(lots.faces(sku), most, n, taken[0]) for sku, n in wanted.items()}
        # The stations' own racks come anyway, so all that they hold is offered.
        for rack_id in {slot[0]: None for outlook in outlooks.values() for slot in outlook.claim}:
            for side, stock in lots.on_rack(self._site.state.racks[rack_id], free).items():
                for sku, units in stock.items():
                    free[sku][rack_id, side] = units
        return free

    def _some_of(
        self, faces: dict[Face, int], most: int, wanted: int, busy: set[str]
    ) -> dict[Face, int]:
        """Of a SKU on very many faces, enough faces whose racks are neither busy nor pinned."""
        if len(faces) <= most:
            return faces.copy()
        some, racks = {}, self._site.state.racks
        for face, units in islice(faces.items(), _FACES_SEARCHED):
            if face[0] not in busy and racks[face[0]].station_id is None:
                some[face] = units
                wanted -= units
                if len(some) >= most and wanted <= 0:
                    return some
        return dict(islice(faces.items(), _FACES_SEARCHED))


class AssignmentStock:
    """The stock that one assignment may take in a repair: what it holds, and what is free."""

    def __init__(self, site: Site, assignment: AssignmentEntry) -> None:
        self._site, self._assignment = site, assignment

    def units(self, slot: Slot) -> int:
        return allowance(self._site, self._assignment, slot)

    def free_faces(self, item: str) -> Iterator[Face]:
        return islice(self._site.levels[item].faces, _FACES_SEARCHED)

    def is_at_hand(self, rack_id: str) -> bool:
        """Whether the rack can come to the assignment's station without leaving another."""
        return available(self._site, self._site.state.racks[rack_id], self._assignment.station_id)

    def lots(self, sku: str) -> dict[str, float]:
        """When each of the SKU's usable lots expires, the earliest first."""
        site = self._site
        lots = site.lots.in_turn(sku) if sku in site.levels.lots else ()
        return {lot: site.lots.expires_at(lot) for lot in lots}


@dataclass(frozen=True, slots=True, kw_only=True)
class Damage:
    """The snapshot for a repair: an assignment that can no longer be carried out as it stands."""

    now: float
    orders: Mapping[str, Units]
    """What each order still needs. Orders in bins come first, and then the rest by rank."""
    required: Collection[str]
    usable_bins: Sequence[int]
    bin_of: Mapping[str, int]
    ahead: Sequence[IssuedVisit]
    """The visits that the station expects to make next."""
    rolling: bool
    claim: Claim
    """What the assignment's latest revision was still to take."""
    held: Claim
    queued: int
    """How many of the site's orders wait for nothing but a station."""
    stock: AssignmentStock


def _copy_of(site: Site, order: OrderEntry, needs: Units, station_ids: Sequence[str]) -> PoolOrder:
    return PoolOrder(
        order.order_id,
        needs,
        [name for name in station_ids if site.open_stations.may_take(name, order)],
        order.station_id,
        order.required,
        order.priority,
        order.placed_at,
        order.due_at,
        site.backlog.required_at(order),
    )


def _by_urgency(lanes: list[Lane], since: float) -> Iterator[OrderEntry]:
    return (row[-1] for row in heapq.merge(*(lane.by_urgency.irange((since,)) for lane in lanes)))


def _work_of(site: Site, station: StationEntry) -> Work:
    earlier: list[IssuedVisit] = []
    for assignment in station.assignments:
        visits = assignment.latest.visits or ()
        last = max(map(_turn_of, assignment.done), default=())
        made = sum(_turn_of(visit.visit_id) <= last for visit in visits) if last else 0
        left = visits[made:]
        is_last = assignment is station.assignments[-1]
        if assignment.rolling and is_last and left and site.open_stations.rolls(station):
            called = [visit for visit in left if visit.call is not False]
            unconfirmed = [v for v in visits[:made] if v.visit_id not in assignment.done]
            return Work(assignment.assignment_id, earlier, called, left[len(called) :], unconfirmed)
        earlier += left
    return Work(None, earlier)


def _turn_of(visit_id: str) -> tuple[int, ...]:
    """A revision puts new visits after those that it keeps, so their ids tell their order."""
    found = VISIT_ID.fullmatch(visit_id)
    return (int(found[2]), int(found[3])) if found else ()


def _outlook(site: Site, lots: FefoView, name: str, work: Work, freezing: int) -> Outlook | None:
    """`None` if the station's bins do not allow the frozen visits as they were planned."""
    bins = site.open_stations[name].bins
    if work.assignment_id is None:
        return Outlook(bins, (), {}, {})
    assignment = site.state.assignments[work.assignment_id]
    orders = {o.order_id: o for o in map(site.wanted_order, assignment.latest.orders) if o}
    chosen = picks_by_order(assignment.to_do(assignment.latest)) if site.levels.lots else {}
    needs = {key: chosen.get(key) or dict(order.remaining) for key, order in orders.items()}
    bin_of = {key: number for key, number in own_bins(site, assignment).items() if key in needs}
    bench, frozen = Bench(range(1, bins + 1), needs, bin_of), []
    for planned in (*work.unconfirmed, *work.called[:freezing]):
        visit = bench.remake(planned)
        if visit is None or sorted(picks_of(visit)) != sorted(picks_of(planned)):
            return None
        frozen.append(issued_visit(planned.visit_id, visit))
    needs, called, uncalled = bench.needs, work.called[freezing:], work.uncalled
    if site.levels.lots:
        needs = {key: lots.renamed(key, left.items()) for key, left in needs.items()}
        called, uncalled = lots.renamed_visits(called), lots.renamed_visits(uncalled)
    own = {key: _copy_of(site, orders[key], left, (name,)) for key, left in needs.items()}
    return Outlook(bins, tuple(frozen), own, bench.bin_of, called, uncalled)


def _racks_for_pinned_orders(
    site: Site, allotment: Allotment, scope: Scope
) -> dict[str, PoolOrder]:
    """The order for which each rack is kept. Otherwise a pinned order could wait for ever."""
    pinned = [lane.by_urgency for lane in site.backlog.lanes.values() if lane.pin]
    keepers: dict[str, PoolOrder] = {}
    for *_, order in islice(heapq.merge(*pinned), scope.keeping_orders):
        pin = order.station_id
        # An order that waits for anything but its racks would keep them without end.
        if site.settings.share_racks or not site.takes_work(pin) or order.given_up:
            continue
        if order.reason == Wait.TOO_LARGE or not allotment.allows(order):
            continue
        lots = FefoView(site, (pin,))
        found = cover(lots.needs(order), partial(_faces_by_name, site, lots, pin), {}) or {}
        racks = [rack_id for rack_id, _ in {slot[:2] for slot in found}]
        if not (scope.one_face and len(set(racks)) < len(racks)):
            keepers = dict.fromkeys(racks, _copy_of(site, order, order.remaining, ())) | keepers
    return keepers


def _faces_by_name(site: Site, lots: FefoView, station_id: str, sku: str) -> list[tuple[Face, int]]:
    """Picks do not change this order, so a rack that is kept once stays the one that is kept."""
    racks, faces = site.state.racks, lots.faces(sku)
    serving = (item for item in faces.items() if racks[item[0][0]].serves(station_id))
    return sorted(islice(serving, 100), key=lambda item: item[0][0])
