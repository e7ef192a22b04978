"""The usual practice: fill each bin as it frees, and call one rack at a time for the open orders.

The subclasses in `rules` say which order and which rack. They get every advantage that a rule can
have: no delay, exact stock, orders opened at a rack that is already there, and racks that no other
station is using.
"""

import math
import sys
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from pileon.ledger.storage.units import add_to
from pileon.model import Face
from pileon.model.bench import Bench
from pileon.model.eligibility import may_take
from pileon.model.events import rack_of
from pileon.model.problem import stock_by_face, totals
from pileon.planner.settings import PlanningSettings
from pileon.simulation.policies.rule_map import RuleMap
from pileon.simulation.policies.rule_station import RuleStation, Ticket, Units, covers
from pileon.simulation.policy import SHIFT_START, SITE_ID, News, TakeFromFace
from pileon_contracts import (
    Data,
    OrderAmended,
    OrderCancelled,
    OrderPlaced,
    Pick,
    RackStocked,
    StationClosed,
    StationOpened,
    StockAdjusted,
    VisitCompleted,
)


class Rule(ABC):
    site_id = SITE_ID

    def __init__(
        self, settings: PlanningSettings | None = None, distance_weight: float = 0.0
    ) -> None:
        settings = settings or PlanningSettings()
        self.map, self._priority_seconds = RuleMap(settings), settings.priority_seconds
        self.distance_weight = distance_weight
        self.most_inbound = sys.maxsize
        """Held to the racks ahead, it puts off each call until the rack change is over. The rule
        then knows what the visit leaves in the bins, but its rack comes later."""
        self.stock: dict[Face, Units] = {}
        self.waiting: dict[str, Ticket] = {}
        """Oldest first."""
        self.required: dict[Ticket, None] = {}
        """The waiting orders that are required or pinned, which go before all others."""
        self.waiting_for: defaultdict[str, dict[Ticket, None]] = defaultdict(dict)
        self.unpromised: Counter[str] = Counter()
        """Units in stock less those that orders in bins still lack."""
        self.holders: defaultdict[str, list[Face]] = defaultdict(list)
        self._stations: dict[str, RuleStation] = {}
        self._racks_in_use: dict[str, RuleStation] = {}
        self._rack_pins: dict[str, str] = {}
        self._has_restrictions = False
        """Whether any order or rack is for some stations only."""
        self._placed: dict[str, OrderPlaced] = {}
        self._given: list[str] = []
        self._changes = 0

    @abstractmethod
    def next_order(self, station: RuleStation, present: Face | None) -> Ticket | None:
        """The waiting order that the station opens in a free bin, if any."""

    @abstractmethod
    def next_rack(self, station: RuleStation, needs: list[Units], faces: list[Face]) -> Face:
        """One of `faces`, given what each open order lacks beyond the inbound racks."""

    def moment(self, now: float) -> datetime:
        return SHIFT_START + timedelta(seconds=now)

    def tell(self, data: Data, now: float) -> None:
        self._changes += 1
        self.map.tell(data, now)
        match data:
            case RackStocked():
                if data.station_id:
                    self._rack_pins[data.rack_id], self._has_restrictions = data.station_id, True
                for face, units in stock_by_face([rack_of(data)]).items():
                    self.stock[face] = units
                    self.unpromised.update(units)
                    for sku in units:
                        self.holders[sku].append(face)
            case StockAdjusted():
                self.stock[data.rack_id, data.face][data.sku] += data.change
                self.unpromised[data.sku] += data.change
            case StationOpened():
                self._stations.setdefault(data.station_id, RuleStation(data))
            case StationClosed():
                self._close(self._stations[data.station_id], now)
            case OrderPlaced():
                self._placed[data.order_id] = data
                self._has_restrictions |= bool(data.station_id or data.needs_skills)
                self._begin_waiting(self._ticket(data.order_id, totals(data.lines)), now)
            case OrderAmended():
                self._amend(data, now)
            case OrderCancelled():
                self._cancel(data.order_id)
            case VisitCompleted():
                self._let_go(self._stations[data.station_id], data.rack_id)

    def glimpse(self, face: Face, sku: str, units: int) -> None:
        self.unpromised[sku] += units - self.stock[face][sku]
        self.stock[face][sku] = units

    def advance(self, now: float) -> News | None:
        self.map.now = now
        given, self._given = self._given, []
        return News(given) if given else None

    def next_moment(self, now: float) -> float:
        return now if self._given else math.inf

    def is_stopped(self, station_id: str) -> bool:
        return False

    def racks_wanted(self, station_id: str, most: int) -> Sequence[str]:
        station, most = self._stations[station_id], min(most, self.most_inbound)
        if station.seen != self._changes or most > station.room:
            self._call_racks(station, most)
            while self._fill_a_bin(station, None):
                self._call_racks(station, most)
        station.seen, station.room = self._changes, most
        return [rack_id for rack_id, _ in station.inbound]

    def starts_visit(self, station_id: str, now: float) -> bool:
        return True

    def passes_by(self, station_id: str) -> bool:
        station = self._stations[station_id]
        face, bench = station.inbound[0], station.bench
        needs = list(bench.needs.values())
        if (
            not self._serves(face, needs)
            and bench.free_bin()
            and (new := self.next_order(station, face))
        ):
            needs.append(new.missing)
        if self._serves(face, needs):
            return False
        self._changes += 1
        self._let_go(station, station.inbound.pop(0)[0])
        return True

    def make_visit(self, station_id: str, take: TakeFromFace) -> VisitCompleted | None:
        self._changes += 1
        station = self._stations[station_id]
        face = station.inbound.pop(0)
        picks: list[Pick] = []
        finishing_first = sorted(
            station.open_orders, key=lambda o: not covers(self.stock[face], o[1])
        )
        for order_id, _ in finishing_first:
            picks += self._pick(station.bench, order_id, face, take)
        while opened := self._fill_a_bin(station, face):
            picks += self._pick(station.bench, opened.order_id, face, take)
        if not picks:
            self._let_go(station, face[0])
            return None
        return VisitCompleted(
            site_id=self.site_id,
            station_id=station_id,
            assignment_id="none",
            revision=1,
            visit_id=str(self._changes),
            rack_id=face[0],
            face=face[1],
            picks=tuple(picks),
        )

    def _can_open(self, tickets: Iterable[Ticket], station: RuleStation) -> Iterator[Ticket]:
        """Those that the station may take, and for which there is stock."""
        in_stock = (ticket for ticket in tickets if covers(self.unpromised, ticket.missing))
        return (
            (t for t in in_stock if self._allows(t, station))
            if self._has_restrictions
            else in_stock
        )

    def _allows(self, ticket: Ticket, station: RuleStation) -> bool:
        def within_reach(sku: str) -> int:
            return sum(self.stock[f][sku] for f in self.holders[sku] if self._may_serve(f, station))

        return may_take(station.opened, ticket.placed) and not (
            self._rack_pins and any(within_reach(sku) < n for sku, n in ticket.missing.items())
        )

    def _may_serve(self, face: Face, station: RuleStation) -> bool:
        return self._rack_pins.get(face[0], station.station_id) == station.station_id

    def _serves(self, face: Face, needs: Iterable[Units]) -> bool:
        return any(self.stock[face].get(sku) for missing in needs for sku in missing)

    def _call_racks(self, station: RuleStation, most: int) -> None:
        while len(station.inbound) < most:
            _, needs = station.after_inbound(self.stock)
            faces = {
                face: None
                for lacking in needs
                for sku in lacking
                for face in self.holders[sku]
                if self.stock[face][sku]
                and self._racks_in_use.get(face[0], station) is station
                and face not in station.inbound
                and self._may_serve(face, station)
            }
            if not faces:
                return
            face = self.next_rack(station, needs, list(faces))
            station.inbound.append(face)
            self._racks_in_use[face[0]] = station

    def _fill_a_bin(self, station: RuleStation, present: Face | None) -> Ticket | None:
        number = station.bench.free_bin()
        if number is None or not (ticket := self.next_order(station, present)):
            return None
        self._stop_waiting(ticket)
        self.unpromised.subtract(ticket.missing)
        station.bench.needs[ticket.order_id] = ticket.missing
        station.bench.open(ticket.order_id, number)
        self._given.append(ticket.order_id)
        return ticket

    def _pick(self, bench: Bench, order_id: str, face: Face, take: TakeFromFace) -> list[Pick]:
        stock, picks = self.stock[face], []
        for sku, lacking in list(bench.needs[order_id].items()):
            if asked := min(lacking, stock.get(sku, 0)):
                got = take(face, sku, asked)
                picks.append(Pick(order_id, bench.bin_of[order_id], sku, got, asked - got))
                lost = stock[sku] - got if got < asked else 0
                stock[sku] -= got + lost
                self.unpromised[sku] -= lost
                bench.put(order_id, sku, got)
        if not bench.needs[order_id]:
            bench.close(order_id)
        return picks

    def _let_go(self, station: RuleStation, rack_id: str) -> None:
        if all(face[0] != rack_id for face in station.inbound):
            del self._racks_in_use[rack_id]

    def _close(self, station: RuleStation, now: float) -> None:
        """Its racks are sent back, and orders with nothing in their bins go to other stations."""
        while station.inbound:
            self._let_go(station, station.inbound.pop()[0])
        for order_id, missing in station.open_orders:
            if missing == totals(self._placed[order_id].lines):
                self._cancel(order_id)
                self._begin_waiting(self._ticket(order_id, missing), now)

    def _ticket(self, order_id: str, missing: Units) -> Ticket:
        placed = self._placed[order_id]
        due = (placed.due_at - SHIFT_START).total_seconds() if placed.due_at else math.inf
        return Ticket(order_id, due - placed.priority * self._priority_seconds, missing, placed)

    def _begin_waiting(self, ticket: Ticket, now: float) -> None:
        self.waiting[ticket.order_id] = ticket
        if ticket.placed.required or ticket.placed.station_id:
            self.required[ticket] = None
        for sku in ticket.missing:
            self.waiting_for[sku][ticket] = None

    def _amend(self, data: OrderAmended, now: float) -> None:
        """The order keeps its place or its bin. One that has just left its bin comes back."""
        name, changes = data.order_id, Counter(totals(data.lines))
        changes.subtract(totals(self._placed[name].lines))
        bench = next((s.bench for s in self._stations.values() if name in s.bench.needs), None)
        if not (ticket := self.waiting.get(name)) and bench is None:
            if more := +changes:
                self._begin_waiting(self._ticket(name, dict(more)), now)
            return
        missing = bench.needs[name] if bench else self.waiting[name].missing
        for sku, change in changes.items():
            before = missing.get(sku, 0)
            add_to(missing, sku, change)
            if ticket is None:
                self.unpromised[sku] -= missing.get(sku, 0) - before
            elif sku not in missing:
                self.waiting_for[sku].pop(ticket, None)
        if bench and not missing:
            bench.close(name)

    def _cancel(self, order_id: str) -> None:
        if order_id in self.waiting:
            self._stop_waiting(self.waiting[order_id])
        for station in self._stations.values():
            if order_id in station.bench.needs:
                self.unpromised.update(station.bench.needs[order_id])
                station.bench.close(order_id)

    def _stop_waiting(self, ticket: Ticket) -> None:
        del self.waiting[ticket.order_id]
        self.required.pop(ticket, None)
        for sku in ticket.missing:
            del self.waiting_for[sku][ticket]
