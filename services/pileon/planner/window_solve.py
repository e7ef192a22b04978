"""The solve for rolling stations: one window for each in turn. It may run on another thread."""

import math
import time
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import NamedTuple

from pileon.ledger.snapshot import Outlook, Pool, PoolOrder
from pileon.ledger.storage.units import Units, add_to, claim_of, cover
from pileon.model import Budget, CpSatOutcome, Face, Status, Visit
from pileon.model.plan import units_of
from pileon.planner.priorities import priority_bonuses
from pileon.planner.settings import PlanningSettings
from pileon.solvers.window import (
    MOST_CALLED,
    Choice,
    Pace,
    RackCosts,
    Window,
    WindowOrder,
    WindowParams,
    solve_window,
    warm_up,
)

Supply = dict[str, dict[Face, int]]
"""The units of each SKU, by face."""

_FALLBACK_ORDERS = 30
_MOST_SECONDS = 0.2
"""The time limit for one window. It needs a tenth of that, unless the machine is busy."""
_LARGE_ORDER_LINES = 5
"""With more lines, an order may start although another station has a rack that it will need."""
_RELEASED_BONUS = 0.2
"""When a rack is called only because of some orders, they have this bonus, in usual visits."""
_PARAMS = WindowParams()


class Request(NamedTuple):
    """What one rolling station asks of a solve."""

    station_id: str
    outlook: Outlook
    most_new: int
    """How many waiting orders it may be offered."""
    seconds_wanted: float
    """How much work to call. It is 0 if picks are only being frozen."""
    now: float
    begins_at: float
    """When the first visit after the frozen ones should begin."""
    pace: Pace
    busy_racks: set[str]
    lookahead: Sequence[Face]
    wanted_elsewhere: Collection[str]
    """The orders in the other stations' lookaheads."""
    called_elsewhere: set[Face]
    """The faces of the other stations' called visits that can still gain orders."""
    released: Collection[str]
    """The orders that batching may keep no longer, if a rack is called only for their sake."""
    least_weight: float
    """No rack is called for a visit of less weight than this."""
    visit_cost: float
    visit_weight: float | None
    rack_costs: RackCosts | None
    usual_wait: float
    pressure: float
    seed: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Decision:
    """What is to follow a station's frozen visits."""

    visits: Sequence[Visit]
    called: int
    new_orders: Sequence[str] = ()
    """The waiting orders that the visits pick for."""
    lookahead: Sequence[Face] = ()
    wanted: Collection[str] = ()
    passed_over: Sequence[str] = ()
    weights: Sequence[float] = ()
    """The weight of each called visit, if the solver has made the decision."""
    cpsat: CpSatOutcome | None = None


@dataclass(frozen=True, slots=True)
class Decisions:
    """A window has no lower bound, so its answer is never called optimal and has no gap."""

    each: Sequence[Decision]
    solve_seconds: float = 0.0
    status: Status = Status.FEASIBLE
    racks_used: int = 0
    lower_bound: int = 0

    @property
    def cpsat_outcomes(self) -> list[CpSatOutcome]:
        return [decision.cpsat for decision in self.each if decision.cpsat]


def solve(
    settings: PlanningSettings, pool: Pool, requests: Sequence[Request], stop: Event
) -> Decisions:
    warm_up()
    began, decisions, taken_racks = time.monotonic(), [], set[str]()
    pool = replace(pool, orders=dict(pool.orders), free=dict(pool.free))
    limit = settings.allocation_time_limit
    limit = limit if limit == math.inf else min(_MOST_SECONDS, limit / len(requests))
    for request in requests:
        if taken_racks and not settings.share_racks:
            request = request._replace(busy_racks=request.busy_racks | taken_racks)
        budget = Budget(time_limit=limit, iterations=0, seed=request.seed, stop=stop)
        decisions.append(decision := _decide(settings, pool, request, budget))
        _take_from(pool, request, decision)
        taken_racks.update(visit.rack_id for visit in decision.visits)
    return Decisions(decisions, time.monotonic() - began)


def quickly(settings: PlanningSettings, pool: Pool, requests: Sequence[Request]) -> Decisions:
    """The fallback: only the most urgent orders, with no search time.

    It must give stations new work. Otherwise a backlog that makes solves overrun would only grow.
    """
    small = [r._replace(most_new=min(r.most_new, _FALLBACK_ORDERS)) for r in requests]
    return solve(replace(settings, allocation_time_limit=0), pool, small, Event())


def carry_on(requests: Sequence[Request]) -> Decisions:
    """If even the fallback fails, each station keeps its visits, and calls the next of them."""
    return Decisions([_as_planned(request) for request in requests])


def _as_planned(request: Request) -> Decision:
    outlook = request.outlook
    called, seconds = len(outlook.called), 0.0
    for visit in outlook.uncalled[: max(0, MOST_CALLED - called - len(outlook.frozen))]:
        if seconds >= request.seconds_wanted or visit.rack_id in request.busy_racks:
            break
        called, seconds = called + 1, seconds + request.pace.seconds(units_of(visit))
    remade = map(outlook.bench().remake, (*outlook.called, *outlook.uncalled))
    return Decision(visits=[visit for visit in remade if visit], called=called)


def _decide(settings: PlanningSettings, pool: Pool, request: Request, budget: Budget) -> Decision:
    builder = _WindowBuilder(settings, pool, request)
    window = builder.window()
    choice = solve_window(window, budget, _PARAMS) if window else None
    if window and choice and (better := _without_call(window, choice, request, budget)):
        choice = better
    decision = _decision(request, window, choice) if window and choice else _as_planned(request)
    return replace(decision, passed_over=builder.passed_over)


