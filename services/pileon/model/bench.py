"""A station as it is worked: its bins, the orders in them, and the four sets of each visit."""

from bisect import insort
from collections.abc import Iterable, Mapping

from pileon.model.problem import Face
from pileon_contracts.shapes import Instruction, Line, Visit


class Bench:
    """A station's bins. It takes over `needs`, each order's units per SKU, and counts them down.

    `bin_of` has the orders that are open already.
    """

    def __init__(
        self,
        usable_bins: Iterable[int],
        needs: dict[str, dict[str, int]],
        bin_of: Mapping[str, int] | None = None,
    ) -> None:
        self.needs = needs
        """What each unfinished order still needs."""
        self.bin_of = dict(bin_of or {})
        """The bin of each open order, in the order of their opening."""
        self._usable = frozenset(usable_bins)
        self._free = sorted(self._usable.difference(self.bin_of.values()))

    def free_bin(self, preferred: int | None = None) -> int | None:
        """The preferred bin if it is free, or else the lowest that is."""
        if preferred is not None and preferred in self._free:
            return preferred
        return self._free[0] if self._free else None

    def open(self, order_id: str, number: int) -> None:
        self._free.remove(number)
        self.bin_of[order_id] = number

    def put(self, order_id: str, sku: str, units: int) -> None:
        """Put units that the order needs into its bin."""
        needs = self.needs[order_id]
        needs[sku] -= units
        if not needs[sku]:
            del needs[sku]

    def close(self, order_id: str) -> None:
        """Forget an order that is finished or given up, and free its bin if it has one."""
        del self.needs[order_id]
        number = self.bin_of.pop(order_id, None)
        if number is not None and number in self._usable:
            insort(self._free, number)

    def visit(
        self,
        face: Face,
        picks: Mapping[str, Iterable[Line]],
        *,
        preferred_bins: Mapping[str, int] | None = None,
        stock: dict[str, int] | None = None,
    ) -> Visit | None:
        """Make as much of the picks as can be made; `None` if that is nothing.

        Open orders are served first, and then the others as listed, while there is a free bin. So
        list those that the visit finishes before those that it leaves open. No pick exceeds what
        its order needs, nor the face's `stock`, which is counted down if it is given.
        """
        waiting = [name for name in picks if name in self.needs and name not in self.bin_of]
        theta, delta, phi, omega = (list[Instruction]() for _ in range(4))
        for name in [name for name in {**picks, **self.bin_of} if name in self.bin_of]:
            taken = self._take(name, picks[name], stock) if picks.get(name) else ()
            self._enter(Instruction(name, self.bin_of[name], taken), theta, omega)
        for name in waiting:
            number = self.free_bin(preferred_bins.get(name) if preferred_bins else None)
            if number is not None and (taken := self._take(name, picks[name], stock)):
                self.open(name, number)
                self._enter(Instruction(name, number, taken), delta, phi)
        if not (theta or delta or phi or any(step.picks for step in omega)):
            return None
        return Visit(
            rack_id=face[0],
            face=face[1],
            theta=tuple(theta),
            delta=tuple(delta),
            phi=tuple(phi),
            omega=tuple(omega),
        )

    def remake(self, planned: Visit, stock: dict[str, int] | None = None) -> Visit | None:
        """A planned visit less what can no longer be done. It is unchanged if all of it can."""
        steps = planned.instructions
        return self.visit(
            (planned.rack_id, planned.face),
            {step.order_id: step.picks for step in steps},
            preferred_bins={step.order_id: step.bin for step in steps},
            stock=stock,
        )

    def _take(
        self, order_id: str, lines: Iterable[Line], stock: dict[str, int] | None
    ) -> tuple[Line, ...]:
        needs, taken = self.needs[order_id], []
        for line in lines:
            units = min(line.quantity, needs.get(line.sku, 0))
            if stock is not None and (units := min(units, stock.get(line.sku, 0))):
                stock[line.sku] -= units
            if units:
                self.put(order_id, line.sku, units)
                taken.append(line if units == line.quantity else Line(line.sku, units))
        return tuple(taken)

    def _enter(
        self, step: Instruction, finished: list[Instruction], unfinished: list[Instruction]
    ) -> None:
        if self.needs[step.order_id]:
            unfinished.append(step)
        else:
            finished.append(step)
            self.close(step.order_id)
