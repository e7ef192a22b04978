"""From what is picked at each visit to the picker's instructions: the four sets and the bins."""

from collections.abc import Iterable, Mapping
from heapq import heappop, heappush

from pileon.model import Face, Instruction, Line, Visit

Picks = tuple[Face, dict[str, list[Line]]]
"""One visit: the face, and what each order takes from it."""


def instruct(
    steps: Iterable[Picks], units: Mapping[str, int], open_bins: Mapping[str, int], bins: int
) -> tuple[Visit, ...]:
    """Give every order the lowest free bin. `units` is what each order still needs."""
    missing, bin_of = dict(units), dict(open_bins)
    free = sorted(set(range(1, min(bins, len(missing)) + 1)) - set(bin_of.values()))
    visits = []
    for (rack_id, face), picks in steps:
        for order, lines in picks.items():
            missing[order] -= sum(line.quantity for line in lines)
        earlier = [Instruction(o, number, tuple(picks.get(o, ()))) for o, number in bin_of.items()]
        new = [order for order in picks if order not in bin_of]
        theta = tuple(step for step in earlier if not missing[step.order_id])
        omega = tuple(step for step in earlier if missing[step.order_id])
        for step in theta:
            heappush(free, bin_of.pop(step.order_id))
        delta = tuple(Instruction(o, free[0], tuple(picks[o])) for o in new if not missing[o])
        phi = tuple(Instruction(o, heappop(free), tuple(picks[o])) for o in new if missing[o])
        bin_of.update((step.order_id, step.bin) for step in phi)
        visits.append(
            Visit(rack_id=rack_id, face=face, theta=theta, delta=delta, phi=phi, omega=omega)
        )
    return tuple(visits)
