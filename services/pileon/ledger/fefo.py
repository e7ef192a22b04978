"""The free stock as a solver sees it, so that the first lot to expire is picked first.

A SKU's *eligible lots* are its first lot to expire and the lots that `model.lots` counts as equally
good. The solver sees them as one SKU, and sees no later lot. If they cannot fill an order, the
order needs all of them, and the rest from later lots by name. Units that are kept for orders which
name a lot are not among the eligible units. For a SKU without lots, the view is the ledger's stock.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, RackEntry
from pileon.ledger.storage.units import Claim, Contents, Slot, Units, add_to, claim_of
from pileon.model import Face, Visit
from pileon.model.items import AnyVisit, eligible_lots_of, has_lot, sku_of, with_picks
from pileon.model.lots import eligible_lots
from pileon_contracts import Instruction, Line

_Place = TypeVar("_Place", Face, Slot)


@dataclass(slots=True)
class _SkuStock:
    """One SKU's free stock, divided into its eligible lots and its later lots."""

    eligible: list[str] = field(default_factory=list)
    eligible_units: int = 0
    later: Units = field(default_factory=dict)
    faces: dict[str, dict[Face, int]] = field(default_factory=dict)
    """The eligible units under their common name, and all other units under their lot."""


class FefoView:
    """The view reads each SKU with lots once, so its answers agree after the site has changed."""

    def __init__(self, site: Site, station_ids: Collection[str]) -> None:
        self._site, self._station_ids = site, station_ids
        self._has_stalls = any(station.stalled for station in site.state.stations.values())
        self._skus: dict[str, _SkuStock] = {}
        self._remaining: dict[str, Units] = {}
        self._allotment: Allotment | None = None

    @property
    def has_lots(self) -> bool:
        """Whether any SKU that the view was asked about has lots."""
        return bool(self._skus)

    def needs(self, order: OrderEntry) -> Units:
        """What the order still needs, under the names that the solver sees."""
        remaining, lots = order.remaining, self._site.levels.lots
        if not lots or lots.keys().isdisjoint(remaining):
            return remaining
        self._remaining[order.order_id] = remaining
        needs: Units = {}
        for item, units in remaining.items():
            for name, some in self._spread(item, units).items():
                add_to(needs, name, some)
        return needs

    def still_needs(self, order: OrderEntry, needs: Units) -> bool:
        """Whether the order is unchanged since the view gave these needs for it."""
        return order.remaining == self._remaining.get(order.order_id, needs)

    def faces(self, name: str) -> dict[Face, int]:
        levels = self._site.levels
        if (levels.lots or self._skus) and (stock := self._stock_of(sku_of(name))):
            return stock.faces.get(name, {})
        if self._has_stalls:
            wanted = max(1, self._site.backlog.wanted.get(name, 0))
            return _without_stuck_racks(self._site, levels[name].faces, wanted)
        return levels[name].faces

    def lots_behind(self, name: str) -> list[str]:
        """The eligible lots that a name stands for. Any other name stands for none."""
        sku = sku_of(name)
        return self._skus[sku].eligible if name == eligible_lots_of(sku) else []

    def on_rack(self, rack: RackEntry, names: Collection[str]) -> Contents:
        contents: Contents = {}
        for side, stock in rack.stock.items():
            merged = map(eligible_lots_of, map(sku_of, stock)) if self._skus else ()
            offered = (name for name in (*stock, *merged) if name in names)
            rows = ((name, self.faces(name).get((rack.rack_id, side), 0)) for name in offered)
            contents[side] = {name: units for name, units in rows if units}
        return contents

    def renamed(self, order_id: str, picks: Iterable[tuple[str, int]]) -> Units:
        """Units that are already planned for an order, under the names that the solver sees."""
        lines, units = self._site.state.orders[order_id].lines, Units()
        for item, count in picks:
            stock, is_named = self._stock_of(sku_of(item)), has_lot(item) and item in lines
            any_would_do = stock and item in stock.eligible and not is_named
            add_to(units, eligible_lots_of(sku_of(item)) if any_would_do else item, count)
        return units

    def renamed_visits(self, visits: Iterable[AnyVisit]) -> list[AnyVisit]:
        def picks_for(step: Instruction) -> Iterator[Line]:
            picks = ((line.sku, line.quantity) for line in step.picks)
            return (Line(*row) for row in self.renamed(step.order_id, picks).items())

        return [with_picks(visit, picks_for) for visit in visits]

    def _spread(self, item: str, units: int) -> Units:
        if has_lot(item) or (stock := self._stock_of(item)) is None:
            return {item: units}
        eligible, rest = eligible_lots_of(item), units - stock.eligible_units
        spread = {eligible: units}
        if rest > sum(stock.later.values()):
            return spread
        for lot, spare in stock.later.items():
            if (some := min(rest, spare)) > 0:
                spread[lot], rest = some, rest - some
                spread[eligible] -= some
        return spread

    def _stock_of(self, sku: str) -> _SkuStock | None:
        if sku not in self._skus and sku in self._site.levels.lots:
            self._skus[sku] = self._divide(sku)
        return self._skus.get(sku)

    def _divide(self, sku: str) -> _SkuStock:
        site, stock = self._site, _SkuStock()
        lots = site.lots.in_turn(sku)
        reachable = _without_stuck_racks(
            site,
            {
                (*face, lot): units
                for lot in lots
                for face, units in site.levels[lot].faces.items()
                if site.state.racks[face[0]].station_id in (None, *self._station_ids)
            },
            max(1, site.backlog.wanted.get(sku, 0)),
        )
        stock.faces = {lot: {} for lot in lots}
        for (rack_id, side, lot), units in reachable.items():
            stock.faces[lot][rack_id, side] = units
        for lot in lots:
            add_to(stock.later, lot, sum(stock.faces[lot].values()) - self._kept(lot))
        dates = {lot: site.lots.expires_at(lot) for lot in stock.later}
        stock.eligible = eligible_lots(dates, site.now, site.settings.expiry_slack_days)
        merged = stock.faces[eligible_lots_of(sku)] = {}
        for lot in stock.eligible:
            faces_of_lot, spare = stock.faces[lot], stock.later.pop(lot)
            stock.eligible_units += spare
            stock.faces[lot] = self._set_apart(faces_of_lot, sum(faces_of_lot.values()) - spare)
            for face, units in faces_of_lot.items():
                add_to(merged, face, units - stock.faces[lot].get(face, 0))
        return stock

    def _kept(self, lot: str) -> int:
        """The units of a lot that are kept for the waiting orders which name it."""
        if not has_lot(lot) or lot not in self._site.backlog.wanted:
            return 0
        allotment = self._allotment = self._allotment or Allotment(self._site)
        return sum(allotment.kept_by(order)[lot] for order in allotment.keepers(lot))

    def _set_apart(self, faces: dict[Face, int], units: int) -> dict[Face, int]:
        """Choose where kept units lie: on few faces, and if possible on racks that are idle."""
        racks, apart = self._site.state.racks, dict[Face, int]()
        for face in (
            sorted(faces, key=lambda f: (bool(racks[f[0]].users), -faces[f])) if units else ()
        ):
            add_to(apart, face, min(units, faces[face]))
            units -= apart.get(face, 0)
        return apart


