"""The demo's small warehouse, and a record of what its stations were told."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from pileon.model import Plan, Problem, Rules, StationPlan, Status, check
from pileon.model.events import visit_of
from pileon.simulation.policies.pileon import Planned, Services
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand, draw_demand
from pileon_contracts import SequenceIssued, SequenceWithdrawn

ORDERS, RACKS, SKUS = 120, 60, 200

_MONTH = 30 * 86_400
SCENARIO = Scenario(
    hours=8,
    stations=3,
    bins=3,
    backlog=ORDERS,
    due_seconds=(_MONTH, _MONTH),
    restock_seconds=_MONTH,
    short_pick_rate=0,
    cancel_rate=0,
)
"""Nothing goes wrong and nothing is refilled, so the whole run is one plan that can be replayed."""


def demand() -> Demand:
    drawn = draw_demand(racks=RACKS, skus=SKUS, skew=0, seed=SCENARIO.seed)
    return replace(drawn, orders=lambda: islice(drawn.orders(), ORDERS))


class Recorded(Planned):
    def __init__(self, site_id: str, services: Services) -> None:
        super().__init__(site_id, services)
        self.sequences: list[SequenceIssued] = []

    def deliver(self, sequence: SequenceIssued | SequenceWithdrawn, now: float) -> list[str]:
        if isinstance(sequence, SequenceIssued):
            self.sequences.append(sequence)
        return super().deliver(sequence, now)


def plan_of(sequences: list[SequenceIssued], given: Demand) -> Plan:
    """Each station's sequences end to end, checked against the orders and the stock."""
    stations = SCENARIO.new_stations()
    parts = tuple(
        _part(station.station_id, (s for s in sequences if s.station_id == station.station_id))
        for station in stations
    )
    plan = Plan(
        status=Status.FEASIBLE,
        racks_used=sum(len(part.racks) for part in parts),
        rack_visits=sum(len(part.visits or ()) for part in parts),
        stations=parts,
        rules=Rules(share_racks=True),
    )
    check(Problem(tuple(given.orders()), given.racks, tuple(stations)), plan)
    return plan


def _part(station_id: str, sequences: Iterable[SequenceIssued]) -> StationPlan:
    visits = tuple(visit_of(visit) for sequence in sequences for visit in sequence.visits)
    return StationPlan(
        station_id=station_id,
        bins=SCENARIO.bins,
        orders=tuple(step.order_id for visit in visits for step in visit.delta + visit.phi),
        racks=tuple(dict.fromkeys(visit.rack_id for visit in visits)),
        visits=visits,
    )
