"""A shift's stock and orders: drawn at random, or a user's own."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from random import Random

import numpy as np
from numpy.typing import NDArray

from pileon.generator import MOST_UNITS_PER_SLOT, SKUS_PER_RACK, draw_quantities
from pileon.model import InputError, Line, Order, Rack, Stock
from pileon.model.problem import require_whole
from pileon.simulation.bounds import require_between
from pileon.simulation.scenario import UPSET_SECONDS, Scenario
from pileon.simulation.warehouse.floor import Floor

_LARGEST_LINE = 2
_SKILL = "skilled"
_COMFORTABLY_BUSY = 0.8


@dataclass(frozen=True, slots=True)
class Demand:
    racks: tuple[Rack, ...]
    orders: Callable[[], Iterator[Order]]
    """The same orders on every call, in the order of their arrival."""
    arrivals: Callable[[], Iterator[float]] | None = None
    """The seconds into the shift at which orders arrive. By default they top up the backlog."""
    dues: Mapping[str, float] | None = None
    """The seconds into the shift at which orders are due, if at all. By default they are drawn."""
    unfillable: int = 0
    """Orders left out because even full racks cannot fill them."""
    order_count: int | None = None
    """`None` if the orders never run out."""
    floor: Floor | None = None
    skills: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The skills of each station that has any."""
    counted: range | None = None
    """The orders that the figures are of, numbered from 0 as they arrive. The shift goes on until
    they are finished. Without them it stops on time, and counts all that follows the warm-up."""


def draw_demand(*, racks: int, skus: int, skew: float, seed: int) -> Demand:
    """The paper's racks and order sizes. The n-th SKU is ordered in proportion to n ** -skew."""
    require_whole(racks, "racks", 1, 100_000)
    require_whole(skus, f"with {SKUS_PER_RACK} on each rack, the SKUs", 2, racks * SKUS_PER_RACK)
    require_whole(seed, "the seed", most=2**31 - 1)
    require_between(skew, "the skew", 0, 3)
    weights = np.arange(1.0, skus + 1) ** -skew
    popularity = weights / weights.sum()
    stocked = _draw_racks(np.random.default_rng([seed, 0]), racks, popularity)
    # Every run of a comparison reads the same orders, so each is drawn only once.
    drawn, _ = itertools.tee(_draw_orders(seed, popularity))
    return Demand(stocked, lambda: itertools.tee(drawn)[1])


def at_rate(demand: Demand, orders_per_hour: float, seed: int) -> Demand:
    """The same orders, arriving at random moments however many are waiting."""
    require_between(orders_per_hour, "the orders per hour", 0.001, 1_000_000)

    def arrivals() -> Iterator[float]:
        random = np.random.default_rng([seed, 2])
        gaps = (random.exponential(3600 / orders_per_hour) for _ in itertools.count())
        return itertools.accumulate(gaps)

    return replace(demand, arrivals=arrivals)


def with_surge(demand: Demand, scenario: Scenario) -> Demand:
    """The same orders, of which those of twice the surge's length arrive during the surge."""
    if (usual := demand.arrivals) is None:
        raise InputError("a surge needs orders that arrive at a rate or at their own times")

    def sooner(moment: float) -> float:
        return moment - min(max(0.0, moment - scenario.upset_starts) / 2, UPSET_SECONDS)

    return replace(demand, arrivals=lambda: map(sooner, usual()))


def with_skilled_orders(demand: Demand, scenario: Scenario) -> Demand:
    """The same orders, of which the scenario's share need a skill that two stations have."""

    def orders() -> Iterator[Order]:
        luck = Random(f"skills {scenario.seed}")
        for order in demand.orders():
            is_skilled = luck.random() < scenario.skilled_share and not order.station_id
            yield (
                replace(order, needs_skills=(*order.needs_skills, _SKILL)) if is_skilled else order
            )

    skilled = {name: (*demand.skills.get(name, ()), _SKILL) for name in scenario.station_ids[:2]}
    return replace(demand, orders=orders, skills={**demand.skills, **skilled})


def leaves_enough_to_count(scenario: Scenario, demand: Demand) -> bool:
    """Whether the warm-up is at most half of the time that the orders must take."""
    if demand.order_count is None:
        return True
    picking = sum(order.units for order in demand.orders()) * scenario.unit_seconds
    arrivals = itertools.islice(demand.arrivals() if demand.arrivals else (), demand.order_count)
    return 2 * scenario.warm_up_seconds <= max(
        picking / scenario.stations, max(arrivals, default=0)
    )


def stations_enough(scenario: Scenario, demand: Demand, visits_per_order: float) -> int | None:
    """For the orders of the busiest hour, with some time to spare; `None` under a full backlog."""
    if demand.arrivals is None:
        return None
    arriving = zip(demand.arrivals(), demand.orders(), strict=False)
    within = list(itertools.takewhile(lambda pair: pair[0] < scenario.seconds, arriving))
    if not within:
        return None
    times = np.array([time for time, _ in within])
    changes = visits_per_order * scenario.change_seconds
    work = np.cumsum([0, *(changes + o.units * scenario.unit_seconds for _, o in within)])
    hour = min(3600.0, scenario.seconds)
    busiest = float((work[times.searchsorted(times + hour)] - work[:-1]).max())
    return math.ceil(busiest / hour / _COMFORTABLY_BUSY)


def _draw_racks(
    random: np.random.Generator, racks: int, popularity: NDArray[np.float64]
) -> tuple[Rack, ...]:
    """Each SKU is dealt one slot that can fill any line; the rest go by popularity."""
    skus = len(popularity)
    deck = random.permutation(skus).tolist()
    drawn = []
    for number in range(racks):
        dealt = deck[number::racks]
        others = random.choice(skus, min(SKUS_PER_RACK, skus), replace=False, p=popularity)
        held = list(dict.fromkeys(dealt + others.tolist()))[:SKUS_PER_RACK]
        units = random.integers(1, MOST_UNITS_PER_SLOT + 1, len(held))
        units[: len(dealt)] = np.maximum(units[: len(dealt)], _LARGEST_LINE)
        stock = (Stock(_name(sku), n) for sku, n in sorted(zip(held, units.tolist(), strict=True)))
        drawn.append(Rack(f"r{number + 1}", tuple(stock)))
    return tuple(drawn)


def _draw_orders(seed: int, popularity: NDArray[np.float64]) -> Iterator[Order]:
    random = np.random.default_rng([seed, 1])
    bounds = popularity.cumsum()[:-1]
    for number in itertools.count(1):
        lines: dict[int, int] = {}
        for quantity in draw_quantities(random):
            while (sku := int(bounds.searchsorted(random.random()))) in lines:
                pass
            lines[sku] = quantity
        yield Order(f"o{number}", tuple(Line(_name(sku), n) for sku, n in lines.items()))


def _name(sku: int) -> str:
    return f"sku{sku + 1}"
