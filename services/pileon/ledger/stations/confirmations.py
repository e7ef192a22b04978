"""A visit that a station has made: its units leave the rack and join their orders."""

from pydantic_core import to_json

from pileon.ledger import figures
from pileon.ledger.assignments.progress import digest_of, hold_claims, occupants, shut_out
from pileon.ledger.assignments.revisions import follow, named_assignment
from pileon.ledger.indexes.clocks import AGREE_SECONDS
from pileon.ledger.orders import totes, transitions
from pileon.ledger.site import Site
from pileon.ledger.stations import discrepancies, empty_trips, out_of_order
from pileon.ledger.stations.picked_lots import in_bin
from pileon.ledger.stations.reconciliation import Instructed, Reconciled, instructed, reconcile
from pileon.ledger.stock.levels import unknown_lot
from pileon.ledger.storage.change_tracking import without
from pileon.ledger.storage.entities import (
    AssignmentEntry,
    BinPlace,
    Done,
    LastVisit,
    Movement,
    OrderEntry,
    Stamp,
)
from pileon.ledger.storage.repeats import checksum, digest
from pileon.ledger.storage.units import Units, add_to, use_up
from pileon.model.items import sku_of
from pileon_contracts import Pick, VisitCompleted

# Every revision lists the confirmed visits. This is room for over ten thousand real ones.
_MOST_CONFIRMED_BYTES = 200_000


def confirm(site: Site, data: VisitCompleted, stamp: Stamp, source: str) -> bool:
    """Apply a confirmation, and return whether it changed anything but notices."""
    given = instructed(site, data)
    if out_of_order.set_aside(data, given, stamp, source):
        return True
    changed = _count(site, data, given, stamp, source)
    if given.assignment and given.assignment.buffered:
        catch_up(site, given.assignment)
    return changed


def catch_up(site: Site, assignment: AssignmentEntry | None, *, at_once: bool = False) -> None:
    """Apply the buffered confirmations that need wait no longer, or with `at_once` all of them."""
    if assignment and assignment.buffered:
        for data, stamp, source in out_of_order.take_back(site, assignment, all_of_them=at_once):
            _count(site, data, instructed(site, data), stamp, source)


def _count(site: Site, data: VisitCompleted, given: Instructed, stamp: Stamp, source: str) -> bool:
    key, content = digest("visit", data.visit_id), _checksum(data)
    before, assignment = site.repeats.recall(key), given.assignment
    if before is not None or (assignment and data.visit_id in assignment.done):
        discrepancies.report_second_confirmation(site, data, alike=not before or before == content)
        return False
    reconciled = reconcile(site, data, given)
    if (
        assignment
        and assignment is named_assignment(site, data)
        and data.revision <= assignment.latest.number
    ):
        follow(site, assignment, data.revision)
    _check_clock(site, given, reconciled, stamp, source)
    move = _take_stock(site, given, reconciled, stamp)
    discrepancies.report(site, data, given, reconciled)
    filled = _fill_orders(site, data, given, reconciled, stamp)
    if assignment and (given.plausible or filled):
        guessed = move.number if move and not (given.visit or data.face) else None
        _record_done(site, assignment, data, reconciled, guessed)
    elif not (move or filled):
        return False
    site.repeats.note(key, site.now, content)
    site.state.counters.confirmed_visits += 1
    site.state.counters.picked_units += (units := sum(pick.quantity for pick in reconciled.picks))
    figures.count(site, data.station_id, units=units, visits=1)
    return True


def _checksum(data: VisitCompleted) -> str:
    picks = sorted((p.order_id, p.bin, p.sku, p.quantity, p.missing) for p in data.picks)
    lots = sorted((p.order_id, p.sku, p.lot, p.quantity) for p in data.picks if p.lot)
    in_totes = sorted((p.order_id, p.sku, p.tote, p.quantity) for p in data.picks if p.tote)
    return checksum(to_json((data.rack_id, picks, *lots, *in_totes)))


