"""How true the forecast is: python -m load.shifts.forecast --help."""

import math
from dataclasses import dataclass, field, replace
from itertools import islice, repeat
from random import Random
from typing import cast

import click

from load.shifts.cases import CASES, Case, Export
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policy import SHIFT_START, SITE_ID
from pileon.simulation.warehouse.demand import Demand
from pileon.simulation.warehouse.shift import Shift

_DRAWN = [name for name, case in CASES.items() if not isinstance(case.source, Export)]
_START = SHIFT_START.timestamp()
_AHEAD_SECONDS, _WARNING_SECONDS = 1_800.0, 600.0
_ASKED_AT_SECONDS = 300.0
"""When a supervisor asks how many stations are needed."""


@dataclass
class Watched:
    """What the forecast said through one shift, minute by minute, and what happened."""

    done_at: dict[float, float] = field(default_factory=dict)
    stations_needed: int | None = None
    called_at_risk: set[str] = field(default_factory=set)
    """The orders that were expected after their due time, ten minutes before it."""
    late: set[str] = field(default_factory=set)
    ended: float = 0.0

    @property
    def errors(self) -> list[float]:
        """Of the time that was left, in each forecast that looked half an hour ahead or more."""
        ahead = {now: at for now, at in self.done_at.items() if self.ended - now >= _AHEAD_SECONDS}
        return [(at - self.ended) / (self.ended - now) for now, at in ahead.items()]


def watch(case: Case, demand: Demand, seed: int, stations: int) -> Watched:
    scenario = replace(case.scenario, hours=None, warm_up_seconds=0, seed=seed, stations=stations)
    services = ServicesInMemory(scenario, PlanningSettings())
    floor = case.varied(stations=stations).demand(seed, None).floor
    shift = Shift(scenario, replace(demand, floor=floor), PileonPolicy(SITE_ID, services))
    seen, dues, minute = Watched(), demand.dues or {}, 60.0

    def expected(order_id: str) -> tuple[float, float]:
        allocator = cast(Allocator, services.runtime.allocator)
        found = allocator.explain(SITE_ID, order_id, _START + minute)
        times = (found.expected_at, found.picked_at) if found else (None, None)
        first, second = (time.timestamp() - _START if time else -math.inf for time in times)
        return first, second

    for now in shift.steps():
        if now >= minute:
            forecast = cast(Allocator, services.runtime.allocator).forecast(SITE_ID)
            if forecast and forecast.backlog_done_at:
                seen.done_at[minute] = forecast.backlog_done_at.timestamp() - _START
            if forecast and minute == _ASKED_AT_SECONDS:
                seen.stations_needed = forecast.stations_needed
            soon = (name for name, due in dues.items() if 0 <= due - minute - _WARNING_SECONDS < 60)
            seen.called_at_risk.update(name for name in soon if expected(name)[0] > dues[name])
            minute += 60
        seen.ended = now
    seen.late = {name for name, due in dues.items() if expected(name)[1] > due}
    return seen


@click.command()
@click.argument("name", type=click.Choice(_DRAWN))
@click.argument("orders", type=click.IntRange(1))
@click.option("--due", "dues", multiple=True, type=float, default=(20, 35), show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--staffing", is_flag=True, help="Also run the stations needed, and two fewer.")
def main(name: str, orders: int, dues: tuple[float, ...], seed: int, staffing: bool) -> None:
    """Give the floor NAME so many ORDERS at once, each due at one of the cut-offs, in minutes."""
    case, luck = CASES[name], Random(seed)
    drawn = case.demand(seed, None)
    known = list(islice(drawn.orders(), orders))
    demand = Demand(
        drawn.racks,
        known.__iter__,
        arrivals=lambda: repeat(0.0),
        dues={order.order_id: 60 * luck.choice(dues) for order in known},
        order_count=orders,
    )
    seen = watch(case, demand, seed, case.scenario.stations)
    errors = seen.errors
    click.echo(
        f"{name}, seed {seed}: done after {seen.ended / 60:.0f} min. "
        f"{sum(abs(error) <= 0.1 for error in errors)} of {len(errors)} forecasts were within 10%: "
        f"{' '.join(f'{error:+.0%}' for error in errors)}\n"
        f"  {len(seen.late & seen.called_at_risk)} of the {len(seen.late)} late orders were called "
        f"at risk, of {len(seen.called_at_risk)} in all. Stations needed: {seen.stations_needed}."
    )
    needed = seen.stations_needed if staffing else None
    for stations in (needed, needed - 2) if needed and needed > 2 else ():
        late = len(watch(case, demand, seed, stations).late)
        click.echo(f"  With {stations} stations, {late / orders:.1%} are late.")


if __name__ == "__main__":
    main()
