"""Drafts what is left of an assignment after something went wrong, without a solver."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from pileon.ledger.entities import AssignmentEntry, Claim, OrderEntry, Wait
from pileon.ledger.issuing import Draft, largest_draft
from pileon.ledger.levels import Face
from pileon.ledger.site import Site
from pileon.ledger.sourcing import allowance, available, cover, merge
from pileon.ledger.visits import Bench, accounts_for_done, claim_of
from pileon_contracts import IssuedVisit, OpenBin

_FACES_SEARCHED = 5_000


def occupants(site: Site, station_id: str) -> dict[int, tuple[str, AssignmentEntry]]:
    """The order in each of the station's bins.

    Two orders seem to share a bin while the confirmation that finished the first is on its way.
    """
    places = [
        (place.time, assignment.number, position, place.bin, order_id, assignment)
        for assignment in site.state.stations[station_id].assignments
        for position, (order_id, place) in enumerate(assignment.bins.items())
    ]
    return {number: (order_id, owner) for *_, number, order_id, owner in sorted(places)}


def own_bins(site: Site, assignment: AssignmentEntry) -> dict[str, int]:
    held = occupants(site, assignment.station_id).items()
    return {order_id: number for number, (order_id, owner) in held if owner is assignment}


def to_clear(site: Site, assignment: AssignmentEntry, kept: Collection[str]) -> tuple[OpenBin, ...]:
    """The bins of started orders that a revision with only the `kept` orders gives up."""
    if all(order_id in kept for order_id in assignment.bins):
        return ()
    told = assignment.latest.clear
    bins = (OpenBin(*item) for item in own_bins(site, assignment).items())
    return tuple(
        entry
        for entry in bins
        if entry.order_id not in kept
        and (entry in told or not (assignment.parked and site.wanted_order(entry.order_id)))
    )


def redraft(site: Site, assignment: AssignmentEntry, bins: int) -> Draft:
    """The next revision, with those of its orders that can still be finished."""
    held = occupants(site, assignment.station_id).items()
    taken = sorted(n for n, (_, owner) in held if owner.number > assignment.number and n <= bins)
    bin_of = {name: n for name, n in own_bins(site, assignment).items() if n <= bins}
    orders = [
        order
        for name in assignment.latest.orders
        if (order := site.wanted_order(name))
        and order.assignment_id == assignment.assignment_id
        and (name in bin_of or (name not in assignment.bins and len(taken) < bins))
    ]
    return Repair(site, assignment, bins, bin_of, taken).draft(orders)


class Repair:
    """Finds stock for orders one by one: started ones first, then the oldest."""

    def __init__(
        self,
        site: Site,
        assignment: AssignmentEntry,
        bins: int,
        bin_of: Mapping[str, int],
        taken_bins: Sequence[int] = (),
    ) -> None:
        self._site, self._assignment = site, assignment
        self._bins, self._bin_of, self._taken_bins = bins, bin_of, tuple(taken_bins)
        self._on_the_way = _on_the_way(assignment)[: site.policy.fixed_visits]
        self._preferred: dict[str, list[tuple[Face, int]]] = {}
        for claim in (claim_of(self._on_the_way), assignment.claim):
            for (rack_id, face, sku), units in claim.items():
                self._preferred.setdefault(sku, []).append(((rack_id, face), units))
        self._own_faces = dict.fromkeys((rack_id, face) for rack_id, face, _ in assignment.held)

    def draft(self, orders: Sequence[OrderEntry]) -> Draft:
        ranked = sorted(orders, key=lambda o: (o.order_id not in self._bin_of, o.number))
        return largest_draft(self._site, self._assignment, ranked, self._draft)

    def _draft(self, orders: Sequence[OrderEntry]) -> Draft:
        reserved: Claim = {}
        kept: dict[str, OrderEntry] = {}
        for order in orders:
            if found := cover(order.remaining, partial(self._offers, order), reserved):
                merge(reserved, found)
                self._own_faces.update(dict.fromkeys((rack, face) for rack, face, _ in found))
                kept[order.order_id] = order
        bin_of = {name: number for name, number in self._bin_of.items() if name in kept}
        usable = [n for n in range(1, self._bins + 1) if n not in self._taken_bins]
        needs = {name: dict(order.remaining) for name, order in kept.items()}
        bench = Bench(needs, dict(reserved), dict(bin_of), usable)
        return Draft(
            bins=self._bins,
            orders=list(kept.values()),
            reserved=reserved,
            open_bins=tuple(OpenBin(*item) for item in bin_of.items()),
            taken_bins=self._taken_bins,
            first_visits=tuple(filter(None, map(bench.keep, self._on_the_way))),
            clear=to_clear(self._site, self._assignment, kept),
        )

    def _can_wait(self, order: OrderEntry) -> bool:
        """With a load of orders queued, a later wave is likely to pick it with no extra visit."""
        site = self._site
        busy = site.reasons.get(Wait.QUEUED, 0) >= self._bins * site.policy.orders_per_bin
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


def _on_the_way(assignment: AssignmentEntry) -> list[IssuedVisit]:
    """The visits ahead in the revision that the station is most likely following."""
    for revision in reversed(assignment.revisions):
        oldest = revision is assignment.revisions[0]
        if revision.visits is not None and (oldest or accounts_for_done(assignment, revision)):
            return assignment.to_do(revision)
    return []