def _check_clock(
    site: Site, given: Instructed, reconciled: Reconciled, stamp: Stamp, source: str
) -> None:
    if given.issued_at is None or stamp.time >= given.issued_at:
        return
    rack = site.state.racks.get(reconciled.rack_id)
    crosses_a_count = (
        rack and stamp.time < rack.counted.time and rack.counted.seen_at <= given.issued_at
    )
    if crosses_a_count or stamp.time < given.issued_at - AGREE_SECONDS:
        site.clocks.before_its_cause(source, stamp.time, site.now)


def _take_stock(
    site: Site, given: Instructed, reconciled: Reconciled, stamp: Stamp
) -> Movement | None:
    rack, taken = site.state.racks.get(reconciled.rack_id), reconciled.taken
    emptied = tuple(dict.fromkeys(pick.sku for pick in reconciled.picks if pick.missing))
    if rack and (rack.ever_counted or any(map(rack.total, taken))):
        emptied = emptied if given.plausible else tuple(filter(rack.total, emptied))
    elif not site.inventory.can_await_count(reconciled.rack_id):
        return None
    if not (taken or emptied):
        return None
    if rack and (emptied or rack.not_found):
        empty_trips.visited(site, rack, taken, emptied)
    return site.inventory.pick(
        reconciled.rack_id, reconciled.face, taken, emptied, stamp, given.issued_at
    )


def _record_done(
    site: Site,
    assignment: AssignmentEntry,
    data: VisitCompleted,
    reconciled: Reconciled,
    guessed_move: int | None,
) -> None:
    _use_reserved(assignment, reconciled)
    if len(to_json(list(assignment.done))) < _MOST_CONFIRMED_BYTES:
        # The station tests a revision that crossed this visit against the picks that it sent.
        crossed = data.revision < assignment.latest.number
        rack_id = data.rack_id if crossed else reconciled.rack_id
        picks = () if reconciled.other_lots else reconciled.as_sent if crossed else reconciled.picks
        if reconciled.tote_rows and totes.rows_made(reconciled.picks) != reconciled.tote_rows:
            picks = ()
        rows = ((pick.order_id, pick.bin, pick.sku, pick.quantity) for pick in picks)
        assignment.done |= {
            data.visit_id: Done(
                data.revision, digest_of(rack_id, rows, reconciled.tote_rows), guessed_move
            )
        }
    station = site.state.stations.get(assignment.station_id)
    if station and site.open_stations.rolls(station):
        number = station.last_visit.number + 1 if station.last_visit else 1
        station.last_visit = LastVisit(number, site.now, sum(reconciled.taken.values()))
    site.dirty.invalidate(assignment.assignment_id)
    hold_claims(site, assignment)
    discrepancies.await_earlier_visits(site, data, assignment)


def _use_reserved(assignment: AssignmentEntry, reconciled: Reconciled) -> None:
    """A confirmation may overtake its sequence. Its units must not seem lost in the meantime."""
    for revision in assignment.revisions:
        if reserved := dict(revision.reserved):
            for sku, units in reconciled.taken.items():
                if (slot := (reconciled.rack_id, reconciled.face, sku)) in reserved:
                    reserved[slot] = max(0, reserved[slot] - units)
            revision.reserved = reserved


def _fill_orders(
    site: Site, data: VisitCompleted, given: Instructed, reconciled: Reconciled, stamp: Stamp
) -> bool:
    """Return whether any order got units that it needed."""
    # Orders are filled in the station's order: of two that used one bin, the later is in it.
    turns = given.visit.instructions if given.visit else data.picks
    by_order: dict[str, list[Pick]] = {turn.order_id: [] for turn in turns}
    for pick in reconciled.picks:
        if pick.quantity:
            by_order.setdefault(pick.order_id, []).append(pick)
    station_id = given.assignment.station_id if given.assignment else None
    before = [name for name, _ in occupants(site, station_id).values()] if station_id else []
    filled = [
        _fill(site, data, given, reconciled, picks, stamp) for picks in by_order.values() if picks
    ]
    if given.visit and station_id:
        excused = shut_out(site, station_id, given.visit, before)
        if station_id in site.state.guides:
            excused |= _not_reached(reconciled)
        _count_misses(site, data, reconciled, excused)
    return any(filled)


