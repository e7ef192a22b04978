"""Solving the windows that are due, one after another. This may run on another thread."""

import math
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from threading import Event

from pileon.ledger.assignments.progress import claim_of
from pileon.ledger.storage.units import Units, add_to
from pileon.model import Budget, CpSatOutcome, Face, Status, Visit
from pileon.model.totals import units_of
from pileon.planner.rolling.offer import Offer
from pileon.planner.rolling.pool import Pool
from pileon.planner.rolling.request import Request
from pileon.planner.settings import PlanningSettings
from pileon.solvers.window import MOST_CALLED, Choice, Window, choose, warm_up

_MOST_SECONDS = 0.2
"""For one window. It needs a tenth of that, unless the machine is busy."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Decision:
    """What is to follow a station's fixed visits."""

    visits: Sequence[Visit]
    called: int
    needs: dict[str, Units] = field(default_factory=dict)
    """Of the waiting orders that it takes."""
    forecast: Sequence[Face] = ()
    wanted: Collection[str] = ()
    passed_over: Sequence[str] = ()
    ripens_at: float = math.inf
    cpsat: CpSatOutcome | None = None


@dataclass(frozen=True, slots=True)
class Decisions:
    """A window has no bound, so its answer is never called optimal and has no gap."""

    each: Sequence[Decision]
    solve_seconds: float = 0.0
    status: Status = Status.FEASIBLE
    racks_used: int = 0
    lower_bound: int = 0

    @property
    def cpsat_outcomes(self) -> list[CpSatOutcome]:
        return [decision.cpsat for decision in self.each if decision.cpsat]


def solve(
    settings: PlanningSettings, pool: Pool, requests: Sequence[Request], stop: Event
) -> Decisions:
    warm_up()
    began, decisions, taken_racks = time.monotonic(), [], set[str]()
    pool = Pool(dict(pool.orders), dict(pool.free), pool.pins)
    limit = settings.allocation_time_limit
    limit = limit if limit == math.inf else min(_MOST_SECONDS, limit / len(requests))
    for request in requests:
        if taken_racks and not settings.share_racks:
            request = replace(request, busy_racks=request.busy_racks | taken_racks)
        budget = Budget(time_limit=limit, iterations=0, seed=request.seed, stop=stop)
        decisions.append(decision := _decide(settings, pool, request, budget))
        _take(pool, request, decision)
        taken_racks.update(visit.rack_id for visit in decision.visits)
    return Decisions(decisions, time.monotonic() - began)


def carry_on(requests: Sequence[Request]) -> Decisions:
    """With no solver, each station keeps its visits and calls the next of them."""
    return Decisions([as_planned(request) for request in requests])


def as_planned(request: Request) -> Decision:
    position = request.position
    visits = (*position.called, *position.uncalled)
    called, seconds = len(position.called), 0.0
    for visit in position.uncalled[: max(0, MOST_CALLED - called - len(position.fixed))]:
        if seconds >= request.seconds_wanted or visit.rack_id in request.busy_racks:
            break
        called, seconds = called + 1, seconds + request.pace.seconds(units_of(visit))
    bench = position.bench()
    remade = [visit for visit in map(bench.remake, visits) if visit]
    return Decision(visits=remade, called=called)


def _decide(settings: PlanningSettings, pool: Pool, request: Request, budget: Budget) -> Decision:
    offer = Offer(settings, pool, request)
    window = offer.window()
    choice = choose(window, budget) if window else None
    decision = _decision(request, window, choice) if window and choice else as_planned(request)
    return replace(decision, passed_over=offer.passed_over, ripens_at=offer.ripens_at())


def _decision(request: Request, window: Window, choice: Choice) -> Decision:
    position = request.position
    picked = {name for step in choice.steps for name in step.picks}
    needs = {o.order_id: dict(o.needs) for o in window.orders if o.order_id in picked}
    bench = position.bench()
    bench.needs.update((name, dict(units)) for name, units in needs.items())
    old_bins = {step.order_id: step.bin for visit in position.called for step in visit.instructions}
    visits = (bench.visit(*step, preferred_bins=old_bins) for step in choice.steps)
    return Decision(
        visits=[visit for visit in visits if visit],
        called=choice.called,
        needs={name: units for name, units in needs.items() if name not in position.needs},
        forecast=choice.forecast,
        wanted=choice.wanted,
        cpsat=choice.cpsat,
    )


def _take(pool: Pool, request: Request, decision: Decision) -> None:
    """Leave the next station only what is still free. What this one gives up is not, yet."""
    for name in decision.needs:
        del pool.orders[name]
    held = request.position.claim
    for slot, units in claim_of(decision.visits).items():
        if (more := units - held.get(slot, 0)) > 0:
            rack_id, side, sku = slot
            pool.free[sku] = dict(pool.free[sku])
            add_to(pool.free[sku], (rack_id, side), -more)
