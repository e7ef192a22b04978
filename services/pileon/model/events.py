"""The way between the model and the data of events."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

from pydantic_core import to_json

from pileon.model.items import folded, folded_lines, item_of, unfolded, with_picks
from pileon.model.plan import Assignment
from pileon.model.problem import InputError, Order, Rack, Station
from pileon.model.totes import OpenTote, Size, into_totes, unit_sizes
from pileon_contracts import (
    MAX_EVENT_BYTES,
    AssignmentIssued,
    Instruction,
    IssuedVisit,
    Line,
    OpenBin,
    OrderPlaced,
    RackStocked,
    SequenceIssued,
    StationOpened,
    Stock,
)
from pileon_contracts.shapes import Visit

# Bytes of JSON around the ids: field names, punctuation and the longest numbers.
_ENVELOPE, _VISIT, _INSTRUCTION, _PICK = 2_000, 100, 36, 31
_CALL, _LOT, _TOTE = len(',"call":false'), len(',"lot":""'), len(',"tote":1000000000')


def order_placed(site_id: str, order: Order) -> OrderPlaced:
    return OrderPlaced(
        site_id=site_id,
        order_id=order.order_id,
        lines=order.lines,
        required=order.required,
        station_id=order.station_id,
        due_at=order.due_at,
        priority=order.priority,
        needs_skills=order.needs_skills,
    )


def rack_of(data: RackStocked) -> Rack:
    return Rack(data.rack_id, data.stock, data.station_id)


def rack_stocked(site_id: str, rack: Rack) -> RackStocked:
    return RackStocked(
        site_id=site_id,
        rack_id=rack.rack_id,
        stock=rack.stock,
        station_id=rack.station_id,
        position=rack.position,
    )


def station_of(data: StationOpened) -> Station:
    return Station(
        data.station_id,
        data.bins,
        data.min_orders,
        data.max_orders,
        data.min_units,
        data.max_units,
        skills=data.skills,
        tote_litres=data.tote_litres,
        tote_kg=data.tote_kg,
    )


def station_opened(site_id: str, station: Station) -> StationOpened:
    return StationOpened(
        site_id=site_id,
        station_id=station.station_id,
        bins=station.bins,
        min_orders=station.min_orders,
        max_orders=station.max_orders,
        min_units=station.min_units,
        max_units=station.max_units,
        position=station.position,
        skills=station.skills,
        tote_litres=station.tote_litres,
        tote_kg=station.tote_kg,
    )


def visit_of(visit: IssuedVisit) -> Visit:
    return Visit(
        rack_id=visit.rack_id,
        face=visit.face,
        theta=visit.theta,
        delta=visit.delta,
        phi=visit.phi,
        omega=visit.omega,
    )


def visit_id(assignment_id: str, revision: int, position: int) -> str:
    return f"{assignment_id}.{revision}.{position}"


def issued_visit(name: str, visit: Visit) -> IssuedVisit:
    return IssuedVisit(
        visit_id=name,
        rack_id=visit.rack_id,
        face=visit.face,
        theta=visit.theta,
        delta=visit.delta,
        phi=visit.phi,
        omega=visit.omega,
    )


def assignment_in(data: AssignmentIssued) -> Assignment:
    """What sequencing is given for this event: the bins that are not taken, numbered from 1."""
    data = _in_items(data)
    usable = _usable_bins(data)
    numbers = {real: number for number, real in enumerate(usable, 1)}

    def renumbered(real: int) -> int:
        if real not in numbers:
            raise InputError(f"bin {real} is taken, or is not one of the station's {data.bins}")
        return numbers[real]

    try:
        proposed = tuple(_in_bins(visit, renumbered) for visit in data.proposed_visits)
    except InputError:
        proposed = ()
    return Assignment(
        station_id=data.station_id,
        bins=len(usable),
        orders=tuple(Order(o.order_id, o.lines, due_at=o.due_at) for o in data.orders),
        racks=tuple(Rack(rack.rack_id, rack.stock) for rack in data.racks),
        open_bins=tuple(OpenBin(held.order_id, renumbered(held.bin)) for held in data.open_bins),
        first_visits=tuple(_in_bins(visit, renumbered) for visit in data.first_visits),
        fixed_visits=data.fixed_visits,
        fixed_orders=data.fixed_orders,
        proposed_visits=proposed,
    )


def sequence_issued(data: AssignmentIssued, visits: tuple[Visit, ...]) -> SequenceIssued:
    """The answer to an assignment. `visits` begin with its first visits, which keep their ids.

    A new visit is named after the revision that planned it and its place there. That needs no
    state, and no two differ in content under one id.
    """
    kept, usable = len(data.first_visits), _usable_bins(data)
    if _names_lots(data):
        visits = unfolded(visits)
    new = (
        issued_visit(
            visit_id(data.assignment_id, data.revision, position),
            _in_bins(visit, lambda number: usable[number - 1]),
        )
        for position, visit in enumerate(visits[kept:], kept + 1)
    )
    issued = (*data.first_visits, *new)
    if data.tote_litres or data.tote_kg:
        issued = _in_totes(data, issued)
    if data.called is not None:
        issued = tuple(replace(visit, call=n < data.called) for n, visit in enumerate(issued))
    return SequenceIssued(
        site_id=data.site_id,
        station_id=data.station_id,
        assignment_id=data.assignment_id,
        revision=data.revision,
        confirmed=data.confirmed,
        clear=data.clear,
        progress=data.progress,
        restart_id=data.restart_id,
        visits=issued,
    )


def fits_one_record(data: AssignmentIssued) -> bool:
    """Whether the assignment, and its sequence even if that is a poor one, can be sent.

    The poor sequence makes a separate visit for each order and face, with every bin in use.
    A proposal may be poorer still, and become the sequence.
    """
    whole, lot = len(to_json(data)), _LOT * _names_lots(data)
    copied = data.confirmed, data.clear, data.progress, data.restart_id, data.first_visits
    first = len(to_json((data.site_id, data.station_id, copied)))
    more_picks = tote_splits(data) if data.tote_litres or data.tote_kg else None
    data = _in_items(data)
    rows = [(rack.rack_id, row) for rack in data.racks for row in rack.stock]
    faces = {(rack_id, row.face) for rack_id, row in rows}
    holders = Counter(row.sku for _, row in rows)
    splits = [sum(min(ln.quantity, holders[ln.sku]) for ln in o.lines) for o in data.orders]
    picks = min(sum(splits), sum(len(order.lines) for order in data.orders) + len(rows))
    visits = min(picks, sum(min(len(faces), split) for split in splits))
    proposed = [step for visit in data.proposed_visits for step in visit.instructions]
    picks = max(picks, sum(len(step.picks) for step in proposed))
    visits = max(visits, len(data.proposed_visits))
    calls = 0 if data.called is None else _CALL * (len(data.first_visits) + visits)
    instruction = _INSTRUCTION + _longest(order.order_id for order in data.orders)
    visit = _VISIT + _longest([data.assignment_id]) + _longest(faces)
    sequence = (
        first
        + visits * (visit + min(data.bins, len(data.orders)) * instruction)
        + picks * (_PICK + lot + _longest(holders))
        + calls
    )
    if more_picks is not None:
        # The ledger stores each pick a second time, with its order and its tote.
        picks += sum(len(step.picks) for visit in data.first_visits for step in visit.instructions)
        pick = _PICK + _TOTE + lot + _longest(holders)
        sequence += (picks + 2 * more_picks) * (pick + instruction)
    return _ENVELOPE + max(whole, sequence) <= MAX_EVENT_BYTES


def tote_splits(data: AssignmentIssued) -> int:
    """At most how many picks are added by splitting picks between totes.

    Any two totes in a row hold more than one tote's volume or weight.
    """
    totes = 0.0
    for line in (line for order in data.orders for line in order.lines):
        sizes = ((line.unit_litres, data.tote_litres), (line.unit_kg, data.tote_kg))
        totes += line.quantity * min(
            1, 2 * sum(size / most for size, most in sizes if size and most)
        )
    return math.ceil(totes) + len(data.orders)


def _in_totes(data: AssignmentIssued, visits: Iterable[IssuedVisit]) -> tuple[IssuedVisit, ...]:
    """Picks are sorted first, so that a visit keeps its totes from one revision to the next."""
    sizes = {order.order_id: unit_sizes(order.lines) for order in data.orders}
    totes = {
        order.order_id: OpenTote(tote.tote, Size.of(tote.litres, tote.kg))
        for order in data.orders
        if (tote := order.next_tote)
    }

    def packed(step: Instruction) -> tuple[Line, ...]:
        name, picks = step.order_id, sorted(step.picks, key=lambda line: (line.sku, line.lot or ""))
        lines, totes[name] = into_totes(picks, sizes[name], data, totes.get(name, OpenTote()))
        return lines

    return tuple(with_picks(visit, packed) for visit in visits)


def _names_lots(data: AssignmentIssued) -> bool:
    return any(line.lot for order in data.orders for line in order.lines)


def _in_items(data: AssignmentIssued) -> AssignmentIssued:
    """The ledger has chosen each order's lots, so to sequencing they are SKUs of their own."""
    if not _names_lots(data):
        return data
    racks = (
        replace(
            rack, stock=tuple(Stock(item_of(r.sku, r.lot), r.quantity, r.face) for r in rack.stock)
        )
        for rack in data.racks
    )
    changed = {
        "orders": tuple(replace(order, lines=folded_lines(order.lines)) for order in data.orders),
        "racks": tuple(racks),
        "first_visits": folded(data.first_visits),
        "proposed_visits": folded(data.proposed_visits),
    }
    return data.model_copy(update=changed)


def _usable_bins(data: AssignmentIssued) -> list[int]:
    return sorted(set(range(1, data.bins + 1)).difference(data.taken_bins))


def _in_bins(visit: Visit, bin_for: Callable[[int], int]) -> Visit:
    theta, delta, phi, omega = (
        tuple(Instruction(step.order_id, bin_for(step.bin), step.picks) for step in steps)
        for steps in (visit.theta, visit.delta, visit.phi, visit.omega)
    )
    return Visit(
        rack_id=visit.rack_id, face=visit.face, theta=theta, delta=delta, phi=phi, omega=omega
    )


def _longest(names: Iterable[object]) -> int:
    return max((len(to_json(name)) for name in names), default=0)