def _fill(
    site: Site,
    data: VisitCompleted,
    given: Instructed,
    reconciled: Reconciled,
    picks: list[Pick],
    stamp: Stamp,
) -> bool:
    """The picks are all for one order. Units that were not asked for finish none."""
    name = picks[0].order_id
    order = site.state.orders.get(name)
    needs = order.unpicked if order else {}
    outdated = _is_outdated(order, data)  # Asked first: an order that finishes forgets it.
    asked = dict(reconciled.asked) if outdated else {}
    needed: Units = {}
    beyond: Units = {}
    stray: Units = {}
    vouched: Units = {}
    packed: list[tuple[str, Pick]] = []
    for pick in picks:
        item = in_bin(pick) if pick.lot else pick.sku
        on_record = item if pick.lot else sku_of(item)
        if (name, pick.sku) not in reconciled.asked:
            add_to(stray, on_record, pick.quantity)
            continue
        if not pick.lot and item == on_record and item in reconciled.doubtful:
            item = unknown_lot(item)
        if item != sku_of(item):
            site.lots.enter(item, site.now)
        if pick.tote:
            packed.append((item, pick))
        units = use_up(needs, item, pick.quantity)
        if asked:
            # What an older revision asked for is no fault of the picker's.
            units = max(units, min(pick.quantity, asked.get((name, pick.sku), 0)))
            add_to(asked, (name, pick.sku), -units)
        add_to(needed, item, units)
        add_to(beyond, on_record, pick.quantity - units)
        if pick.lot:
            add_to(vouched, item, units)
    for units_over, was_asked in ((beyond, True), (stray, False)):
        if units_over:
            discrepancies.report_surplus(site, data, reconciled, name, units_over, asked=was_asked)
    home = _home_of(site, order, given)
    if order and packed:
        totes.fill(order, packed, reconciled.tote_limits)
    if order and (needed or beyond or home):
        transitions.credit(site, order, needed, beyond | stray, vouched)
    # Under an outdated revision the station may have kept the bin, so it is told to clear it.
    if order and home and not order.remaining and not outdated:
        home.bins = without(home.bins, (name,))
    elif home and name not in home.bins and any(other == name for other, _ in reconciled.asked):
        home.bins |= {name: BinPlace(picks[-1].bin, max(stamp.time, given.issued_at or stamp.time))}
    return bool(needed)


def _is_outdated(order: OrderEntry | None, data: VisitCompleted) -> bool:
    return order is not None and order.outdated is not None and data.revision <= order.outdated


def _home_of(site: Site, order: OrderEntry | None, given: Instructed) -> AssignmentEntry | None:
    """The order's assignment, if it is at the station that was to make the visit."""
    home, visited = site.assignment_of(order) if order else None, given.assignment
    if home and visited and visited.vacated_at is None and home.station_id == visited.station_id:
        return home
    return None


def _not_reached(reconciled: Reconciled) -> set[str]:
    """A guided station stops at its first short pick, which is no fault of the orders after it."""
    got: dict[tuple[str, str], int] = {}
    for pick in reconciled.picks:
        add_to(got, (pick.order_id, pick.sku), pick.quantity)
    short = [line[0] for line, units in reconciled.asked.items() if got.get(line, 0) < units]
    skipped = () if any(pick.missing for pick in reconciled.picks) else short[:1]
    return set(short).difference(skipped)


def _count_misses(
    site: Site, data: VisitCompleted, reconciled: Reconciled, excused: set[str]
) -> None:
    """Count the lines that were left out. A short pick is no miss, as it empties its slot."""
    answered = {
        (pick.order_id, pick.sku) for pick in reconciled.picks if pick.quantity or pick.missing
    }
    missed: dict[tuple[str, str], OrderEntry] = {}
    for name, item in reconciled.asked:
        if (name, item) in answered or name in excused:
            continue
        if order := site.wanted_order(name):
            missed[name, item if item in order.remaining else sku_of(item)] = order
    for (name, need), order in missed.items():
        if need in order.remaining and transitions.miss(site, order, need):
            discrepancies.report_given_up(site, data, reconciled, name, need)
