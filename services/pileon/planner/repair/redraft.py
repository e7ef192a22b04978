"""Drafts what is left of an assignment after something went wrong, without a solver."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from pileon.ledger.assignments.bins import occupants, own_bins, to_clear
from pileon.ledger.assignments.drafts import Draft, with_lots
from pileon.ledger.assignments.holds import allowance, available
from pileon.ledger.assignments.progress import accounts_for_done, claim_of
from pileon.ledger.assignments.record_size import largest_draft
from pileon.ledger.assignments.validity import is_called_in_turn
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, Revision, Wait
from pileon.ledger.storage.units import Claim, Units, merge
from pileon.model import Face
from pileon.model.bench import Bench
from pileon.model.events import issued_visit
from pileon.planner.cover import cover
from pileon.planner.lots.choosing import LotChooser
from pileon.planner.repair.giving_up import by_rank, orders_to_pick
from pileon.planner.settings import PlanningSettings
from pileon_contracts import IssuedVisit, OpenBin
from pileon_contracts.shapes import MAX_QUANTITY

_FACES_SEARCHED = 5_000


def redraft(
    site: Site,
    settings: PlanningSettings,
    assignment: AssignmentEntry,
    bins: int,
    dropped: Collection[str],
) -> Draft:
    """The next revision, with those of its orders that can still be finished."""
    held = occupants(site, assignment.station_id).items()
    taken = sorted(n for n, (_, owner) in held if owner.number > assignment.number and n <= bins)
    bin_of = {name: n for name, n in own_bins(site, assignment).items() if n <= bins}
    orders = [
        order
        for order in orders_to_pick(site, assignment)
        if (name := order.order_id) not in dropped
        and (name in bin_of or (name not in assignment.bins and len(taken) < bins))
    ]
    return Repair(site, settings, assignment, bins, bin_of, taken).draft(orders)


class Repair:
    """Finds stock for orders one by one: those in bins first, then by their rank."""

    def __init__(
        self,
        site: Site,
        settings: PlanningSettings,
        assignment: AssignmentEntry,
        bins: int,
        bin_of: Mapping[str, int],
        taken_bins: Sequence[int] = (),
        carried: Sequence[IssuedVisit] = (),
    ) -> None:
        """`carried` are the visits that a new assignment takes over from the one before."""
        self._site, self._settings, self._assignment = site, settings, assignment
        self._bins, self._bin_of, self._taken_bins = bins, bin_of, tuple(taken_bins)
        ahead = self._ahead = carried or _ahead(assignment)
        self._rolling = _is_rolling(site, assignment)
        called = [visit for visit in ahead if visit.call is not False]
        self._on_the_way = called if self._rolling else ahead[: settings.fixed_visits]
        self._preferred: dict[str, list[tuple[Face, int]]] = {}
        for claim in (claim_of(self._on_the_way), assignment.claim or claim_of(carried)):
            for (rack_id, face, sku), units in claim.items():
                self._preferred.setdefault(sku, []).append(((rack_id, face), units))
        self._own_faces = dict.fromkeys((rack_id, face) for rack_id, face, _ in assignment.held)

    def draft(self, orders: Sequence[OrderEntry]) -> Draft:
        allowed = (order for order in orders if order.may_go_to(self._assignment.station_id))
        ranked = sorted(by_rank(self._site, allowed), key=lambda o: o.order_id not in self._bin_of)
        return largest_draft(self._site, self._assignment, ranked, self._draft)

    def _draft(self, orders: Sequence[OrderEntry]) -> Draft:
        reserved: Claim = {}
        kept: dict[str, OrderEntry] = {}
        needs: dict[str, Units] = {}
        lots = LotChooser(self._site, self._assignment, self._ahead, orders)
        for order in orders:
            chosen = lots.choose(order, self._own_faces)
            if found := cover(chosen, partial(self._offers, order), reserved):
                lots.keep(chosen)
                needs[order.order_id] = chosen
                merge(reserved, found)
                self._own_faces.update(dict.fromkeys((rack, face) for rack, face, _ in found))
                kept[order.order_id] = order
        bin_of = {name: number for name, number in self._bin_of.items() if name in kept}
        usable = [n for n in range(1, self._bins + 1) if n not in self._taken_bins]
        bench = Bench(usable, {name: dict(units) for name, units in needs.items()}, bin_of)
        first_visits = tuple(_remade(self._on_the_way, bench, reserved))
        return Draft(
            bins=self._bins,
            orders=list(kept.values()),
            reserved=reserved,
            open_bins=tuple(OpenBin(*item) for item in bin_of.items()),
            taken_bins=self._taken_bins,
            first_visits=first_visits,
            clear=to_clear(self._site, self._assignment, kept),
            called=self._called(first_visits) if kept and self._rolling else None,
            lots=with_lots(needs),
        )

    def _called(self, first_visits: Sequence[IssuedVisit]) -> int:
        in_turn = is_called_in_turn(self._site, self._assignment)
        return len(first_visits) if in_turn else MAX_QUANTITY

    def _can_wait(self, order: OrderEntry) -> bool:
        """With a load of orders queued, a later wave is likely to pick it with no extra visit."""
        site = self._site
        busy = site.census.waiting.get(Wait.QUEUED, 0) >= self._bins * self._settings.orders_per_bin
        return busy and site.backlog.required_at(order) > site.now

    def _offers(self, order: OrderEntry, sku: str) -> Iterator[tuple[Face, int]]:
        """Stock that it has, then racks that come anyway, then other racks.

        Rather than give up its bin, a started order may use a rack that another station has.
        """
        site, assignment = self._site, self._assignment
        for face, units in self._preferred.get(sku, ()):
            yield face, min(units, allowance(site, assignment, (*face, sku)))
        for face in self._own_faces:
            yield face, allowance(site, assignment, (*face, sku))
        started = order.order_id in self._bin_of
        if not started and self._can_wait(order):
            return
        busy = []
        for face in islice(site.levels[sku].faces, _FACES_SEARCHED):
            if available(site, site.state.racks[face[0]], assignment.station_id):
                yield face, allowance(site, assignment, (*face, sku))
            elif started:
                busy.append(face)
        for face in busy:
            yield face, allowance(site, assignment, (*face, sku))


def _is_rolling(site: Site, assignment: AssignmentEntry) -> bool:
    """A wave stays a wave, even if its station has since begun to roll."""
    station = site.state.stations[assignment.station_id]
    return site.open_stations.rolls(station) and (not assignment.revisions or assignment.rolling)


def _remade(visits: Iterable[IssuedVisit], bench: Bench, claim: Claim) -> Iterator[IssuedVisit]:
    """The visits under their ids, less what can no longer be done."""
    stock: dict[Face, Units] = {}
    for (rack_id, face, sku), units in claim.items():
        stock.setdefault((rack_id, face), {})[sku] = units
    for planned in visits:
        if visit := bench.remake(planned, stock.get((planned.rack_id, planned.face), {})):
            yield issued_visit(planned.visit_id, visit)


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
