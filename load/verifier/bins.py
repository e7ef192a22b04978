"""A started order goes on where it lies: at that station, in that bin, unless it was cleared."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from load.verifier.findings import Breach, Finding
from load.verifier.history import Site, name_of
from pileon_contracts import (
    AssignmentIssued,
    AssignmentWithdrawn,
    OpenBin,
    SequenceAccepted,
    VisitCompleted,
)


def check(site: Site) -> Iterator[Finding]:
    lies: dict[str, tuple[VisitCompleted, int]] = {}
    lacks = Counter({name: units.total() for name, units in site.orders.items()})
    to_clear: dict[str, tuple[OpenBin, ...]] = {}
    listed: defaultdict[str, set[str]] = defaultdict(set)
    for _, data in site.in_time():
        if isinstance(data, SequenceAccepted | VisitCompleted):
            for cleared in to_clear.pop(name_of(data), ()):
                lies.pop(cleared.order_id, None)
        if isinstance(data, VisitCompleted):
            for pick in data.picks:
                lacks[pick.order_id] -= pick.quantity
                if lacks[pick.order_id] <= 0:
                    lies.pop(pick.order_id, None)
                elif pick.quantity:
                    lies[pick.order_id] = data, pick.bin
        if isinstance(data, AssignmentIssued | AssignmentWithdrawn):
            to_clear[name_of(data)] = data.clear
        if isinstance(data, AssignmentIssued):
            new = {order.order_id for order in data.orders} - listed[data.assignment_id]
            listed[data.assignment_id] |= new
            for order_id in sorted(new & lies.keys()):
                yield from _goes_on(data, order_id, *lies[order_id])


def _goes_on(
    issued: AssignmentIssued, order_id: str, last: VisitCompleted, number: int
) -> Iterator[Finding]:
    open_bins = {(started.bin, started.order_id) for started in issued.open_bins}
    if issued.station_id != last.station_id or (number, order_id) not in open_bins:
        where = f"bin {number} of station {last.station_id}"
        yield Finding(Breach.BIN_LOST, f"{name_of(issued)} forgets that {order_id} lies in {where}")
