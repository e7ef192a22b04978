"""Where in a sequence an order could be picked."""

from collections.abc import Collection, Iterator

from pileon.model.bin_rule import ALREADY_OPEN
from pileon.solvers.sequencing.finishing.schedule import Schedule

Offers = dict[int, dict[int, int]]
"""Per line of an order, the most that each visit could give it."""

_MOST_OFFERS = 60
_MOST_SPANS = 12


def offers_for(schedule: Schedule, orders: Collection[int]) -> dict[int, Offers]:
    """For those of the orders that have a choice, but not an unwieldy one."""
    task, visits_of = schedule.task, dict[int, list[int]]()
    for visit, (face, _) in enumerate(schedule.steps):
        visits_of.setdefault(face, []).append(visit)
    found = {}
    for order in orders:
        offers = {
            line: {
                visit: min(units, stock)
                for face, stock in task.holders[sku].items()
                for visit in visits_of.get(face, ())
            }
            for line, sku, units in task.order_lines[order]
        }
        choices = sum(len(offered) for offered in offers.values() if len(offered) > 1)
        if (
            0 < choices <= _MOST_OFFERS
            and order not in task.opens_at
            and order not in task.closes_at
        ):
            found[order] = offers
    return found


def spans_for(schedule: Schedule, order: int, offers: Offers) -> list[tuple[int, int]]:
    """The span that the order has, and the shortest others within which it could be filled."""
    visits = sorted({visit for offered in offers.values() for visit in offered})
    visits = [visit for visit in visits if visit <= schedule.latest.get(order, visit)]
    needs = [(offers[line], units) for line, _, units in schedule.task.order_lines[order]]
    firsts = [ALREADY_OPEN] if order in schedule.task.open_bins else visits
    spans = [(first, last) for first in firsts for last in _lasts(first, visits, needs)]
    spans.sort(key=lambda span: (span[1] - span[0], span[1]))
    return list(dict.fromkeys([schedule.spans[order], *spans[:_MOST_SPANS]]))


def _lasts(first: int, visits: list[int], needs: list[tuple[dict[int, int], int]]) -> Iterator[int]:
    lacking = [units for _, units in needs]
    for visit in visits:
        if visit >= first:
            for line, (offered, _) in enumerate(needs):
                lacking[line] -= offered.get(visit, 0)
            if max(lacking) <= 0:
                yield visit
