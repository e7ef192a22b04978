"""A wave as the solver gets it: copies that later events leave alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pileon.ledger.fefo import FefoView
from pileon.ledger.site import Site
from pileon.ledger.storage.units import Claim, Contents, Units, add_to
from pileon.model import Face, Line, Order, Problem, Rack, Station, Stock
from pileon.planner.candidates import Candidates
from pileon.planner.waves.urgency import is_over_age, urgency_of
from pileon.solvers.next_load import Goal


class _Order(NamedTuple):
    needs: Units
    required: bool
    over_age: bool
    urgency: float
    station_id: str | None


class _Rack(NamedTuple):
    stock: Contents
    held: Claim
    station_id: str | None


@dataclass(frozen=True, slots=True)
class Wave:
    stations: tuple[Station, ...]
    opened: tuple[Station, ...]
    """The same stations as they were opened, before their workload was filled in."""
    orders: dict[str, _Order]
    """The most urgent first."""
    racks: dict[str, _Rack]
    kept: Claim
    changes: int
    """The site's count of changes when this was taken."""
    goal: Goal | None
    """The load to aim at, if this is for one station that left its workload to us."""
    shelf: FefoView
    """What the names of its stock stand for. It is not for the solver's thread."""

    def problem(self) -> Problem:
        """Safe to call from another thread, which is where this work belongs."""
        return Problem(self.model_orders(), self.model_racks(self.free_stock()), self.stations)

    def model_orders(self) -> tuple[Order, ...]:
        return tuple(
            Order(
                name,
                tuple(Line(*need) for need in order.needs.items()),
                order.required,
                order.station_id,
            )
            for name, order in self.orders.items()
        )

    def model_racks(self, faces: Mapping[Face, Units]) -> tuple[Rack, ...]:
        rows: dict[str, list[Stock]] = {}
        for (name, face), stock in faces.items():
            rows.setdefault(name, []).extend(Stock(sku, n, face) for sku, n in stock.items())
        return tuple(Rack(name, tuple(rows[name]), self.racks[name].station_id) for name in rows)

    def free_stock(self) -> dict[Face, Units]:
        """The units of the wave's SKUs that are neither held nor kept."""
        wanted = {sku for order in self.orders.values() for sku in order.needs}
        faces = {
            (name, face): {sku: units for sku, units in stock.items() if sku in wanted}
            for name, rack in self.racks.items()
            for face, stock in rack.stock.items()
        }
        for claim in (self.kept, *(rack.held for rack in self.racks.values())):
            for (name, face, sku), units in claim.items():
                add_to(faces.get((name, face), {}), sku, -units)
        return faces


def snapshot(site: Site, candidates: Candidates, goal: Goal | None) -> Wave:
    shelf = candidates.shelf
    orders = {
        order.order_id: _Order(
            shelf.needs(order),
            order.order_id in candidates.required,
            is_over_age(site, order),
            urgency_of(site, order),
            order.station_id,
        )
        for order in candidates.orders
    }
    racks = {}
    wanted = {sku for order in orders.values() for sku in order.needs} if shelf.has_lots else None
    for name in candidates.racks:
        rack = site.state.racks[name]
        user = None if site.settings.share_racks else next(iter(rack.users.values()), None)
        if wanted:
            racks[name] = _Rack(shelf.on_rack(rack, wanted), {}, rack.station_id or user)
        else:
            stock = {face: units.copy() for face, units in rack.stock.items()}
            racks[name] = _Rack(stock, rack.held.copy(), rack.station_id or user)
    opened = tuple(site.open_stations[station.station_id] for station in candidates.stations)
    return Wave(
        tuple(candidates.stations),
        opened,
        orders,
        racks,
        candidates.kept,
        site.agenda.changes,
        goal,
        shelf,
    )
