"""Reviews each assignment that an event may have invalidated, and revises it if it has.

The review is the trigger for repairs. It takes a `Damage` snapshot, has the planner's greedy solve
find stock for the orders, and issues the answer at once.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from pileon.ledger.assignments.drafts import Draft, largest_draft, next_assignment, with_lots
from pileon.ledger.assignments.progress import (
    accounts_for_done,
    allowance,
    carried_visits,
    hold_claims,
    is_crossed,
    misses_restart,
    occupants,
    own_bins,
    to_clear,
    unanswered,
)
from pileon.ledger.assignments.revisions import hand_over, issue, let_go, retire, start
from pileon.ledger.commit import MOST_UNANSWERED_ROLLING, Repair
from pileon.ledger.orders import transitions
from pileon.ledger.orders.shipping_short import cut_to_stock
from pileon.ledger.orders.shortages import by_rank, orders_to_pick, outranked
from pileon.ledger.orders.wait_reasons import why_dropped
from pileon.ledger.site import Site
from pileon.ledger.snapshot import AssignmentStock, Damage
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, Revision, StationEntry, Wait
from pileon.ledger.storage.units import Claim, Units, claim_of, fitted, picks_by_order, picks_of
from pileon.model.events import issued_visit, visit_id
from pileon_contracts import IssuedVisit, OpenBin
from pileon_contracts.shapes import MAX_QUANTITY

MOST_UNANSWERED = 32
"""A station that accepts nothing must not make the ledger grow for ever."""

RepairSolve = Callable[[Damage, Units], Repair]
"""The units are a quota: of those lots, the assignment should take no more if it has a choice."""


class Review:
    def __init__(self, site: Site, repair: RepairSolve) -> None:
        self._site, self._repair = site, repair

    def catch_up(self) -> list[StationEntry]:
        """Review all that has changed since the last call. Returns the stations concerned."""
        site = self._site
        if names := site.dirty.take_invalidated() & site.state.assignments.keys():
            self._review_all(names)
        changed = map(site.state.stations.get, sorted(site.dirty.take_stations()))
        stations = list(filter(None, changed))
        for station in stations:
            self._resume(station)
            self._carry_over(station)
        return stations

    def take_away(self, orders: Iterable[OrderEntry]) -> None:
        """Revise the orders out of their assignments."""
        homes = {order.order_id: order.assignment_id for order in orders}
        for name in sorted(set(filter(None, homes.values()))):
            self._review(self._site.state.assignments[name], homes)

    def free_lot(self, lot: str, units: int) -> None:
        """Give other lots to orders that hold these units without naming their lot."""
        site = self._site
        holders = [site.state.assignments[name] for name in site.levels[lot].holders]
        for assignment in sorted(holders, key=lambda each: -each.number):
            if units <= 0 or not (assignment.is_known and assignment.answered):
                continue
            before = _units_of(lot, assignment.claim)
            draft = self._next_revision(assignment, (), {lot: max(0, before - units)})
            if (freed := before - _units_of(lot, draft.reserved)) > 0 and not draft.clear:
                reason = "a waiting order names a lot that the assignment holds"
                issue(site, assignment, replace(draft, reason=reason))
                site.dirty.invalidate(assignment.assignment_id)
                units -= freed

    def _review_all(self, names: set[str]) -> None:
        """Earlier assignments go first, as they keep their part of a slot that has run short."""
        site, known = self._site, self._site.state.assignments
        for name in sorted(names) if site.timers.shipping_short else ():
            cut_to_stock(site, known[name])
        losers = {order.order_id: order for order in outranked(site, map(known.__getitem__, names))}
        names.update(order.assignment_id for order in losers.values() if order.assignment_id)
        assignments = sorted(map(known.__getitem__, names), key=lambda each: each.number)
        for assignment in assignments:
            self._review(assignment, losers)
        for station_id in sorted({a.station_id for a in assignments if a.vacated_at is None}):
            # An order that seemed to share its bin can be cleared once the other one has left it.
            for assignment in list(site.state.stations[station_id].assignments):
                if not assignment.bins.keys() <= set(assignment.latest.orders):
                    self._review(assignment)
            site.dirty.station_changed(station_id)

    def _review(self, assignment: AssignmentEntry, unwanted: Collection[str] = ()) -> None:
        """Revise the assignment if it cannot be carried out, or has any `unwanted` order."""
        site = self._site
        if assignment.vacated_at is not None:
            # A station that comes back must find a withdrawal that it can follow.
            if not accounts_for_done(assignment, assignment.latest):
                issue(site, assignment, Draft())
            return
        for name in assignment.orders if site.order_index.finishing else ():
            if name in site.order_index.finishing:
                transitions.finish_if_done(site, site.state.orders[name])
        if assignment.carried is not None:
            if assignment.parked:
                # The station has closed, so it must hear that its work does not go on after all.
                assignment.carried = None
            if assignment.parked or not accounts_for_done(assignment, assignment.latest):
                issue(site, assignment, Draft())
            if not assignment.parked:
                return
        dropped = _unworkable(site, assignment).union(
            name for name in assignment.latest.orders if name in unwanted
        )
        if (dropped or not _stands(site, assignment)) and not _must_answer_first(assignment):
            issue(site, assignment, self._next_revision(assignment, dropped))
            site.dirty.note_change()
        in_use = assignment.orders or assignment.held or assignment.bins
        if in_use or assignment.latest.visits is None:
            _explain_dropped(site, assignment)
        else:
            retire(site, assignment)

    def _next_revision(
        self, assignment: AssignmentEntry, dropped: Collection[str], quota: Units | None = None
    ) -> Draft:
        """A draft with those of the assignment's orders that can still be finished."""
        site = self._site
        station = site.open_stations.get(assignment.station_id)
        if not station or assignment.parked or len(assignment.revisions) > MOST_UNANSWERED:
            return Draft(clear=to_clear(site, assignment, ()))
        bins, held = station.bins, occupants(site, assignment.station_id).items()
        taken = sorted(n for n, (_, by) in held if by.number > assignment.number and n <= bins)
        bin_of = {name: n for name, n in own_bins(site, assignment).items() if n <= bins}
        orders = [
            order
            for order in orders_to_pick(site, assignment)
            if (name := order.order_id) not in dropped
            and (name in bin_of or (name not in assignment.bins and len(taken) < bins))
        ]
        return self._repaired(assignment, orders, bin_of, taken_bins=taken, quota=quota)

    def _resume(self, station: StationEntry) -> None:
        """Go on with the orders that lay in the bins of a station while it was closed.

        Orders that cannot go on are first cleared by one more withdrawal of their old assignment.
        """
        site, parked = self._site, [each for each in station.assignments if each.parked]
        if not (station.limits and parked and all(assignment.answered for assignment in parked)):
            return
        places = (place for old in parked for place in own_bins(site, old).items())
        bin_of = {name: number for name, number in places if number <= station.limits.bins}
        resumed = next_assignment(site, station.station_id)
        draft = self._repaired(resumed, filter(None, map(site.wanted_order, bin_of)), bin_of)
        for old in parked:
            for order in draft.orders:
                if order.order_id in old.bins:
                    hand_over(old, resumed, order.order_id)
            old.parked = False
            self._review(old)
        if draft.orders:
            start(site, resumed, replace(draft, reason="the station has reopened"))

    def _carry_over(self, station: StationEntry) -> None:
        """Issue the visits of an ended assignment again, once the station has accepted its end.

        Only then is the station sure not to make them under the old assignment too.
        """
        site = self._site
        old = next((work for work in station.assignments if work.carried is not None), None)
        if not (old and old.answered and station.limits):
            return
        visits, bins = carried_visits(old), station.limits.bins
        bin_of = {name: number for name, number in own_bins(site, old).items() if number <= bins}
        planned = {name for visit in visits for name, *_ in picks_of(visit)}
        names = (planned - old.bins.keys()) | bin_of.keys()
        orders = [o for name in old.orders if name in names and (o := site.wanted_order(name))]
        old.carried = None
        hold_claims(site, old)
        new = next_assignment(site, station.station_id)
        draft = self._repaired(new, orders, bin_of, carried=visits)
        renamed = (
            issued_visit(visit_id(new.assignment_id, 1, position), visit)
            for position, visit in enumerate(draft.first_visits, 1)
        )
        draft = replace(draft, first_visits=tuple(renamed), reason="the assignment before it ended")
        for order in draft.orders:
            hand_over(old, new, order.order_id)
        if old.bins or not draft.orders:
            issue(site, old, Draft(clear=to_clear(site, old, ())))
        if draft.orders:
            start(site, new, draft)
        let_go(site, old)
        self._review(old)

    def _repaired(
        self,
        assignment: AssignmentEntry,
        orders: Iterable[OrderEntry],
        bin_of: Mapping[str, int],
        *,
        taken_bins: Sequence[int] = (),
        carried: Sequence[IssuedVisit] = (),
        quota: Units | None = None,
    ) -> Draft:
        """`carried` has the visits that a new assignment takes over from the one before it."""
        site, station = self._site, self._site.state.stations[assignment.station_id]
        bins = site.open_stations[station.station_id].bins
        # A wave stays a wave, even if its station has since begun to roll.
        rolls = site.open_stations.rolls(station)
        rolling = rolls and (not assignment.revisions or assignment.rolling)

        stock = AssignmentStock(site, assignment)

        def draft_for(some: Sequence[OrderEntry]) -> Draft:
            damage = Damage(
                now=site.now,
                orders={order.order_id: order.remaining for order in some},
                required={o.order_id for o in some if site.backlog.required_at(o) <= site.now},
                usable_bins=[n for n in range(1, bins + 1) if n not in taken_bins],
                bin_of=bin_of,
                ahead=carried or _ahead(assignment),
                rolling=rolling,
                claim=assignment.claim or claim_of(carried),
                held=assignment.held,
                queued=site.order_index.waiting.get(Wait.QUEUED, 0),
                stock=stock,
            )
            kept, reserved, first_visits = self._repair(damage, quota or {})
            called = len(first_visits) if _is_called_in_turn(site, assignment) else MAX_QUANTITY
            return Draft(
                bins=bins,
                orders=[site.state.orders[name] for name in kept],
                reserved=reserved,
                open_bins=tuple(OpenBin(*item) for item in bin_of.items() if item[0] in kept),
                taken_bins=tuple(taken_bins),
                first_visits=first_visits,
                clear=to_clear(site, assignment, kept),
                called=called if kept and rolling else None,
                lots=with_lots(kept),
            )

        allowed = (
            order for order in orders if site.open_stations.may_take(station.station_id, order)
        )
        ranked = sorted(by_rank(site, allowed), key=lambda order: order.order_id not in bin_of)
        return largest_draft(site, assignment, ranked, draft_for)


