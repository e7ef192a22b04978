"""Reconciles a confirmation with its instruction and its rack. Nothing here changes the ledger."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from pileon.ledger.assignments.progress import planned
from pileon.ledger.assignments.revisions import named_assignment, was_issued
from pileon.ledger.orders.totes import in_totes
from pileon.ledger.site import Site
from pileon.ledger.spelling import nearest
from pileon.ledger.stations.picked_lots import PickedLots, chosen_lots
from pileon.ledger.storage.entities import (
    AssignmentEntry,
    OrderEntry,
    RackEntry,
    ToteLimits,
    ToteRow,
)
from pileon.ledger.storage.units import Units, add_to, picks_of
from pileon.model.items import any_lot, sku_of
from pileon_contracts import IssuedVisit, Pick, VisitCompleted

# As `model.events.visit_id` names a visit: its assignment, its first revision, its place.
VISIT_ID = re.compile(r"(a[0-9]+)\.([1-9][0-9]{0,8})\.([1-9][0-9]{0,8})")


@dataclass(frozen=True, slots=True)
class Instructed:
    assignment: AssignmentEntry | None = None
    visit: IssuedVisit | None = None
    """`None` if its sequence has not been read yet, is no longer kept, or never was."""
    issued_at: float | None = None
    """The revision that the station followed was issued at this time, or later."""
    plausible: bool = False
    """Whether a station may have been asked for this visit."""


def instructed(site: Site, data: VisitCompleted) -> Instructed:
    found = VISIT_ID.fullmatch(data.visit_id)
    named = site.state.assignments.get(data.assignment_id)
    owner = site.state.assignments.get(found[1]) if found else None
    for assignment in filter(None, (named, owner)):
        # A revision's number means nothing under another assignment's id.
        number = data.revision if assignment is named else assignment.revisions[0].number
        if visit := _visit_in(assignment, number, data.visit_id):
            return Instructed(assignment, visit, _issued_at(assignment, number), True)
    if found and owner and _out_of_sight(owner, int(found[2])):
        number = data.revision if owner is named else int(found[2])
        return Instructed(owner, None, _issued_at(owner, number), True)
    if found and not owner and was_issued(site, found[1]):
        return Instructed(plausible=True)
    if own := named_assignment(site, data):
        return Instructed(own, None, _issued_at(own, data.revision))
    return Instructed()


def _visit_in(assignment: AssignmentEntry, number: int, visit_id: str) -> IssuedVisit | None:
    """The visit in the named revision, or in any other once the named one has been read."""
    if visit := planned(assignment, number, visit_id):
        return visit
    if any(r.number == number and r.visits is None for r in assignment.revisions):
        return None
    visits = (visit for revision in assignment.revisions for visit in revision.visits or ())
    return next((visit for visit in visits if visit.visit_id == visit_id), None)


def _out_of_sight(assignment: AssignmentEntry, first: int) -> bool:
    """Whether a revision that may have the visit is no longer kept, or has not been read yet."""
    revisions = assignment.revisions
    return first < revisions[0].number or any(
        r.number >= first and r.visits is None for r in revisions
    )


def _issued_at(assignment: AssignmentEntry, number: int) -> float | None:
    if number > assignment.latest.number:
        return None
    if number < assignment.revisions[0].number:
        return assignment.superseded.get(number)
    return assignment.revisions[number - assignment.revisions[0].number].issued_at


@dataclass(slots=True)
class Reconciled:
    rack_id: str
    face: str | None
    picks: list[Pick] = field(default_factory=list)
    """The picks, with near misses corrected and implausible quantities cut to the instruction's."""
    asked: dict[tuple[str, str], int] = field(default_factory=dict)
    """The instruction's units, by order and SKU."""
    near_misses: dict[str, str] = field(default_factory=dict)
    """For each misspelt id, the id that it was taken to mean."""
    implausible: Units = field(default_factory=dict)
    """The implausible quantities, as they were confirmed."""
    other_lots: dict[str, str] = field(default_factory=dict)
    """For each lot that was taken in place of another, the lot that was instructed."""
    guessed_lots: tuple[str, ...] = ()
    """The SKUs of which the rack had several lots, while nothing says which was taken."""
    doubtful: Collection[str] = ()
    """The items on the rack whose lot is in doubt."""
    tote_limits: ToteLimits | None = None
    tote_rows: Sequence[ToteRow] = ()
    """The instruction's picks by tote."""
    as_sent: Sequence[Pick] = ()
    """The picks as the station sent them."""

    @property
    def taken(self) -> Units:
        units: Units = {}
        for pick in self.picks:
            add_to(units, pick.sku, pick.quantity)
        return units


