"""Plays a sequence at an imagined station, against the assignment that it answers."""

from collections import Counter

from load.verifier.history import asked_by, reserved_by, units_in
from pileon_contracts import AssignmentIssued, Instruction, IssuedVisit, SequenceIssued


class ReplayError(Exception):
    """The first thing that a picker could not do, or that is left undone."""


def replay(assignment: AssignmentIssued, sequence: SequenceIssued) -> None:
    first_visits = sequence.visits[: len(assignment.first_visits)]
    if list(map(_content, first_visits)) != list(map(_content, assignment.first_visits)):
        raise ReplayError("it does not begin with the visits that were on their way")
    if len({visit.visit_id for visit in sequence.visits}) < len(sequence.visits):
        raise ReplayError("two visits have one id")
    station = _Station(assignment)
    for visit in sequence.visits:
        station.make(visit)
    if unfinished := [name for name, needs in station.needs.items() if needs]:
        raise ReplayError(f"order {unfinished[0]} is not finished")


def _content(visit: IssuedVisit) -> object:
    """All of a visit but its totes, which only the sequence gives."""
    steps = [
        [(step.order_id, step.bin, units_in(step.picks)) for step in each]
        for each in (visit.theta, visit.delta, visit.phi, visit.omega)
    ]
    lots = {(s.order_id, line.sku, line.lot) for s in visit.instructions for line in s.picks}
    return visit.visit_id, visit.rack_id, visit.face, steps, lots


class _Station:
    def __init__(self, assignment: AssignmentIssued) -> None:
        self.needs = {order.order_id: units_in(order.lines) for order in assignment.orders}
        self._stock = reserved_by(assignment)
        self._usable = set(range(1, assignment.bins + 1)) - set(assignment.taken_bins)
        self._bins = {started.bin: started.order_id for started in assignment.open_bins}

    def make(self, visit: IssuedVisit) -> None:
        if short := asked_by(visit) - self._stock:
            raise ReplayError(f"visit {visit.visit_id} takes more than is reserved: {dict(short)}")
        self._stock.subtract(asked_by(visit))
        for steps, opens, finishes in (
            (visit.theta, False, True),
            (visit.delta, True, True),
            (visit.phi, True, False),
            (visit.omega, False, False),
        ):
            for step in steps:
                if opens:
                    self._open(step)
                self._pick(step, finishes=finishes)

    def _open(self, step: Instruction) -> None:
        if step.bin not in self._usable or step.bin in self._bins:
            raise ReplayError(f"bin {step.bin} is not free for order {step.order_id}")
        if step.order_id in self._bins.values() or not self.needs.get(step.order_id):
            raise ReplayError(f"order {step.order_id} is not waiting to be opened")
        self._bins[step.bin] = step.order_id

    def _pick(self, step: Instruction, *, finishes: bool) -> None:
        if self._bins.get(step.bin) != step.order_id:
            raise ReplayError(f"order {step.order_id} is not in bin {step.bin}")
        needs, picks = self.needs.get(step.order_id, Counter[str]()), units_in(step.picks)
        if extra := picks - needs:
            raise ReplayError(f"order {step.order_id} gets more than it needs: {dict(extra)}")
        self.needs[step.order_id] = needs - picks
        if finishes == bool(self.needs[step.order_id]):
            raise ReplayError(f"order {step.order_id} is in the wrong set for what it still needs")
        if finishes:
            del self._bins[step.bin]
