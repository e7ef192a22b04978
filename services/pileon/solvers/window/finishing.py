"""Visits beyond the window that finish the open orders, so that their stock can be held."""

import heapq
from collections import Counter, defaultdict

from pileon.model import Face, Line
from pileon.solvers.window.window import Step, Window


def finish(window: Window, steps: list[Step], called: int) -> list[Step]:
    """Add as few steps as possible. The uncalled steps first take what they can of the rest."""
    picked = {name for step in steps for name in step.picks}
    lacking: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for order in window.orders:
        if order.started or order.order_id in picked:
            for sku, units in order.needs.items():
                lacking[sku][order.order_id] = units
    gone: Counter[tuple[Face, str]] = Counter()
    for face, picks in steps:
        for name, lines in picks.items():
            for line in lines:
                lacking[line.sku][name] -= line.quantity
                gone[face, line.sku] += line.quantity
    stock: defaultdict[Face, dict[str, int]] = defaultdict(dict)
    for sku, orders in lacking.items():
        for face, units in window.supply[sku].items() if any(orders.values()) else ():
            stock[face][sku] = units - gone.get((face, sku), 0)
    for step in steps[called:]:
        _pick(step, stock.pop(step.face, {}), lacking)
    return steps + _cover(window, stock, lacking)


def _cover(
    window: Window, stock: dict[Face, dict[str, int]], lacking: dict[str, dict[str, int]]
) -> list[Step]:
    """Take the face that fills the most lines, again and again. Busy racks come last."""

    def rank(face: Face) -> tuple[bool, float]:
        needs = ((units, sum(lacking[sku].values())) for sku, units in stock[face].items())
        return face[0] in window.busy_racks, -sum(min(1, units / n) for units, n in needs if n)

    queue = [(rank(face), number, face) for number, face in enumerate(stock)]
    heapq.heapify(queue)
    steps = []
    while queue:
        before, number, face = heapq.heappop(queue)
        if not (now := rank(face))[1]:
            continue
        if now == before:
            steps.append(step := Step(face, {}))
            _pick(step, stock[face], lacking)
        else:
            heapq.heappush(queue, (now, number, face))
    return steps


def _pick(step: Step, stock: dict[str, int], lacking: dict[str, dict[str, int]]) -> None:
    for sku, left in stock.items():
        for name, need in lacking[sku].items():
            if units := min(need, left):
                lines = step.picks.setdefault(name, [])
                before = sum(line.quantity for line in lines if line.sku == sku)
                lines[:] = [*(line for line in lines if line.sku != sku), Line(sku, before + units)]
                lacking[sku][name] -= units
                left -= units
