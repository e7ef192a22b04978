"""How much of a confirmation is believed. Nothing here changes the ledger."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from pileon.ledger.orders.totes import in_totes
from pileon.ledger.site import Site
from pileon.ledger.spelling import nearest
from pileon.ledger.stations.instructions import Instructed
from pileon.ledger.stations.picked_lots import PickedLots, chosen_lots
from pileon.ledger.storage.entities import OrderEntry, RackEntry, ToteLimits, ToteRow
from pileon.ledger.storage.units import Units, add_to, picks_of
from pileon.model.items import any_lot, sku_of
from pileon_contracts import Pick, VisitCompleted


@dataclass(slots=True)
class Belief:
    rack_id: str
    face: str | None
    picks: list[Pick] = field(default_factory=list)
    """With near misses put right, and quantities beyond belief cut to the instruction's."""
    asked: dict[tuple[str, str], int] = field(default_factory=dict)
    """The instruction's units, by order and SKU."""
    near_misses: dict[str, str] = field(default_factory=dict)
    """What each was taken for."""
    beyond_belief: Units = field(default_factory=dict)
    """The quantities as they were confirmed."""
    other_lots: dict[str, str] = field(default_factory=dict)
    """The lot that was asked for in place of each."""
    guessed_lots: tuple[str, ...] = ()
    """The SKUs of which the rack had several lots, while nothing says which was taken."""
    doubtful: Collection[str] = ()
    """The items on the rack whose lot is in doubt."""
    tote_limits: ToteLimits | None = None
    tote_rows: Sequence[ToteRow] = ()
    """The instruction's picks by tote."""
    as_sent: Sequence[Pick] = ()
    """The picks with nothing put right."""

    @property
    def taken(self) -> Units:
        units: Units = {}
        for pick in self.picks:
            add_to(units, pick.sku, pick.quantity)
        return units


def believe(site: Site, data: VisitCompleted, given: Instructed) -> Belief:
    belief = Belief(data.rack_id, data.face, as_sent=data.picks)
    belief.rack_id = _rack_of(site, data, given, belief)
    belief.asked = _asked(site, data, given, belief.rack_id)
    skus: dict[str, None] = {sku: None for _, sku in belief.asked}
    if has_lots := bool(site.levels.lots) or any_lot(skus) or any(p.lot for p in data.picks):
        skus = dict.fromkeys(map(sku_of, skus))
    for pick in data.picks:
        if (sku := nearest(pick.sku, skus)) != pick.sku:
            belief.near_misses[pick.sku] = sku
            pick = replace(pick, sku=sku)
        belief.picks.append(pick)
    if has_lots:
        lots = PickedLots(site, belief.rack_id, belief.asked)
        belief.guessed_lots = () if given.visit else lots.in_doubt(belief.picks)
        belief.picks, belief.other_lots = lots.of(belief.picks), lots.other_lots
        belief.as_sent = data.picks if belief.near_misses else tuple(belief.picks)
    rack = site.state.racks.get(belief.rack_id)
    visit = given.visit
    if visit and visit.rack_id != belief.rack_id and not _holds_any(rack, belief.taken):
        rack = site.state.racks.get(visit.rack_id)
        belief.rack_id = visit.rack_id
    belief.doubtful = (rack and rack.doubtful) or ()
    belief.face = _face_of(data, given, belief, rack)
    if rack and (rack.ever_counted or given.visit):
        _cut_to_what_it_held(belief, rack)
    for revision in given.assignment.revisions if given.assignment else ():
        if revision.tote_limits and any(each is visit for each in revision.visits or ()):
            belief.tote_limits = revision.tote_limits
            belief.tote_rows = (revision.totes or {}).get(data.visit_id, ())
            belief.picks = list(in_totes(belief.picks, belief.tote_rows))
    return belief


def _asked(
    site: Site, data: VisitCompleted, given: Instructed, rack_id: str
) -> dict[tuple[str, str], int]:
    """Without the instruction, all that the orders need which the station may have been given."""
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
    """Its needs, as the lots that were chosen for them or else as the rack's first to expire."""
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


def _rack_of(site: Site, data: VisitCompleted, given: Instructed, belief: Belief) -> str:
    if given.visit:
        racks: Collection[str] = (given.visit.rack_id,)
    else:
        racks = {rack: None for rack, _, _ in given.assignment.held} if given.assignment else ()
    if (rack_id := nearest(data.rack_id, racks)) != data.rack_id:
        belief.near_misses[data.rack_id] = rack_id
    return rack_id


def _holds_any(rack: RackEntry | None, taken: Units) -> bool:
    """If the rack named had none of the units, they came from the one that was called."""
    return rack is not None and any(map(rack.total, taken))


def _face_of(
    data: VisitCompleted, given: Instructed, belief: Belief, rack: RackEntry | None
) -> str | None:
    visit = given.visit if given.visit and given.visit.rack_id == belief.rack_id else None
    if visit and not (data.face and rack and data.face in rack.stock):
        return visit.face
    if data.face:
        return data.face
    skus = {pick.sku for pick in belief.picks}
    held = given.assignment.held if given.assignment else ()
    return next((face for name, face, sku in held if name == belief.rack_id and sku in skus), None)


def _cut_to_what_it_held(belief: Belief, rack: RackEntry) -> None:
    """What was asked for is always believed: a later count may have taken it off already."""
    for sku, units in belief.taken.items():
        held = rack.total(sku) - min(0, (rack.unexplained or {}).get(sku, 0))
        if units > held and units > sum(n for (_, s), n in belief.asked.items() if s == sku):
            belief.beyond_belief[sku] = units
            _cut(belief, sku, held)


def _cut(belief: Belief, sku: str, held: int) -> None:
    """Each order keeps what was asked for it; a further pick stands if the rack had enough."""
    asked = {name: units for (name, wanted), units in belief.asked.items() if wanted == sku}
    positions = [n for n, pick in enumerate(belief.picks) if pick.sku == sku]
    within = {}
    for n in positions:
        pick = belief.picks[n]
        within[n] = min(pick.quantity, asked.get(pick.order_id, 0))
        add_to(asked, pick.order_id, -within[n])
    spare = held - sum(within.values())
    for n in positions:
        if (more := belief.picks[n].quantity - within[n]) <= spare:
            spare -= more
        else:
            belief.picks[n] = replace(belief.picks[n], quantity=within[n])