def _units_of(item: str, claim: Claim) -> int:
    return sum(units for slot, units in claim.items() if slot[2] == item)


def _unworkable(site: Site, assignment: AssignmentEntry) -> set[str]:
    """The orders with a SKU that was given up, and those not yet in a bin of a stalled station."""
    station = site.state.stations.get(assignment.station_id)
    stalled = station is not None and station.stalled
    if not (stalled or site.order_index.given_up):
        return set()
    return {
        order.order_id
        for order in orders_to_pick(site, assignment)
        if order.given_up or (stalled and order.order_id not in assignment.bins)
    }


def _must_answer_first(assignment: AssignmentEntry) -> bool:
    """What a rolling station has yet to hear is merged into the revision after its acceptance."""
    return (
        assignment.rolling
        and not assignment.parked
        and unanswered(assignment) >= MOST_UNANSWERED_ROLLING
        and not is_crossed(assignment, assignment.latest)
    )


def _explain_dropped(site: Site, assignment: AssignmentEntry) -> None:
    kept = set(assignment.latest.orders)
    for name in assignment.orders:
        if name not in kept and (order := site.wanted_order(name)):
            transitions.wait(site, order, *why_dropped(assignment, order))


def _ahead(assignment: AssignmentEntry) -> list[IssuedVisit]:
    """The visits ahead in the revision that the station is most likely following."""
    for revision in reversed(assignment.revisions):
        oldest = revision is assignment.revisions[0]
        if revision.visits is not None and (oldest or accounts_for_done(assignment, revision)):
            return _with_later_calls(assignment, revision)
    return []