def reconcile(site: Site, data: VisitCompleted, given: Instructed) -> Reconciled:
    reconciled = Reconciled(data.rack_id, data.face, as_sent=data.picks)
    reconciled.rack_id = _rack_of(site, data, given, reconciled)
    reconciled.asked = _asked(site, data, given, reconciled.rack_id)
    skus: dict[str, None] = {sku: None for _, sku in reconciled.asked}
    if has_lots := bool(site.levels.lots) or any_lot(skus) or any(p.lot for p in data.picks):
        skus = dict.fromkeys(map(sku_of, skus))
    for pick in data.picks:
        if (sku := nearest(pick.sku, skus)) != pick.sku:
            reconciled.near_misses[pick.sku] = sku
            pick = replace(pick, sku=sku)
        reconciled.picks.append(pick)
    if has_lots:
        lots = PickedLots(site, reconciled.rack_id, reconciled.asked)
        reconciled.guessed_lots = () if given.visit else lots.in_doubt(reconciled.picks)
        reconciled.picks, reconciled.other_lots = lots.of(reconciled.picks), lots.other_lots
        reconciled.as_sent = data.picks if reconciled.near_misses else tuple(reconciled.picks)
    rack = site.state.racks.get(reconciled.rack_id)
    visit = given.visit
    if visit and visit.rack_id != reconciled.rack_id and not _holds_any(rack, reconciled.taken):
        rack = site.state.racks.get(visit.rack_id)
        reconciled.rack_id = visit.rack_id
    reconciled.doubtful = (rack and rack.doubtful) or ()
    reconciled.face = _face_of(data, given, reconciled, rack)
    if rack and (rack.ever_counted or given.visit):
        _cut_to_what_it_held(reconciled, rack)
    for revision in given.assignment.revisions if given.assignment else ():
        if revision.tote_limits and any(each is visit for each in revision.visits or ()):
            reconciled.tote_limits = revision.tote_limits
            reconciled.tote_rows = (revision.totes or {}).get(data.visit_id, ())
            reconciled.picks = list(in_totes(reconciled.picks, reconciled.tote_rows))
    return reconciled


def _asked(
    site: Site, data: VisitCompleted, given: Instructed, rack_id: str
) -> dict[tuple[str, str], int]:
    """The units instructed. If the visit is unknown, all that the station may have been given."""
    asked: dict[tuple[str, str], int] = {}
    if given.visit:
        for order_id, _, sku, units in picks_of(given.visit):
            add_to(asked, (order_id, sku), units)
        return asked
    home = given.assignment.assignment_id if given.assignment else None
    for name in dict.fromkeys(pick.order_id for pick in data.picks):
        order = site.state.orders.get(name)
        if order and ((home and order.assignment_id == home) or (order.asked and given.plausible)):
            needs = _likely_asked(site, data, given, rack_id, order)
            asked.update({(name, sku): units for sku, units in needs.items()})
    return asked


def _likely_asked(
    site: Site, data: VisitCompleted, given: Instructed, rack_id: str, order: OrderEntry
) -> Units:
    """The order's needs, in the lots chosen for it or else in the rack's first to expire."""
    needs, rack, work = order.unpicked, site.state.racks.get(rack_id), given.assignment
    asked = chosen_lots(work, data.revision, rack_id, order.order_id) if work else {}
    known = set(map(sku_of, asked))
    for need, units in needs.items():
        for item in (
            site.lots.in_turn(need) if need in site.levels.lots and need not in known else ()
        ):
            if rack and (some := min(units, rack.total(item))):
                add_to(asked, item, some)
                units -= some
        if units == needs[need] and sku_of(need) not in known:
            add_to(asked, need, units)
    return asked


def _rack_of(site: Site, data: VisitCompleted, given: Instructed, reconciled: Reconciled) -> str:
    if given.visit:
        racks: Collection[str] = (given.visit.rack_id,)
    else:
        racks = {rack: None for rack, _, _ in given.assignment.held} if given.assignment else ()
    if (rack_id := nearest(data.rack_id, racks)) != data.rack_id:
        reconciled.near_misses[data.rack_id] = rack_id
    return rack_id


def _holds_any(rack: RackEntry | None, taken: Units) -> bool:
    """If the rack named had none of the units, they came from the one that was called."""
    return rack is not None and any(map(rack.total, taken))


def _face_of(
    data: VisitCompleted, given: Instructed, reconciled: Reconciled, rack: RackEntry | None
) -> str | None:
    visit = given.visit if given.visit and given.visit.rack_id == reconciled.rack_id else None
    if visit and not (data.face and rack and data.face in rack.stock):
        return visit.face
    if data.face:
        return data.face
    skus = {pick.sku for pick in reconciled.picks}
    held = given.assignment.held if given.assignment else ()
    return next(
        (face for name, face, sku in held if name == reconciled.rack_id and sku in skus), None
    )


def _cut_to_what_it_held(reconciled: Reconciled, rack: RackEntry) -> None:
    """What was asked for is always believed: a later count may have taken it off already."""
    for sku, units in reconciled.taken.items():
        held = rack.total(sku) - min(0, (rack.unexplained or {}).get(sku, 0))
        if units > held and units > sum(n for (_, s), n in reconciled.asked.items() if s == sku):
            reconciled.implausible[sku] = units
            _cut(reconciled, sku, held)


def _cut(reconciled: Reconciled, sku: str, held: int) -> None:
    """Each order keeps what was asked for it; a further pick stands if the rack had enough."""
    asked = {name: units for (name, wanted), units in reconciled.asked.items() if wanted == sku}
    positions = [n for n, pick in enumerate(reconciled.picks) if pick.sku == sku]
    within = {}
    for n in positions:
        pick = reconciled.picks[n]
        within[n] = min(pick.quantity, asked.get(pick.order_id, 0))
        add_to(asked, pick.order_id, -within[n])
    spare = held - sum(within.values())
    for n in positions:
        if (more := reconciled.picks[n].quantity - within[n]) <= spare:
            spare -= more
        else:
            reconciled.picks[n] = replace(reconciled.picks[n], quantity=within[n])
