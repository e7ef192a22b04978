"""The figures that sum up a plan, for the terminal and the report alike."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from pileon.model.plan import Plan, Reason, Shortfall, StationPlan, Status, units_of

REASONS = {
    Reason.NO_UNITS: "nothing is ordered",
    Reason.OUT_OF_STOCK: "the racks do not hold enough",
    Reason.NO_STATION: "no station has the skills that they need",
    Reason.TOO_LARGE: "no eligible station is large enough",
    Reason.STOCK_TAKEN: "other orders take the stock",
    Reason.RACKS_UNAVAILABLE: "no one station with room can have the racks",
    Reason.STATIONS_FULL: "the stations are full",
    Reason.NOT_SELECTED: "the minimums are met, and more orders would cost more racks",
}
"""Each completes "Orders are left out because ..."."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Totals:
    """The work of some stations. Visits, revisits and units are `None` until sequenced."""

    orders: int
    visits: int | None = None
    revisits: int | None = None
    """Visits of a rack face that the same station has seen before."""
    units: int | None = None

    @property
    def pile_on(self) -> float | None:
        """Units picked per visit."""
        return self.units / self.visits if self.units is not None and self.visits else None


def totals_of(stations: Iterable[StationPlan]) -> Totals:
    parts = tuple(stations)
    orders = sum(len(part.orders) for part in parts)
    sequences = [part.visits for part in parts if part.visits is not None]
    if len(sequences) < len(parts):
        return Totals(orders=orders)
    visits = [visit for sequence in sequences for visit in sequence]
    faces = sum(len({(visit.rack_id, visit.face) for visit in sequence}) for sequence in sequences)
    units = sum(map(units_of, visits))
    return Totals(orders=orders, visits=len(visits), revisits=len(visits) - faces, units=units)


def gap(found: int, bound: int) -> float:
    """The largest share of `found` that a better answer could still save."""
    return (found - bound) / found if found > bound else 0.0


def gap_text(found: int, bound: int) -> str:
    """The gap as a percentage. Only a proved answer reads 0.0%."""
    share = gap(found, bound)
    return "< 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def bounded_figure(plan: Plan) -> tuple[str, int]:
    """The figure by which the plan is judged, with its noun. The lower bound holds for it.

    Every rack takes a visit, so a bound on racks also bounds the visits. A plan with revisits is
    judged by its visits, unless both its racks and each station's sequence are proved best.
    """
    totals = totals_of(plan.stations)
    unproved_revisits = totals.revisits and plan.status is not Status.OPTIMAL
    if plan.bound_on == "visits" or unproved_revisits:
        return "visit", totals.visits or 0
    return "rack", plan.racks_used


def shared_racks(plan: Plan) -> int:
    stations_of = Counter(rack for part in plan.stations for rack in part.racks)
    return sum(count > 1 for count in stations_of.values())


def reasons_of(plan: Plan) -> list[tuple[Reason, int]]:
    """How many orders each reason leaves out, the commonest first."""
    return Counter(left.reason for left in plan.unassigned).most_common()


def missed_minimums(shortfall: Shortfall) -> list[str]:
    """One phrase for each kind of minimum that was missed."""
    kinds = (
        (shortfall.required_orders, "required order", "left out"),
        (shortfall.orders, "order", "short of the minimums"),
        (shortfall.units, "unit", "short of the minimums"),
    )
    return [f"{counted(number, noun)} {how}" for number, noun, how in kinds if number]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
