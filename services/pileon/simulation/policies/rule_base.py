"""The usual practice: fill each bin as it frees, and call one rack at a time for the open orders.

The subclasses in `rules` say which order and which rack. They get every advantage that a rule can
have: no delay, exact stock, orders opened at a rack that is already there, and racks that no other
station is using.
"""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from pileon.model import Face
from pileon.model.events import rack_of
from pileon.model.problem import stock_by_face, totals
from pileon.simulation.policy import SHIFT_START, SITE_ID, TakeFromFace
from pileon_contracts import (
    Data,
    OrderCancelled,
    OrderPlaced,
    Pick,
    RackStocked,
    StationOpened,
    StockAdjusted,
    VisitCompleted,
)

Units = dict[str, int]


@dataclass(slots=True, eq=False)
class Ticket:
    """An order, with the units that it still lacks."""

    order_id: str
    due: datetime
    missing: Units


@dataclass(slots=True)
class RuleStation:
    """A station."""

    bins: list[Ticket | None]
    inbound: list[Face] = field(default_factory=list)
    seen: int = -1
    """The rule's count of changes when it last found nothing more to do here."""

    @property
    def open_orders(self) -> list[Ticket]:
        return [ticket for ticket in self.bins if ticket]


def covers(supply: Units, needs: Units) -> bool:
    return all(supply.get(sku, 0) >= units for sku, units in needs.items())


class Rule(ABC):
    site_id = SITE_ID

    def __init__(self) -> None:
        self.stock: dict[Face, Units] = {}
        self.waiting: dict[str, Ticket] = {}
        """Oldest first."""
        self.waiting_for: defaultdict[str, dict[Ticket, None]] = defaultdict(dict)
        self.unpromised: Counter[str] = Counter()
        """Units in stock less those that orders in bins still lack."""
        self._holders: defaultdict[str, list[Face]] = defaultdict(list)
        self._stations: dict[str, RuleStation] = {}
        self._racks_in_use: dict[str, RuleStation] = {}
        self._given: list[str] = []
        self._changes = 0

    @abstractmethod
    def next_order(self, station: RuleStation, present: Face | None) -> Ticket | None:
        """A waiting order that `unpromised` covers, for a free bin."""

    @abstractmethod
    def next_rack(self, needs: list[Units], faces: list[Face]) -> Face:
        """One of `faces`, given what each open order lacks beyond the inbound racks."""

    def moment(self, now: float) -> datetime:
        return SHIFT_START + timedelta(seconds=now)

    def tell(self, data: Data, now: float) -> None:
        self._changes += 1
        match data:
            case RackStocked():
                for face, units in stock_by_face([rack_of(data)]).items():
                    self.stock[face] = units
                    self.unpromised.update(units)
                    for sku in units:
                        self._holders[sku].append(face)
            case StockAdjusted():
                self.stock[data.rack_id, data.face][data.sku] += data.change
                self.unpromised[data.sku] += data.change
            case StationOpened():
                self._stations[data.station_id] = RuleStation([None] * data.bins)
            case OrderPlaced():
                ticket = Ticket(data.order_id, data.due_at or SHIFT_START, totals(data.lines))
                self.waiting[data.order_id] = ticket
                for sku in ticket.missing:
                    self.waiting_for[sku][ticket] = None
            case OrderCancelled():
                self._cancel(data.order_id)
            case VisitCompleted():
                self._let_go(self._stations[data.station_id], data.rack_id)

    def advance(self, now: float) -> Iterable[str]:
        given, self._given = self._given, []
        return given

    def racks_wanted(self, station_id: str, most: int) -> Sequence[str]:
        station = self._stations[station_id]
        if station.seen != self._changes:
            self._call_racks(station, most)
            while self._fill_a_bin(station, None):
                self._call_racks(station, most)
            station.seen = self._changes
        return [rack_id for rack_id, _ in station.inbound]

    def make_visit(self, station_id: str, take: TakeFromFace) -> VisitCompleted | None:
        self._changes += 1
        station = self._stations[station_id]
        face = station.inbound.pop(0)
        picks: list[Pick] = []
        for ticket in sorted(
            station.open_orders, key=lambda t: not covers(self.stock[face], t.missing)
        ):
            picks += self._pick(station, ticket, face, take)
        while opened := self._fill_a_bin(station, face):
            picks += self._pick(station, opened, face, take)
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

    def after_inbound(self, station: RuleStation) -> tuple[Units, list[Units]]:
        """The inbound stock that no open order needs, and what open orders will still lack."""
        spare: Units = {}
        for face in station.inbound:
            for sku, units in self.stock[face].items():
                spare[sku] = spare.get(sku, 0) + units
        needs = []
        for ticket in station.open_orders:
            lacking = {}
            for sku, units in ticket.missing.items():
                held = spare.get(sku, 0)
                spare[sku] = max(0, held - units)
                if units > held:
                    lacking[sku] = units - held
            if lacking:
                needs.append(lacking)
        return spare, needs

    def _call_racks(self, station: RuleStation, most: int) -> None:
        while len(station.inbound) < most:
            _, needs = self.after_inbound(station)
            faces = {
                face: None
                for lacking in needs
                for sku in lacking
                for face in self._holders[sku]
                if self.stock[face][sku]
                and self._racks_in_use.get(face[0], station) is station
                and face not in station.inbound
            }
            if not faces:
                return
            face = self.next_rack(needs, list(faces))
            station.inbound.append(face)
            self._racks_in_use[face[0]] = station

    def _fill_a_bin(self, station: RuleStation, present: Face | None) -> Ticket | None:
        if None not in station.bins or not (ticket := self.next_order(station, present)):
            return None
        self._stop_waiting(ticket)
        self.unpromised.subtract(ticket.missing)
        station.bins[station.bins.index(None)] = ticket
        self._given.append(ticket.order_id)
        return ticket

    def _pick(
        self, station: RuleStation, ticket: Ticket, face: Face, take: TakeFromFace
    ) -> list[Pick]:
        stock, place, picks = self.stock[face], station.bins.index(ticket), []
        for sku, lacking in list(ticket.missing.items()):
            if asked := min(lacking, stock.get(sku, 0)):
                got = take(face, sku, asked)
                picks.append(Pick(ticket.order_id, place + 1, sku, got, asked - got))
                lost = stock[sku] - got if got < asked else 0
                stock[sku] -= got + lost
                self.unpromised[sku] -= lost
                ticket.missing[sku] -= got
                if got == lacking:
                    del ticket.missing[sku]
        if not ticket.missing:
            station.bins[place] = None
        return picks

    def _let_go(self, station: RuleStation, rack_id: str) -> None:
        if all(face[0] != rack_id for face in station.inbound):
            del self._racks_in_use[rack_id]

    def _cancel(self, order_id: str) -> None:
        if order_id in self.waiting:
            self._stop_waiting(self.waiting[order_id])
        for station in self._stations.values():
            for place, ticket in enumerate(station.bins):
                if ticket and ticket.order_id == order_id:
                    self.unpromised.update(ticket.missing)
                    station.bins[place] = None

    def _stop_waiting(self, ticket: Ticket) -> None:
        del self.waiting[ticket.order_id]
        for sku in ticket.missing:
            del self.waiting_for[sku][ticket]