def _without_call(
    window: Window, choice: Choice, request: Request, budget: Budget
) -> Choice | None:
    """The solver calls a rack if it can. Returns the choice with no call, if that is the better."""
    if not (new := choice.weights[len(window.called) :]):
        return None
    is_weak, is_last = new[0] < request.least_weight, window.called and not choice.lookahead
    if not (is_weak or is_last):
        return None
    other = solve_window(replace(window, seconds_wanted=0), budget, _PARAMS)
    # With the last orders, the new visit may only have taken picks from the called ones.
    return (
        other if other and (is_weak or sum(other.weights) > 0.999 * sum(choice.weights)) else None
    )


def _decision(request: Request, window: Window, choice: Choice) -> Decision:
    """Give the orders of the solver's steps their bins."""
    outlook = request.outlook
    picked = {name for step in choice.steps for name in step.picks}
    needs = {o.order_id: dict(o.needs) for o in window.orders if o.order_id in picked}
    bench = outlook.bench()
    bench.needs.update(needs)
    old_bins = {step.order_id: step.bin for visit in outlook.called for step in visit.instructions}
    visits = (bench.visit(*step, preferred_bins=old_bins) for step in choice.steps)
    return Decision(
        visits=[visit for visit in visits if visit],
        called=choice.called,
        new_orders=[name for name in needs if name not in outlook.orders],
        lookahead=choice.lookahead,
        wanted=choice.wanted,
        weights=choice.weights,
        cpsat=choice.cpsat,
    )


def _take_from(pool: Pool, request: Request, decision: Decision) -> None:
    """Leave the next station only what is still free. What this one gives up is not free yet."""
    for name in decision.new_orders:
        del pool.orders[name]
    held = request.outlook.claim
    for slot, units in claim_of(decision.visits).items():
        if (more := units - held.get(slot, 0)) > 0:
            rack_id, side, sku = slot
            pool.free[sku] = dict(pool.free[sku])
            add_to(pool.free[sku], (rack_id, side), -more)


class _WindowBuilder:
    """Selects the pool's orders and stock for one station's window."""

    def __init__(self, settings: PlanningSettings, pool: Pool, request: Request) -> None:
        self._settings, self._request, self._own = settings, request, request.outlook.orders
        self._called = [(visit.rack_id, visit.face) for visit in request.outlook.called]
        self._supply = _supply(pool, request)
        self._unavailable = request.busy_racks.difference(rack for rack, _ in self._called)
        self._left: Units = {}
        self._shown: dict[str, set[str | None]] = {}
        for rack_id, side, _ in (*claim_of(request.outlook.frozen), *request.outlook.claim):
            self._shown.setdefault(rack_id, set()).add(side)
        self.passed_over: list[str] = []
        """The waiting orders whose stock this station cannot have now."""
        allowed = (order for order in pool.orders.values() if request.station_id in order.stations)
        self._orders = self._admitted(allowed)

    def window(self) -> Window | None:
        """`None` if there is no order to call a rack for."""
        request = self._request
        if not self._orders:
            return None
        return Window(
            bins=request.outlook.bins,
            orders=self._window_orders(self._orders),
            supply=self._one_face_each() if self._settings.one_face else self._supply,
            busy_racks=request.busy_racks,
            called=self._called,
            seconds_wanted=request.seconds_wanted,
            lookahead=request.lookahead,
            pace=request.pace,
            most_opened=request.outlook.bins * self._settings.orders_per_bin,
            rack_costs=request.rack_costs,
            visit_cost=request.visit_cost,
            visit_weight=request.visit_weight,
            usual_wait=request.usual_wait,
            pressure=request.pressure,
        )

    def _admitted(self, waiting: Iterable[PoolOrder]) -> list[PoolOrder]:
        """The station's own orders, and then all that the supply can fill together with them."""
        orders = list(self._own.values())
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

    def _can_fill(self, order: PoolOrder) -> bool:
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

    def _take(self, order: PoolOrder) -> None:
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

    def _goes_in_passing(self, order: PoolOrder) -> bool:
        """Whether a rack that another station has called could fill the whole order."""
        if order.pinned or order.order_id in self._own:
            return False
        faces: Iterable[Face] = self._request.called_elsewhere
        for sku, units in order.needs.items():
            held = self._supply[sku]
            faces = [face for face in held.keys() & faces if held[face] >= units]
        return bool(faces)

    def _window_orders(self, orders: Sequence[PoolOrder]) -> list[WindowOrder]:
        request = self._request
        bonuses = priority_bonuses(self._settings, orders, request.now, request.outlook.bins)
        called = request.called_elsewhere
        passing = {sku for sku, faces in self._supply.items() if not called.isdisjoint(faces)}
        return [
            WindowOrder(
                order.order_id,
                order.needs,
                order.order_id in request.outlook.bin_of,
                order.order_id in request.wanted_elsewhere,
                math.inf if order.due_at is None else order.due_at - request.begins_at,
                math.inf if order.due_at is None else order.required_at - request.now,
                bonus + _RELEASED_BONUS * (order.order_id in request.released),
                order.needs.keys() <= passing and self._goes_in_passing(order),
                order.order_id in self._own,
            )
            for order, bonus in zip(orders, bonuses, strict=True)
        ]


def _supply(pool: Pool, request: Request) -> Supply:
    """The free stock on racks that serve the station, and what it holds for its unfrozen visits."""
    supply = dict(pool.free)
    if barred := {rack_id for rack_id, pin in pool.pins.items() if pin != request.station_id}:
        for sku, faces in pool.free.items():
            supply[sku] = {face: units for face, units in faces.items() if face[0] not in barred}
    for (rack_id, side, sku), units in request.outlook.claim.items():
        faces = supply[sku] = dict(supply[sku])
        faces[rack_id, side] = faces.get((rack_id, side), 0) + units
    return supply
