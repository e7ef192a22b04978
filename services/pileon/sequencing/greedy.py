"""A sequence at once: always call the face that does most for the open orders."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from pileon.model import Face, Line
from pileon.model.replay import Picker
from pileon.sequencing.instructions import Picks


def greedy(picker: Picker) -> Iterator[Picks]:
    missing, stock, opened = picker.missing, picker.stock, list(picker.bin_of)
    holders, takers = defaultdict(list), defaultdict(list)
    for face, held in stock.items():
        for sku in held:
            holders[sku].append(face)
    for order, lines in missing.items():
        for sku in lines:
            takers[sku].append(order)

    def share(order: str, face: Face) -> float:
        lines, held = missing[order], stock[face]
        return sum(min(n, held.get(sku, 0)) for sku, n in lines.items()) / sum(lines.values())

    def serve(order: str, face: Face, picks: dict[str, list[Line]]) -> None:
        for sku, needed in list(missing[order].items()):
            if taken := min(needed, stock[face].get(sku, 0)):
                picks.setdefault(order, []).append(Line(sku, taken))
                stock[face][sku] -= taken
                missing[order][sku] -= taken
                if taken == needed:
                    del missing[order][sku]
        if not missing[order]:
            del missing[order]

    while missing:
        wanted = opened or [next(iter(missing))]
        votes = Counter(
            f for o in wanted for sku in missing[o] for f in holders[sku] if stock[f][sku]
        )
        face = max(votes, key=lambda f: sum(share(order, f) ** 2 for order in wanted))
        picks: dict[str, list[Line]] = {}
        for order in opened:
            serve(order, face, picks)
        opened = [order for order in opened if order in missing]
        waiting = {o: share(o, face) for sku in stock[face] for o in takers[sku] if o in missing}
        for order in sorted(waiting, key=waiting.__getitem__, reverse=True):
            if len(opened) < picker.bins and order not in opened:
                serve(order, face, picks)
                if order in missing and order in picks:
                    opened.append(order)
        yield face, picks
