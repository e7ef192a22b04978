"""What is left of an assignment after its first visits, with everything numbered from 0."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from pileon.model import Assignment, Face, InputError, InvalidPlanError
from pileon.model.problem import require_unique, require_whole
from pileon.model.replay import Picker
from pileon.solvers.sequencing.kernels.tables import NONE, Ints, SkuTable, rows
from pileon_contracts.shapes import MAX_BINS

UNLIMITED = 2**40

VisitPicks = tuple[int, list[tuple[int, int]]]
"""One visit: its face, and the line and the units of each pick."""


class InfeasibleError(Exception):
    """The assignment has no sequence, for a reason that takes no search to see."""


@dataclass(frozen=True, kw_only=True)
class Task:
    bins: int
    order_ids: list[str]
    skus: list[str]
    faces: list[Face]
    """The faces that hold something needed and may still be shown."""
    lines: SkuTable
    slots: SkuTable
    demand: Ints
    open_bins: dict[int, int]
    visits_left: Ints
    face_at: dict[int, int]
    opens_at: dict[int, int]
    closes_at: dict[int, int]

    @cached_property
    def pinned_visits(self) -> int:
        """How many visits it takes to reach the last one that has something fixed."""
        return max([NONE, *self.face_at, *self.opens_at.values(), *self.closes_at.values()]) + 1

    @cached_property
    def most_visits(self) -> int:
        """A shortest sequence is no longer: past the pins, each visit can end a line or a slot."""
        ends = self.pinned_visits + len(self.lines.sku) + len(self.slots.sku)
        return min(ends, int(self.demand.sum()), int(self.visits_left.sum()))

    @cached_property
    def supply(self) -> Ints:
        return per_sku(self.slots, self.slots.units)

    @cached_property
    def essential(self) -> Ints:
        """Per face, 1 if every sequence shows it."""
        essential = np.zeros(len(self.faces), np.int64)
        surplus = self.supply - self.demand
        essential[self.slots.owner[self.slots.units > surplus[self.slots.sku]]] = 1
        for face in self.face_at.values():
            essential[face] = 1
        return essential

    @cached_property
    def lacking(self) -> Ints:
        """Per SKU, demand less the stock on the essential faces."""
        slots = self.slots
        return self.demand - per_sku(slots, slots.units * self.essential[slots.owner])

    @cached_property
    def order_lines(self) -> list[list[tuple[int, int, int]]]:
        """Per order, each line with its SKU and units."""
        lines = list(zip(range(len(self.lines.sku)), *_columns(self.lines)[1:], strict=True))
        return [lines[start:end] for start, end in pairwise(self.lines.owner_start.tolist())]

    @cached_property
    def holders(self) -> list[dict[int, int]]:
        """Per SKU, the units on each face."""
        holders: list[dict[int, int]] = [{} for _ in self.skus]
        for face, sku, units in zip(*_columns(self.slots), strict=True):
            holders[sku][face] = units
        return holders


def _columns(table: SkuTable) -> tuple[list[int], list[int], list[int]]:
    return table.owner.tolist(), table.sku.tolist(), table.units.tolist()


def per_sku(table: SkuTable, units: Ints) -> Ints:
    total = np.zeros(len(table.sku_start) - 1, np.int64)
    np.add.at(total, table.sku, units)
    return total


def make_task(assignment: Assignment, max_revisits: int | None) -> Task:
    picker = _after_first_visits(assignment)
    visits_left = _visits_left(assignment, picker, max_revisits)
    needs, bin_of = picker.bench.needs, picker.bench.bin_of
    numbers: dict[str, int] = {}
    lines = _table(
        [[numbers.setdefault(sku, len(numbers)) for sku in m] for m in needs.values()],
        [units for missing in needs.values() for units in missing.values()],
        numbers,
    )
    held = {
        face: found
        for face, stock in picker.stock.items()
        if visits_left[face]
        and (found := sorted([(numbers[s], n) for s, n in stock.items() if s in numbers and n]))
    }
    slots = _table(
        [[sku for sku, _ in found] for found in held.values()],
        [units for found in held.values() for _, units in found],
        numbers,
    )
    orders = {order_id: number for number, order_id in enumerate(needs)}
    opens_at, closes_at = _order_pins(assignment, orders)
    task = Task(
        bins=assignment.bins,
        order_ids=list(orders),
        skus=list(numbers),
        faces=list(held),
        lines=lines,
        slots=slots,
        demand=per_sku(lines, lines.units),
        open_bins={orders[order_id]: number for order_id, number in bin_of.items()},
        visits_left=np.array([visits_left[face] for face in held], np.int64),
        face_at=_face_pins(assignment, list(held)),
        opens_at=opens_at,
        closes_at=closes_at,
    )
    _require_stock(task, exhausted=not all(visits_left.values()))
    return task


def _table(skus: list[list[int]], units: list[int], numbers: dict[str, int]) -> SkuTable:
    owner = np.arange(len(skus)).repeat([len(owned) for owned in skus])
    sku = np.fromiter(chain.from_iterable(skus), np.int64, len(units))
    return rows(owner, sku, np.array(units, np.int64), len(skus), len(numbers))


def _after_first_visits(assignment: Assignment) -> Picker:
    picker = Picker(assignment)
    try:
        for visit in assignment.first_visits:
            picker.make(visit)
    except InvalidPlanError as error:
        raise InputError(f"the first visits cannot be made: {error}") from error
    return picker


def _visits_left(assignment: Assignment, picker: Picker, limit: int | None) -> dict[Face, int]:
    left = dict.fromkeys(picker.stock, UNLIMITED if limit is None else limit + 1)
    for visit in assignment.first_visits:
        left[visit.rack_id, visit.face] -= 1
        if left[visit.rack_id, visit.face] < 0:
            cause = f"bring rack {visit.rack_id!r} back more than {limit} times"
            raise InfeasibleError(f"the first visits already {cause}")
    return left


def _require_stock(task: Task, *, exhausted: bool) -> None:
    for sku in (task.demand > task.supply).nonzero()[0][:1]:
        racks = "the racks that may still be shown" if exhausted else "the racks"
        need = f"the orders need {task.demand[sku]} of {task.skus[sku]!r}"
        raise InfeasibleError(f"{need}; {racks} hold {task.supply[sku]}")


def _face_pins(assignment: Assignment, faces: list[Face]) -> dict[int, int]:
    first, face_at = assignment.first_visits, {}
    for fixed in assignment.fixed_visits:
        face, index = (fixed.rack_id, fixed.face), fixed.position - 1
        where = f"rack {fixed.rack_id!r} cannot be visit {fixed.position}"
        if index < len(first):
            if (first[index].rack_id, first[index].face) != face:
                raise InfeasibleError(f"{where}: that is one of the first visits")
        elif face in faces:
            face_at[index - len(first)] = faces.index(face)
        else:
            raise InfeasibleError(f"{where}: it has no visit left, or nothing that is needed")
    return face_at


def _order_pins(
    assignment: Assignment, orders: dict[str, int]
) -> tuple[dict[int, int], dict[int, int]]:
    first = list(enumerate(assignment.first_visits, 1))
    opened = {step.order_id: n for n, visit in first for step in visit.delta + visit.phi}
    closed = {step.order_id: n for n, visit in first for step in visit.theta + visit.delta}
    opens_at: dict[int, int] = {}
    closes_at: dict[int, int] = {}
    for fixed in assignment.fixed_orders:
        for verb, position, done, pins in (
            ("open", fixed.opens_at, opened, opens_at),
            ("close", fixed.closes_at, closed, closes_at),
        ):
            if position is None or position == done.get(fixed.order_id):
                continue
            if position <= len(first) or fixed.order_id in done:
                cause = f"order {fixed.order_id!r} cannot {verb} at visit {position}"
                raise InfeasibleError(f"{cause}: the first visits say otherwise")
            pins[orders[fixed.order_id]] = position - 1 - len(first)
    return opens_at, closes_at


MAX_POSITION = 100_000


def validate(assignment: Assignment) -> None:
    """Refuse an assignment that makes no sense, as opposed to one that has no sequence."""
    require_whole(assignment.bins, f"station {assignment.station_id!r}: bins", 1, MAX_BINS)
    require_unique((order.order_id for order in assignment.orders), "order")
    require_unique((rack.rack_id for rack in assignment.racks), "rack")
    if assignment.open_bins:
        _validate_open_bins(assignment)
    if assignment.fixed_visits:
        _validate_fixed_visits(assignment)
    if assignment.fixed_orders:
        _validate_fixed_orders(assignment)


def _require_unfinished(assignment: Assignment, order_ids: list[str], role: str) -> None:
    require_unique(order_ids, role)
    orders = {order.order_id: order for order in assignment.orders}
    for order_id in order_ids:
        if order_id not in orders:
            raise InputError(f"{role} {order_id!r} is not among the assignment's orders")
        if not orders[order_id].lines:
            raise InputError(f"{role} {order_id!r} has nothing left to pick; leave it out")


def _validate_open_bins(assignment: Assignment) -> None:
    _require_unfinished(assignment, [used.order_id for used in assignment.open_bins], "open order")
    holders: dict[int, str] = {}
    for used in assignment.open_bins:
        require_whole(used.bin, f"the bin of open order {used.order_id!r}", 1, assignment.bins)
        if (other := holders.setdefault(used.bin, used.order_id)) != used.order_id:
            raise InputError(f"bin {used.bin} holds both order {other!r} and {used.order_id!r}")


def _validate_fixed_visits(assignment: Assignment) -> None:
    faces = {(rack.rack_id, row.face) for rack in assignment.racks for row in rack.stock}
    taken = set()
    for fixed in assignment.fixed_visits:
        rack = f"rack {fixed.rack_id!r}" + ("" if fixed.face is None else f" face {fixed.face!r}")
        require_whole(fixed.position, f"the fixed position of {rack}", 1, MAX_POSITION)
        if (fixed.rack_id, fixed.face) not in faces:
            raise InputError(f"{rack} is fixed as visit {fixed.position} but holds no stock here")
        if fixed.position in taken:
            raise InputError(f"visit {fixed.position} is fixed twice; give each position one rack")
        taken.add(fixed.position)


def _validate_fixed_orders(assignment: Assignment) -> None:
    order_ids = [fixed.order_id for fixed in assignment.fixed_orders]
    _require_unfinished(assignment, order_ids, "fixed order")
    already_open = {used.order_id for used in assignment.open_bins}
    for fixed in assignment.fixed_orders:
        order = f"fixed order {fixed.order_id!r}"
        if fixed.opens_at is not None:
            require_whole(fixed.opens_at, f"{order}: opens_at", 1, MAX_POSITION)
            if fixed.order_id in already_open:
                raise InputError(f"{order} is in an open bin already; give it no opens_at")
        if fixed.closes_at is not None:
            require_whole(fixed.closes_at, f"{order}: closes_at", fixed.opens_at or 1, MAX_POSITION)
