"""Turns a wave's plan into assignments, leaving out whatever has stopped being true since."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from pileon.ledger.assignments.drafts import Draft, fits, largest_draft, next_assignment, with_lots
from pileon.ledger.assignments.progress import available
from pileon.ledger.assignments.revisions import start
from pileon.ledger.fefo import LotPicker
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry
from pileon.ledger.storage.units import Claim, Units, add_to, cover, merge
from pileon.model import Face, Plan, StationPlan
from pileon.model.items import sku_of
from pileon.planner.waves.snapshot import Wave

_Offered = dict[str, list[tuple[Face, int]]]


def accept_plan(
    site: Site, wave: Wave, plan: Plan, ready: Collection[str], allotment: Allotment
) -> int:
    """Give the stations that are still `ready` their parts; return how many orders that is."""
    opened = {station.station_id: station for station in wave.opened}
    planned = {name for part in plan.stations for name in part.orders}
    allowed = [
        order
        for name, seen in wave.orders.items()
        if name in planned
        and (order := site.state.orders.get(name))
        and order.in_backlog
        and wave.shelf.still_needs(order, seen.needs)
        and allotment.allows(order)
    ]
    return sum(
        _assign(site, wave, part, allowed)
        for part in plan.stations
        if part.station_id in ready
        and site.takes_work(part.station_id)
        and site.open_stations.get(part.station_id) == opened[part.station_id]
    )


def _assign(site: Site, wave: Wave, part: StationPlan, allowed: list[OrderEntry]) -> int:
    planned = set(part.orders)
    orders = [
        order for order in allowed if order.order_id in planned and order.may_go_to(part.station_id)
    ]
    assignment, offered = next_assignment(site, part.station_id), _still_free(site, wave, part)
    draft = largest_draft(site, assignment, orders, partial(_draft, site, wave, part.bins, offered))
    if not draft.orders:
        return 0
    generous = replace(draft, reserved=_with_spare(site, draft, offered))
    start(site, assignment, generous if fits(site, assignment, generous) else draft)
    return len(draft.orders)


def _still_free(site: Site, wave: Wave, part: StationPlan) -> _Offered:
    """The station's share of the plan, as far as it can still have it; the fullest faces first."""
    racks = part.reserved
    if racks is None:
        racks = tuple(rack for rack in wave.problem().racks if rack.rack_id in part.racks)
    offered: _Offered = {}
    room = _labeller(site, wave).room
    for rack in racks:
        entry = site.state.racks.get(rack.rack_id)
        for row in rack.stock if entry and available(site, entry, part.station_id) else ():
            face = (rack.rack_id, row.face)
            if units := min(row.quantity, room((*face, row.sku))):
                offered.setdefault(row.sku, []).append((face, units))
    return {sku: sorted(faces, key=lambda item: -item[1]) for sku, faces in offered.items()}


def _labeller(site: Site, wave: Wave) -> LotPicker:
    return LotPicker(wave.shelf, lambda slot: site.levels[slot[2]].faces.get(slot[:2], 0))


def _draft(
    site: Site, wave: Wave, bins: int, offered: _Offered, orders: Sequence[OrderEntry]
) -> Draft:
    taken: Claim = {}
    covered: dict[str, Claim] = {}
    for name in (order.order_id for order in orders):
        if found := cover(wave.orders[name].needs, lambda sku: offered.get(sku, ()), taken):
            merge(taken, found)
            covered[name] = found
    draft = Draft(bins, [order for order in orders if order.order_id in covered], taken)
    return _with_lots(draft, covered, _labeller(site, wave)) if wave.shelf.has_lots else draft


def _with_lots(draft: Draft, covered: dict[str, Claim], labeller: LotPicker) -> Draft:
    reserved: Claim = {}
    needs: dict[str, Units] = {name: {} for name in covered}
    for name, found in covered.items():
        for slot, units in labeller.claim(found).items():
            add_to(reserved, slot, units)
            add_to(needs[name], slot[2], units)
    return replace(draft, reserved=reserved, lots=with_lots(needs))


def _with_spare(site: Site, draft: Draft, offered: _Offered) -> Claim:
    """Give the sequencer a choice among the draft's racks, from units that no order waits for.

    What the sequence does not use is free again as soon as the ledger reads it.
    """
    reserved = dict(draft.reserved)
    faces = {(rack_id, face) for rack_id, face, _ in reserved}
    demand: Units = {}
    for (_, _, sku), units in reserved.items():
        # Spare units of an early lot would seem taken, and a later lot be offered in their place.
        if sku in offered and sku_of(sku) not in site.levels.lots:
            add_to(demand, sku, units)
    for sku, needed in demand.items():
        spare = site.levels[sku].free - site.backlog.wanted[sku]
        for face, most in offered[sku]:
            slot = (*face, sku)
            extra = min(spare, min(most, needed) - reserved.get(slot, 0))
            if extra > 0 and face in faces:
                add_to(reserved, slot, extra)
                spare -= extra
    return reserved
