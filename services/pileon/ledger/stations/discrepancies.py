"""The notices for a confirmation that is not as it was instructed."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from pileon.ledger.indexes.notices import listed
from pileon.ledger.site import Site
from pileon.ledger.spelling import nearest
from pileon.ledger.stations.reconciliation import Instructed, Reconciled
from pileon.ledger.storage.entities import MOST_MISSES, AssignmentEntry
from pileon.ledger.storage.units import Units, lines_of
from pileon.model.lots import eligible_lots
from pileon_contracts import IssuedVisit, NoticeKind, VisitCompleted

_OVERDUE_SECONDS = 60.0


def report(site: Site, data: VisitCompleted, given: Instructed, reconciled: Reconciled) -> None:
    station, rack_id = data.station_id, reconciled.rack_id
    ids = _ids(data, reconciled)
    if reconciled.near_misses:
        sent, meant = next(iter(reconciled.near_misses.items()))
        detail = (
            f"Station {station} confirmed {sent!r} for {meant!r}, and was taken to mean that. "
            "Make it send ids exactly as it gets them."
        )
        site.notify("wrong_item", ("spelling", station), detail, **ids)
    if wrong := _wrong_ids(data, given, reconciled):
        detail = (
            f"Station {station} confirmed visit {data.visit_id}{wrong}. Check what it picked, and "
            "the ids that it sends."
        )
        site.notify("wrong_item", ("ids", station), detail, **ids)
    if given.visit and nearest(data.rack_id, (given.visit.rack_id,)) != given.visit.rack_id:
        for name in {given.visit.rack_id: None, rack_id: None}:
            why = f"station {station} confirmed rack {data.rack_id} for {given.visit.rack_id}"
            site.recounts.ask(name, why, site.now, station_id=station)
    rack = site.state.racks.get(rack_id)
    for taken, meant in reconciled.other_lots.items():
        if fault := _fault_of_lot(site, reconciled, taken, meant):
            detail = (
                f"Station {station} confirmed {taken} in place of {meant}, {fault}. Have it take "
                "the lot that is asked for."
            )
            site.notify("wrong_item", ("lot", station), detail, sku=taken, **ids)
        if rack and taken not in reconciled.taken:
            why = f"station {station} took {taken} from it, which it was not known to have"
            site.recounts.ask(rack_id, why, site.now, sku=taken, station_id=station)
    for sku in reconciled.guessed_lots:
        why = f"station {station} took {sku} from it, and which lot it was asked for is not known"
        site.recounts.ask(rack_id, why, site.now, sku=sku, station_id=station)
    for sku, units in reconciled.implausible.items():
        why = (
            f"station {station} confirmed {units:,} of {sku}, more than it held; only what was "
            "asked for counts"
        )
        site.recounts.ask(
            rack_id, why, site.now, sku=sku, station_id=station, visit_id=data.visit_id
        )
    for sku in dict.fromkeys(pick.sku for pick in reconciled.picks if pick.missing and rack):
        why = f"station {station} found too few of {sku} on it, so it is taken to have none"
        site.recounts.ask(rack_id, why, site.now, sku=sku, station_id=station)


def report_surplus(
    site: Site,
    data: VisitCompleted,
    reconciled: Reconciled,
    order_id: str,
    units: Units,
    *,
    asked: bool,
) -> None:
    station, ids = data.station_id, _ids(data, reconciled)
    ids["order_id"] = order_id
    what = "beyond what it needed" if asked else "that nobody asked for"
    detail = (
        f"Station {station} confirmed {listed(units)} for order {order_id} {what}. Return the "
        "units to stock."
    )
    kind: NoticeKind = "over_pick" if asked else "wrong_item"
    site.notify(kind, ("units", station, order_id), detail, to_return=lines_of(units), **ids)


def report_given_up(
    site: Site, data: VisitCompleted, reconciled: Reconciled, order_id: str, sku: str
) -> None:
    detail = (
        f"Order {order_id} waits, as {sku} was left out or mispicked {MOST_MISSES} times. Count "
        f"rack {reconciled.rack_id}, or another with that SKU, or release the order, to have it "
        "tried again."
    )
    site.notify(
        "recount", (order_id, sku), detail, order_id=order_id, sku=sku, **_ids(data, reconciled)
    )


def report_second_confirmation(site: Site, data: VisitCompleted, *, alike: bool) -> None:
    """A confirmation under a new event id may mean that the visit was made a second time."""
    orders = list(dict.fromkeys(pick.order_id for pick in data.picks))
    if alike:
        how = "under a new event id, and counts once. The station may have made it twice"
    else:
        how = "with other picks, which were ignored. Confirm a visit once, in one event"
    detail = (
        f"Visit {data.visit_id} was confirmed again {how}. Check the bins of "
        f"{', '.join(orders[:5]) or 'its orders'}, and count rack {data.rack_id}."
    )
    order_id = orders[0] if orders else None
    site.notify(
        "ignored_event",
        ("visit", data.visit_id),
        detail,
        order_id=order_id,
        rack_id=data.rack_id,
        station_id=data.station_id,
        visit_id=data.visit_id,
    )


def await_earlier_visits(site: Site, data: VisitCompleted, assignment: AssignmentEntry) -> None:
    """A station makes its visits in order, so earlier ones should soon be confirmed."""
    site.notices.clear("unconfirmed_visit", (data.visit_id,), site.now)
    station = assignment.station_id
    for owner, visit in _unconfirmed_before(site, assignment, data):
        if not site.notices.has("unconfirmed_visit", (visit.visit_id,)):
            detail = (
                f"Station {station} has confirmed a later visit, but not {visit.visit_id} to rack "
                f"{visit.rack_id}. Have it confirm that one, with no picks if it was not made."
            )
            site.notify(
                "unconfirmed_visit",
                (visit.visit_id,),
                detail,
                delay=_OVERDUE_SECONDS,
                station_id=station,
                assignment_id=owner.assignment_id,
                visit_id=visit.visit_id,
                rack_id=visit.rack_id,
            )


def stop_awaiting(site: Site) -> None:
    """Clear the notices of visits that no station is asked for any more."""
    for wording in site.notices.wordings("unconfirmed_visit"):
        work = site.state.assignments.get(wording.assignment_id or "")
        visits = (
            (visit for revision in work.revisions for visit in work.to_do(revision)) if work else ()
        )
        if all(visit.visit_id != wording.visit_id for visit in visits):
            site.notices.clear("unconfirmed_visit", (wording.visit_id or "",), site.now)


def _unconfirmed_before(
    site: Site, assignment: AssignmentEntry, data: VisitCompleted
) -> Iterator[tuple[AssignmentEntry, IssuedVisit]]:
    followed = assignment.revisions[0]
    if followed.number != data.revision or data.visit_id not in followed.digests:
        return
    for earlier in site.state.stations[assignment.station_id].assignments:
        # One that was revised since may have gone back to the front of the station's work.
        if earlier.number < assignment.number and earlier.answered and earlier.latest.number == 1:
            yield from ((earlier, visit) for visit in earlier.to_do(earlier.latest))
    for visit in takewhile(lambda visit: visit.visit_id != data.visit_id, followed.visits or ()):
        if visit.visit_id not in assignment.done:
            yield assignment, visit


def _fault_of_lot(site: Site, reconciled: Reconciled, taken: str, meant: str) -> str:
    """Empty if the lot that was taken is as good as the one asked for, as with serial numbers."""
    if taken not in reconciled.taken:
        return "and the rack is not known to have it"
    if taken in site.levels.stopped:
        return f"and the lot taken {site.lots.why_stopped(taken)}"
    dates = {item: site.lots.expires_at(item) for item in (taken, meant)}
    slack_days = site.settings.expiry_slack_days
    return "" if taken in eligible_lots(dates, site.now, slack_days) else "which expires first"


def _wrong_ids(data: VisitCompleted, given: Instructed, reconciled: Reconciled) -> str:
    assignment, visit = given.assignment, given.visit
    if not given.plausible:
        return ", which was never issued"
    if assignment and assignment.station_id != data.station_id:
        return f", which is station {assignment.station_id}'s"
    if assignment and assignment.assignment_id != data.assignment_id:
        return f" under assignment {data.assignment_id}, not {assignment.assignment_id}"
    if assignment and data.revision > assignment.latest.number:
        return f" under revision {data.revision}, which was never issued"
    if visit and visit.rack_id not in (data.rack_id, reconciled.near_misses.get(data.rack_id)):
        return f" with rack {data.rack_id}, not {visit.rack_id}"
    empty = (pick for pick in reconciled.picks if not pick.quantity)
    if visit and (odd := [p for p in empty if (p.order_id, p.sku) not in reconciled.asked]):
        return f" with {odd[0].sku} for order {odd[0].order_id}, which nobody asked for"
    return ""


def _ids(data: VisitCompleted, reconciled: Reconciled) -> dict[str, Any]:
    return {
        "station_id": data.station_id,
        "assignment_id": data.assignment_id,
        "visit_id": data.visit_id,
        "rack_id": reconciled.rack_id,
    }
