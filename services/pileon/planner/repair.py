"""The greedy solve that repairs an assignment after a mishap, such as a short pick."""

from collections.abc import Iterator
from functools import partial

from pileon.ledger.commit import Repair
from pileon.ledger.snapshot import Damage
from pileon.ledger.storage.units import Claim, Units, add_to, claim_of, cover, merge, picks_by_order
from pileon.model import Face
from pileon.model.bench import Bench
from pileon.model.events import issued_visit
from pileon.model.lots import eligible_lots
from pileon.planner.settings import PlanningSettings
from pileon_contracts import IssuedVisit


def repair(settings: PlanningSettings, damage: Damage, quota: Units) -> Repair:
    """Find stock for the orders one by one. An order for which there is too little is dropped.

    Of each lot in `quota` it takes no more than that, unless no other lot is left.
    """
    return _Repairer(settings, damage, quota).repair()


class _Repairer:
    def __init__(self, settings: PlanningSettings, damage: Damage, quota: Units) -> None:
        self._settings, self._damage, self._stock = settings, damage, damage.stock
        self._quota = quota
        called = [visit for visit in damage.ahead if visit.call is not False]
        self._on_the_way = called if damage.rolling else damage.ahead[: settings.fixed_visits]
        self._preferred: dict[str, list[tuple[Face, int]]] = {}
        for claim in (claim_of(self._on_the_way), damage.claim):
            for (rack_id, face, sku), units in claim.items():
                self._preferred.setdefault(sku, []).append(((rack_id, face), units))
        self._own_faces = dict.fromkeys(slot[:2] for slot in damage.held)
        self._planned = {
            n: p for n, p in picks_by_order(damage.ahead).items() if n in damage.orders
        }
        """The picks that were planned for the orders which have not had their turn yet."""
        self._given: Units = {}
        """The units of each lot that orders have been given so far."""

    def repair(self) -> Repair:
        reserved: Claim = {}
        kept: dict[str, Units] = {}
        for name, remaining in self._damage.orders.items():
            needs = self._with_lots(remaining, self._planned.pop(name, {}))
            if found := cover(needs, partial(self._offers, name), reserved):
                kept[name] = needs
                merge(reserved, found)
                self._own_faces.update(dict.fromkeys(slot[:2] for slot in found))
                for item, units in needs.items():
                    add_to(self._given, item, units)
        return Repair(kept, reserved, tuple(self._first_visits(kept, reserved)))

    def _offers(self, order_id: str, sku: str) -> Iterator[tuple[Face, int]]:
        """The stock that was planned, then racks that come anyway, and then other racks.

        Rather than give up its bin, a started order may use a rack that another station has.
        """
        stock, started = self._stock, order_id in self._damage.bin_of
        for face, units in self._preferred.get(sku, ()):
            yield face, min(units, stock.units((*face, sku)))
        for face in self._own_faces:
            yield face, stock.units((*face, sku))
        if not started and self._can_wait(order_id):
            return
        busy = []
        for face in stock.free_faces(sku):
            if stock.is_at_hand(face[0]):
                yield face, stock.units((*face, sku))
            elif started:
                busy.append(face)
        for face in busy:
            yield face, stock.units((*face, sku))

    def _can_wait(self, order_id: str) -> bool:
        """With many orders queued, a later plan is likely to pick this one with no extra visit."""
        damage = self._damage
        many = len(damage.usable_bins) * self._settings.orders_per_bin
        return damage.queued >= many and order_id not in damage.required

    def _with_lots(self, needs: Units, planned: Units) -> Units:
        """Choose an order's lots: its planned ones, then unplanned ones, then other orders'.

        If there are too few units, the rest stays a need that no stock covers.
        """
        dates = {sku: lots for sku in needs if (lots := self._stock.lots(sku))}
        chosen = {item: units for item, units in needs.items() if item not in dates}
        for sku, lots in dates.items():
            units, supply = needs[sku], {lot: self._supply(lot) for lot in lots}
            others = {
                lot: sum(picks.get(lot, 0) for picks in self._planned.values()) for lot in lots
            }
            allowed = supply | {
                lot: min(supply[lot], self._quota[lot] - self._given.get(lot, 0))
                for lot in lots.keys() & self._quota.keys()
            }
            for most in (
                {lot: min(planned.get(lot, 0), allowed[lot]) for lot in lots},
                {lot: allowed[lot] - others[lot] for lot in lots},
                supply,
            ):
                while units and (left := {k: lots[k] for k in lots if most[k] > chosen.get(k, 0)}):
                    good = eligible_lots(left, self._damage.now, self._settings.expiry_slack_days)
                    lot = min(good, key=self._trouble)
                    some = min(units, most[lot] - chosen.get(lot, 0))
                    add_to(chosen, lot, some)
                    units -= some
            add_to(chosen, sku, units)
        return chosen

    def _supply(self, lot: str) -> int:
        units = sum(self._stock.units((*face, lot)) for face in self._faces(lot))
        return units - self._given.get(lot, 0)

    def _trouble(self, lot: str) -> tuple[bool, bool]:
        """A lot on a rack that comes anyway is best, and then a lot on an idle rack."""
        faces = self._faces(lot)
        at_hand = any(self._stock.is_at_hand(rack_id) for rack_id, _ in faces)
        return faces.isdisjoint(self._own_faces), not at_hand

    def _faces(self, lot: str) -> set[Face]:
        held = {slot[:2] for slot in self._damage.held if slot[2] == lot}
        return held.union(self._stock.free_faces(lot))

    def _first_visits(self, kept: dict[str, Units], reserved: Claim) -> Iterator[IssuedVisit]:
        """The visits whose racks are on the way, under their ids, less what cannot be picked."""
        stock: dict[Face, Units] = {}
        for (rack_id, face, sku), units in reserved.items():
            stock.setdefault((rack_id, face), {})[sku] = units
        bin_of = {name: number for name, number in self._damage.bin_of.items() if name in kept}
        needs = {name: dict(units) for name, units in kept.items()}
        bench = Bench(self._damage.usable_bins, needs, bin_of)
        for planned in self._on_the_way:
            if visit := bench.remake(planned, stock.get((planned.rack_id, planned.face), {})):
                yield issued_visit(planned.visit_id, visit)
