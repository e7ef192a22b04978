"""From what is picked at each visit to the picker's instructions: the four sets and the bins."""

from heapq import heappop, heappush

from pileon.model import Instruction, Line, Visit
from pileon.solvers.sequencing.task import Step, Task


def instruct(task: Task, steps: list[Step]) -> tuple[Visit, ...]:
    """Give every order the lowest bin that is free when it is opened."""
    owner, names = task.lines.owner.tolist(), task.order_ids
    skus = [task.skus[sku] for sku in task.lines.sku.tolist()]
    closes = {owner[line]: at for at, (_, picks) in enumerate(steps) for line, _ in picks}
    # What an open order is told at a visit that has nothing for it.
    idle = {order: Instruction(names[order], n, ()) for order, n in task.open_bins.items()}
    free = sorted(set(range(1, min(task.bins, len(names)) + 1)) - set(task.open_bins.values()))
    visits = []
    for position, (face, picks) in enumerate(steps):
        taken: dict[int, list[Line]] = {}
        for line, units in picks:
            taken.setdefault(owner[line], []).append(Line(skus[line], units))
        earlier = idle.copy()
        theta, delta, phi = [], [], []
        for order in [order for order in taken if order in idle]:
            earlier[order] = Instruction(names[order], idle[order].bin, tuple(taken.pop(order)))
            if closes[order] == position:
                theta.append(earlier.pop(order))
                heappush(free, idle.pop(order).bin)
        for order in [order for order in taken if closes[order] == position]:
            delta.append(Instruction(names[order], free[0], tuple(taken.pop(order))))
        for order, lines in taken.items():
            idle[order] = Instruction(names[order], heappop(free), ())
            phi.append(Instruction(names[order], idle[order].bin, tuple(lines)))
        rack_id, side = task.faces[face]
        visits.append(
            Visit(
                rack_id=rack_id,
                face=side,
                theta=tuple(theta),
                delta=tuple(delta),
                phi=tuple(phi),
                omega=tuple(earlier.values()),
            )
        )
    return tuple(visits)
