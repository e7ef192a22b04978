"""What one station's window is offered of the pool."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

from pileon.ledger.assignments.progress import claim_of
from pileon.ledger.storage.units import Units
from pileon.model import Face
from pileon.planner.cover import cover
from pileon.planner.rolling.pool import Offered, Pool
from pileon.planner.rolling.request import Request
from pileon.planner.settings import PlanningSettings
from pileon.planner.urgency import FIRM, insistence_of
from pileon.solvers.window import Candidate, Window

Supply = dict[str, dict[Face, int]]

_LARGE_ORDER_LINES = 5
"""With more, an order may start although another station has a rack that it will need."""


class Offer:
    def __init__(self, settings: PlanningSettings, pool: Pool, request: Request) -> None:
        self._settings, self._request = settings, request
        self._called = [(visit.rack_id, visit.face) for visit in request.position.called]
        self._supply = _supply(pool, request)
        self._unavailable = request.busy_racks.difference(rack for rack, _ in self._called)
        self._left: Units = {}
        self._shown: dict[str, set[str | None]] = {}
        for rack_id, side, _ in (*claim_of(request.position.fixed), *request.position.claim):
            self._shown.setdefault(rack_id, set()).add(side)
        self.passed_over: list[str] = []
        """Waiting orders whose stock this station cannot have now."""
        allowed = (o for o in pool.orders.values() if o.station_id in (None, request.station_id))
        self._orders = self._admitted(allowed)

    def window(self) -> Window | None:
        """`None` if there is no order to call a rack for."""
        request, orders = self._request, self._orders
        busy = request.busy_racks
        if request.patient:
            own = request.position.needs
            ripe = [o for o in orders if o.order_id in own or self._ripe_at(o) <= request.now]
            if len(ripe) < len(orders):
                busy = busy | (self._holders(orders) - self._holders(ripe))
            if len(ripe) == len(own):
                orders = [*ripe, *(o for o in orders[len(own) :] if len(o.needs) == 1 and own)]
        if not orders:
            return None
        return Window(
            bins=request.position.bins,
            orders=self._candidates(orders),
            supply=self._one_face_each() if self._settings.one_face else self._supply,
            busy_racks=busy,
            called=self._called,
            seconds_wanted=request.seconds_wanted,
            forecast=request.forecast,
            pace=request.pace,
            most_opened=request.position.bins * self._settings.orders_per_bin,
            rack_costs=request.rack_costs,
            least_rack_costs=request.least_rack_costs,
            orders_are_scarce=request.orders_are_scarce,
        )

    def ripens_at(self) -> float:
        """When the next order has waited long enough for company."""
        moments = map(self._ripe_at, self._orders)
        return min((at for at in moments if at > self._request.now), default=math.inf)

    def _ripe_at(self, order: Offered) -> float:
        """Its due time leaves room for picking it, a rack at a time."""
        pace = self._request.pace
        picking = pace.seconds(sum(order.needs.values())) + len(order.needs) * pace.visit_seconds
        latest = order.required_at - (0 if order.required_at == order.firm_at else picking)
        return min(order.placed_at + self._settings.patience, latest)

    def _admitted(self, waiting: Iterable[Offered]) -> list[Offered]:
        """The station's own orders, and then all that the supply can fill together with them."""
        orders = list(self._request.own)
        for order in orders:
            self._take(order)
        most = len(orders) + self._request.most_new
        for order in waiting:
            if len(orders) >= most:
                break
            if self._can_fill(order):
                self._take(order)
                orders.append(order)
            else:
                self.passed_over.append(order.order_id)
        return orders

    def _can_fill(self, order: Offered) -> bool:
        needs = order.needs
        if any(units > self._units_left(sku) for sku, units in needs.items()):
            return False
        if self._settings.one_face and not self._fix_faces(needs):
            return False
        if len(needs) > _LARGE_ORDER_LINES or order.required_at <= self._request.now:
            return any(self._is_at_hand(sku, 1) for sku in needs)
        return all(self._is_at_hand(sku, units) for sku, units in needs.items())

    def _is_at_hand(self, sku: str, units: int) -> bool:
        for (rack_id, _), held in self._supply[sku].items():
            if rack_id not in self._unavailable and (units := units - held) <= 0:
                return True
        return False

    def _units_left(self, sku: str) -> int:
        if sku not in self._left:
            self._left[sku] = sum(self._supply[sku].values())
        return self._left[sku]

    def _take(self, order: Offered) -> None:
        for sku, units in order.needs.items():
            self._left[sku] = self._units_left(sku) - units

    def _fix_faces(self, needs: Units) -> bool:
        """Whether the order can be filled, with those before it, from one face of each rack."""
        shown = dict(self._shown)
        taken = {sku: sum(self._supply[sku].values()) - self._units_left(sku) for sku in needs}
        total = {sku: units + taken[sku] for sku, units in needs.items()}
        if cover(total, partial(self._showing, shown), {}) is None:
            return False
        self._shown = shown
        return True

    def _showing(self, shown: dict[str, set[str | None]], sku: str) -> Iterable[tuple[Face, int]]:
        faces = sorted(
            self._supply[sku].items(), key=lambda item: (item[0][0] not in shown, -item[1])
        )
        return (item for item in faces if item[0][1] in shown.setdefault(item[0][0], {item[0][1]}))

    def _one_face_each(self) -> Supply:
        shown = dict(self._shown)
        return {sku: dict(self._showing(shown, sku)) for sku in self._supply}

    def _holders(self, orders: Iterable[Offered]) -> set[str]:
        skus = {sku for order in orders for sku in order.needs}
        return {rack_id for rack_id, _ in set[Face]().union(*map(self._supply.__getitem__, skus))}

    def _goes_in_passing(self, order: Offered) -> bool:
        if order.station_id or order.order_id in self._request.position.needs:
            return False
        faces: Iterable[Face] = self._request.called_elsewhere
        for sku, units in order.needs.items():
            held = self._supply[sku]
            faces = [face for face in held.keys() & faces if held[face] >= units]
        return bool(faces)

    def _candidates(self, orders: Sequence[Offered]) -> list[Candidate]:
        request, settings = self._request, self._settings
        insistence = [insistence_of(settings, o.firm_at, request.now) for o in orders]
        if firm := [n for n, order in enumerate(orders) if order.firm_at <= request.now]:
            # The one that has waited longest outweighs all the others, so that none can starve.
            first = min(firm, key=lambda n: (orders[n].placed_at, n))
            insistence[first] += 2 * FIRM * min(len(firm), request.position.bins + 4)
        return [
            Candidate(
                order.order_id,
                order.needs,
                order.order_id in request.position.bin_of,
                order.order_id in request.wanted_elsewhere,
                math.inf if order.due_at is None else order.due_at - request.begins_at,
                math.inf if order.due_at is None else order.required_at - request.now,
                insisting,
                self._goes_in_passing(order),
                order.order_id in request.position.needs,
            )
            for order, insisting in zip(orders, insistence, strict=True)
        ]


def _supply(pool: Pool, request: Request) -> Supply:
    """The free stock on racks that serve the station, and what it holds for changeable visits."""
    supply = dict(pool.free)
    if barred := {rack_id for rack_id, pin in pool.pins.items() if pin != request.station_id}:
        for sku, faces in pool.free.items():
            supply[sku] = {face: units for face, units in faces.items() if face[0] not in barred}
    for (rack_id, side, sku), units in request.position.claim.items():
        faces = supply[sku] = dict(supply[sku])
        faces[rack_id, side] = faces.get((rack_id, side), 0) + units
    return supply
