"""The demo's small warehouse, and a record of the visits that its stations made."""

import uuid
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from pileon.model import Plan, Problem, Rules, Station, StationPlan, Status, Visit, check
from pileon.model.events import visit_of
from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import play
from pileon.simulation.policies.pileon import PileonPolicy, Services
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.policy import TakeFromFace
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand, draw_demand
from pileon.simulation.warehouse.shift import Shift
from pileon_contracts import PickingStation, VisitCompleted

if TYPE_CHECKING:
    from pileon.streaming.kafka.connection import Connection

ORDERS, RACKS, SKUS = 120, 60, 200

_SPEED_ON_KAFKA = 200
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


class _Recorded(PileonPolicy):
    def __init__(self, site_id: str, services: Services) -> None:
        super().__init__(site_id, services)
        self.made: dict[str, list[Visit]] = {name: [] for name in SCENARIO.station_ids}

    def make_visit(self, station_id: str, take: TakeFromFace) -> VisitCompleted | None:
        if isinstance(station := self.stations[station_id], PickingStation):
            self.made[station_id] += map(visit_of, islice(station.upcoming(), 1))
        return super().make_visit(station_id, take)


def play_in_memory(given: Demand) -> Plan:
    stations = _Recorded("demo", ServicesInMemory(SCENARIO, PlanningSettings()))
    play(SCENARIO, given, stations)
    return _plan_of(stations.made, given)


async def play_on_kafka(
    given: Demand, connection: "Connection", tell: Callable[[str], None]
) -> Plan:
    """Against the services that run on the broker, or else against two of the demo's own."""
    from pileon.simulation.policies import pileon_on_kafka as kafka
    from pileon.streaming.admin.groups import services_are_running

    site_id = f"demo-{uuid.uuid4().hex[:8]}"
    async with AsyncExitStack() as stack:
        if not await services_are_running(connection):
            tell("No services are running on this broker, so the demo starts its own.")
            connection = await stack.enter_async_context(kafka.own_services(connection))
        tell(f"Playing site {site_id} on the topics {connection.topic_prefix}.*")
        services = kafka.ServicesOnKafka(connection, site_id, _SPEED_ON_KAFKA, delay=0)
        stations = _Recorded(site_id, services)
        await services.play(Shift(SCENARIO, given, stations), lambda _: None)
    return _plan_of(stations.made, given)


def _plan_of(made: dict[str, list[Visit]], given: Demand) -> Plan:
    """The visits that the stations made, checked against the orders and the stock."""
    stations = [Station(name, SCENARIO.bins) for name in made]
    parts = tuple(_part(name, tuple(visits)) for name, visits in made.items())
    plan = Plan(
        status=Status.FEASIBLE,
        racks_used=sum(len(part.racks) for part in parts),
        rack_visits=sum(len(part.visits or ()) for part in parts),
        stations=parts,
        rules=Rules(share_racks=True),
    )
    check(Problem(tuple(given.orders()), given.racks, tuple(stations)), plan)
    return plan


def _part(station_id: str, visits: tuple[Visit, ...]) -> StationPlan:
    return StationPlan(
        station_id=station_id,
        bins=SCENARIO.bins,
        orders=tuple(step.order_id for visit in visits for step in visit.delta + visit.phi),
        racks=tuple(dict.fromkeys(visit.rack_id for visit in visits)),
        visits=visits,
    )