def _without_stuck_racks(site: Site, stock: dict[_Place, int], wanted: int) -> dict[_Place, int]:
    """The stock that is not on a stalled station's racks, unless that is less than is wanted.

    Such a rack may be standing at the station, so it is called only as a last resort.
    """
    racks, stations = site.state.racks, site.state.stations
    sure = {
        place: units
        for place, units in stock.items()
        if not any(stations[name].stalled for name in racks[place[0]].users.values())
    }
    return sure if sum(sure.values()) >= wanted else stock


class LotPicker:
    """Turns a solver's picks from a SKU's eligible lots into picks of particular lots."""

    def __init__(self, view: FefoView, most: Callable[[Slot], int]) -> None:
        """`most` gives the units of a lot that may be taken from a face in all."""
        self._view, self._most = view, most
        self._by_name: Claim = {}
        self._chosen: Claim = {}

    def room(self, slot: Slot) -> int:
        lots = self._view.lots_behind(slot[2]) if self._view.has_lots else ()
        return sum(self._spare((*slot[:2], lot)) for lot in lots) if lots else self._most(slot)

    def claim(self, found: Claim) -> Claim:
        """Units for which no lot has room keep the common name, of which no rack has stock."""
        claim: Claim = {}
        for slot, units in found.items():
            for lot in self._view.lots_behind(slot[2]):
                some = min(units, self._spare(lot_slot := (*slot[:2], lot)))
                add_to(self._chosen, lot_slot, some)
                add_to(claim, lot_slot, some)
                units -= some
            add_to(claim, slot, units)
        return claim

    def visits(self, frozen: Sequence[Visit], visits: Sequence[Visit]) -> list[Visit]:
        self._by_name = claim_of((*frozen, *visits))
        return [with_picks(visit, partial(self._picks, visit)) for visit in visits]

    def _picks(self, visit: Visit, step: Instruction) -> Iterator[Line]:
        found = {(visit.rack_id, visit.face, line.sku): line.quantity for line in step.picks}
        return (Line(item, units) for (_, _, item), units in self.claim(found).items())

    def _spare(self, slot: Slot) -> int:
        apart = max(self._view.faces(slot[2]).get(slot[:2], 0), self._by_name.get(slot, 0))
        return max(0, self._most(slot) - apart - self._chosen.get(slot, 0))