def _with_later_calls(assignment: AssignmentEntry, followed: Revision) -> list[IssuedVisit]:
    """A station fetches the racks that a revision calls even if it cannot follow that revision."""
    ahead = assignment.to_do(followed)
    newest = next(each for each in reversed(assignment.revisions) if each.visits is not None)
    known = {visit.rack_id for visit in followed.visits or () if visit.call}
    further = [v for v in assignment.to_do(newest) if v.call and v.rack_id not in known]
    if not further:
        return ahead
    return [*(visit for visit in ahead if visit.call is not False), *further]


def _stands(site: Site, assignment: AssignmentEntry) -> bool:
    latest = assignment.latest
    if latest.orders and not _can_be_picked(site, assignment):
        return False
    if (
        assignment.rolling
        and not _is_called_in_turn(site, assignment)
        and _awaits_calls(assignment)
    ):
        return False
    if latest.visits is None:
        return not misses_restart(assignment, latest)  # The other tests wait for its sequence.
    return (
        accounts_for_done(assignment, latest)
        and set(to_clear(site, assignment, _unfinished(assignment))) <= set(latest.clear)
        and _finishes_its_orders(site, assignment)
    )


def _is_called_in_turn(site: Site, assignment: AssignmentEntry) -> bool:
    """Only a rolling station's last assignment has its racks called one by one."""
    station = site.state.stations[assignment.station_id]
    is_last = all(other.number <= assignment.number for other in station.assignments)
    return is_last and site.open_stations.rolls(station)


def _awaits_calls(assignment: AssignmentEntry) -> bool:
    return any(visit.call is False for visit in assignment.to_do(assignment.latest))


def _unfinished(assignment: AssignmentEntry) -> set[str]:
    return set(assignment.latest.orders).intersection(assignment.orders)


def _can_be_picked(site: Site, assignment: AssignmentEntry) -> bool:
    orders = [site.state.orders[name] for name in _unfinished(assignment)]
    station = site.open_stations.get(assignment.station_id)
    if orders and (assignment.parked or station is None or station.bins < assignment.latest.bins):
        return False
    return all(
        site.open_stations.may_take(assignment.station_id, order) for order in orders
    ) and all(
        units <= allowance(site, assignment, slot) for slot, units in assignment.claim.items()
    )


def _finishes_its_orders(site: Site, assignment: AssignmentEntry) -> bool:
    to_pick = picks_by_order(assignment.to_do(assignment.latest))
    needs = {name: site.state.orders[name].remaining for name in _unfinished(assignment)}
    return to_pick == needs or (
        to_pick.keys() == needs.keys()
        and all(fitted(to_pick[name], units) == (units, {}) for name, units in needs.items())
    )
