"""Plans and comparisons with known figures."""

import random

from pileon.model import (
    Instruction,
    Line,
    Plan,
    Reason,
    Shortfall,
    StationPlan,
    Status,
    Unassigned,
    Visit,
)
from pileon.simulation.results import PolicyResult, Sample

HOSTILE = [
    "<script>",
    "</script><script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "' autofocus onfocus='alert(1)",
    "</style></table><!--",
    "{{ 7 * 7 }} &amp;  two spaces",
    "שלום 倉庫 📦",
]


def small_plan(prefix=""):
    """Four visits, 15 units. In the third, bin 1 sees a theta, two deltas and a phi."""

    def step(order, bin_number, **picks):
        lines = tuple(Line(prefix + sku, quantity) for sku, quantity in picks.items())
        return Instruction(prefix + order, bin_number, lines)

    visits = (
        Visit(rack_id=prefix + "r1", phi=(step("o1", 1, A=1), step("o2", 2, A=2))),
        Visit(rack_id=prefix + "r2", omega=(step("o1", 1, B=1), step("o2", 2))),
        Visit(
            rack_id=prefix + "r3",
            face=prefix + "north",
            theta=(step("o1", 1, C=1),),
            delta=(step("o3", 1, C=2, D=1), step("o4", 1, D=1)),
            phi=(step("o5", 1, C=3),),
            omega=(step("o2", 2),),
        ),
        Visit(rack_id=prefix + "r1", theta=(step("o5", 1, A=1), step("o2", 2, E=2))),
    )
    station = StationPlan(
        station_id=prefix + "s1",
        bins=3,
        orders=tuple(f"{prefix}o{number}" for number in range(1, 6)),
        racks=tuple(f"{prefix}r{number}" for number in range(1, 4)),
        visits=visits,
    )
    return Plan(
        status=Status.FEASIBLE,
        racks_used=3,
        lower_bound=2,
        rack_visits=4,
        stations=(station,),
        unassigned=(Unassigned(prefix + "o9", Reason.OUT_OF_STOCK, f"needs 4 of {prefix}B"),),
        shortfall=Shortfall(orders=1),
    )


def random_station(seed, *, visits, bins, most_deltas=2, prefix=""):
    chance, orders, open_bins, made = random.Random(seed), [], {}, []
    picks = (Line(prefix + "sku", 1),)

    def new_order(bin_number):
        orders.append(f"{prefix}{seed}-{len(orders)}")
        return Instruction(orders[-1], bin_number, picks)

    for left in reversed(range(visits)):
        sets = {"theta": [], "delta": [], "phi": [], "omega": []}
        for number in range(1, bins + 1):
            if number in open_bins and left and chance.random() < 0.7:
                sets["omega"].append(Instruction(open_bins[number], number, picks[: left % 2]))
                continue
            if number in open_bins:
                sets["theta"].append(Instruction(open_bins.pop(number), number, picks))
            sets["delta"] += [new_order(number) for _ in range(chance.randint(0, most_deltas))]
            if left and chance.random() < 0.7:
                sets["phi"].append(new_order(number))
                open_bins[number] = orders[-1]
        steps = {kind: tuple(found) for kind, found in sets.items()}
        made.append(Visit(rack_id=f"{prefix}r{len(made) + 1}", **steps))
    return StationPlan(
        station_id=f"{prefix}s{seed}",
        bins=bins,
        orders=tuple(orders),
        racks=tuple(visit.rack_id for visit in made),
        visits=tuple(made),
    )


def policy(*, orders, visits, late=0):
    """Two hours, with three units in every order."""
    return PolicyResult(
        orders_finished=orders,
        units_picked=3 * orders,
        visits=visits,
        late_orders=late,
        visits_per_order=visits / orders if orders else 0,
        pile_on=3 * orders / visits if visits else 0,
        orders_per_hour=orders / 2,
        cycle_seconds_median=90 if orders else 0,
        cycle_seconds_p95=600 if orders else 0,
        longest_wait_seconds=7200,
        station_idle_share=0.125,
        short_picks=0,
        orders_cancelled=0,
        timeline=(Sample(0, 0, 0, 40), Sample(7200, orders, visits, 40)),
    )
