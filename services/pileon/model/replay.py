"""A picker who follows a sequence bin by bin and objects to anything that cannot be done."""

from pileon.model.bench import Bench
from pileon.model.plan import Assignment
from pileon.model.problem import stock_by_face, totals
from pileon_contracts.shapes import Instruction, Visit


class InvalidPlanError(Exception):
    """A plan or sequence that breaks its problem. The message says where."""


class Picker:
    """Works a bench exactly as told, from the assignment's stock."""

    def __init__(self, assignment: Assignment) -> None:
        self.station_id = assignment.station_id
        self.bins = assignment.bins
        self.stock = stock_by_face(assignment.racks)
        self.bench = Bench(
            range(1, assignment.bins + 1),
            {order.order_id: totals(order.lines) for order in assignment.orders if order.lines},
            {open_bin.order_id: open_bin.bin for open_bin in assignment.open_bins},
        )
        self.visits_made = 0

    def make(self, visit: Visit) -> None:
        self.visits_made += 1
        listed = sorted(step.order_id for step in visit.theta + visit.omega)
        if listed != sorted(self.bench.bin_of):
            raise self._fault("theta and omega are not exactly the open orders")
        if not any(step.picks for step in visit.instructions):
            raise self._fault("it picks nothing")
        stock = self.stock.get((visit.rack_id, visit.face))
        if stock is None:
            face = "" if visit.face is None else f" face {visit.face!r}"
            raise self._fault(f"rack {visit.rack_id!r}{face} holds nothing for this station")
        for step in visit.theta:
            self._pick(step, stock, finishes=True)
        for step in visit.delta:
            self._open(step)
            self._pick(step, stock, finishes=True)
        for step in visit.phi:
            self._open(step)
            self._pick(step, stock, finishes=False)
        for step in visit.omega:
            self._pick(step, stock, finishes=False)

    def _open(self, step: Instruction) -> None:
        if step.order_id in self.bench.bin_of:
            raise self._fault(f"order {step.order_id!r} is already open")
        if not step.picks:
            raise self._fault(f"order {step.order_id!r} is opened with no pick")
        if not 1 <= step.bin <= self.bins:
            raise self._fault(f"there is no bin {step.bin}; the station has {self.bins}")
        if self.bench.free_bin(step.bin) != step.bin:
            raise self._fault(f"bin {step.bin} is in use when order {step.order_id!r} needs it")
        self.bench.open(step.order_id, step.bin)

    def _pick(self, step: Instruction, stock: dict[str, int], *, finishes: bool) -> None:
        order = step.order_id
        missing = self.bench.needs.get(order)
        if missing is None:
            raise self._fault(f"order {order!r} is not an unfinished order of this station")
        if step.bin != (number := self.bench.bin_of[order]):
            raise self._fault(f"order {order!r} is in bin {number}, not {step.bin}")
        for pick in step.picks:
            sku, quantity = pick.sku, pick.quantity
            if not 0 < quantity <= (needed := missing.get(sku, 0)):
                raise self._fault(f"order {order!r} needs {needed} of {sku!r}, not {quantity}")
            if quantity > (held := stock.get(sku, 0)):
                raise self._fault(f"it picks {quantity} of {sku!r} where {held} are left")
            stock[sku] -= quantity
            self.bench.put(order, sku, quantity)
        if finishes == bool(missing):
            state = "unfinished" if missing else "finished"
            raise self._fault(f"order {order!r} is {state} here, so it is in the wrong set")
        if finishes:
            self.bench.close(order)

    def _fault(self, cause: str) -> InvalidPlanError:
        return InvalidPlanError(f"station {self.station_id!r}, visit {self.visits_made}: {cause}")


def check_sequence(assignment: Assignment, visits: tuple[Visit, ...]) -> None:
    """Raise `InvalidPlanError` unless the visits finish the assignment and keep what is fixed."""
    picker = Picker(assignment)
    for visit in visits:
        picker.make(visit)
    where = f"station {assignment.station_id!r}"
    if unfinished := picker.bench.needs:
        raise InvalidPlanError(f"{where}: order {next(iter(unfinished))!r} is left unfinished")
    if visits[: len(assignment.first_visits)] != assignment.first_visits:
        raise InvalidPlanError(f"{where}: the visits that must stay first have changed")
    _check_fixed(assignment, visits, where)


def _check_fixed(assignment: Assignment, visits: tuple[Visit, ...], where: str) -> None:
    shown = {number: (visit.rack_id, visit.face) for number, visit in enumerate(visits, 1)}
    for fixed in assignment.fixed_visits:
        if shown.get(fixed.position) != (fixed.rack_id, fixed.face):
            raise InvalidPlanError(f"{where}: rack {fixed.rack_id!r} is not visit {fixed.position}")
    opened = {s.order_id: n for n, visit in enumerate(visits, 1) for s in visit.delta + visit.phi}
    closed = {s.order_id: n for n, visit in enumerate(visits, 1) for s in visit.theta + visit.delta}
    for order in assignment.fixed_orders:
        for verb, wanted, actual in (
            ("open", order.opens_at, opened),
            ("close", order.closes_at, closed),
        ):
            if wanted not in (None, actual.get(order.order_id)):
                cause = f"order {order.order_id!r} does not {verb} at visit {wanted}"
                raise InvalidPlanError(f"{where}: {cause}")
