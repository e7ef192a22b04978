"""The planner of rolling stations: which get a new window now, and what it may choose from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

from pileon.ledger.backlog import ANY_STATION
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, StationEntry, Wait
from pileon.planner.lots.shelf import Shelf
from pileon.planner.planner import Solve
from pileon.planner.repair import carry_over
from pileon.planner.rolling import job
from pileon.planner.rolling.accept_window import Acceptance
from pileon.planner.rolling.desk import Desk
from pileon.planner.rolling.pool import Pool, offered, pool_of, waiting_orders
from pileon.planner.rolling.position import position_of
from pileon.planner.rolling.racks import RackUse
from pileon.planner.rolling.request import Request
from pileon.planner.rolling.set_aside import SetAside
from pileon.planner.rolling.settling import Settling
from pileon.planner.rolling.trips import Trips
from pileon.planner.settings import PlanningSettings

_STATIONS_IN_A_SOLVE = 8
_DEEP_ORDERS_PER_BIN = 2
_FEW_ORDERS_PER_STATION = 4
"""With fewer waiting, and racks called more than a visit ahead, orders are scarce."""


class _Turn(NamedTuple):
    desk: Desk
    version: int
    request: Request


class Rolling:
    """One solve runs at a time, so no two stations choose the same order."""

    def __init__(self, site: Site, settings: PlanningSettings) -> None:
        self._site, self._settings = site, settings
        self._desks: dict[str, Desk] = {}
        self._racks = RackUse(site, settings)
        self._trips = Trips(site, settings)
        self._solving = False
        self._shelf = Shelf(site, ())
        """Of the latest solve."""
        self._set_aside = SetAside(site, settings.window_orders)
        self._seeds = count(settings.allocation_seed)
        self._settling = Settling()

    def station_changed(self, station: StationEntry) -> None:
        name = station.station_id
        self._racks.station_changed(station)
        if not self._site.open_stations.rolls(station):
            self._desks.pop(name, None)
            return
        if name not in self._desks:
            self._desks[name] = Desk(self._site, self._settings, station, self._trips)
        desk = self._desks[name]
        desk.look(self._settling)
        if assignment := desk.assignment_to_end():
            carry_over.end(self._site, assignment)
            desk.look(self._settling)

    def due(self) -> Iterator[Solve[job.Decisions]]:
        if self._solving or not (desks := self._ready()):
            return
        names = [desk.station.station_id for desk in desks]
        orders, self._shelf = self._waiting(names), Shelf(self._site, names)
        turns = [turn for desk in desks if (turn := self._turn(desk, len(orders)))]
        if requests := [turn.request for turn in turns]:
            self._solving, pool = True, self._pool(orders, requests)
            yield Solve(
                time_limit=self._settings.allocation_time_limit,
                run=partial(job.solve, self._settings, pool, self._priced(turns, pool)),
                fallback=partial(job.carry_on, requests),
                accept=partial(self._accept, turns, self._site.agenda.changes),
            )

    def take_settling(self) -> Settling | None:
        settling, self._settling = self._settling, Settling()
        return None if settling == self._settling else settling

    def _ready(self) -> list[Desk]:
        lanes, now = self._site.backlog.lanes, self._site.now
        ready = []
        for name, desk in self._desks.items():
            if (due_at := desk.due_at()) > now:
                continue
            has_choice = (ANY_STATION in lanes or name in lanes) and self._site.takes_work(name)
            if desk.work.uncalled or has_choice:
                # One that has just looked in vain must not keep those with a call to make waiting.
                ready.append((max(due_at, desk.tried_at), name))
            else:
                desk.decided(now)
                desk.has_nothing_to_call()
        # Which lot comes first depends on the station, if a rack with one is pinned.
        most = 1 if self._site.levels.pinned_lots else _STATIONS_IN_A_SOLVE
        return [self._desks[name] for *_, name in sorted(ready)[:most]]

    def _waiting(self, station_ids: list[str]) -> list[OrderEntry]:
        left_out = self._set_aside.for_all(station_ids)
        orders = waiting_orders(self._site, self._settings, station_ids, left_out)
        allotment, allowed, refused = Allotment(self._site), list[OrderEntry](), list[OrderEntry]()
        for order in orders:
            (allowed if allotment.allows(order) and not order.given_up else refused).append(order)
        self._set_aside.pass_over([order.order_id for order in refused], Wait.STOCK_HELD)
        return allowed

    def _turn(self, desk: Desk, waiting: int) -> _Turn | None:
        site, work, name = self._site, desk.work, desk.station.station_id
        fixing, bins = desk.visits_fixed(), site.open_stations[name].bins
        position = (
            position_of(site, self._shelf, work, bins, fixing) if waiting or work.uncalled else None
        )
        if position is None:
            desk.decided(site.now)
            desk.rest(site.agenda.changes)
            return None
        ahead, trip, timetable = len(work.earlier) + fixing, desk.trip_seconds(), desk.timetable
        deep = bins * max(self._settings.orders_per_bin, _DEEP_ORDERS_PER_BIN * len(self._desks))
        few = waiting < _FEW_ORDERS_PER_STATION * len(self._desks)
        others = [other for other in self._desks.values() if other is not desk]
        request = Request(
            station_id=name,
            position=position,
            own=[offered(site, site.state.orders[n], needs) for n, needs in position.needs.items()],
            most_new=desk.most_new if site.takes_work(name) and not work.unconfirmed else 0,
            seconds_wanted=timetable.seconds_wanted(trip, site.now) if desk.must_call() else 0,
            now=site.now,
            begins_at=max(timetable.ends(ahead), site.now + (0 if position.called else trip)),
            pace=timetable.learner.pace,
            busy_racks=self._racks.busy_for(name),
            forecast=desk.forecast,
            wanted_elsewhere=set[str]().union(*(other.wanted for other in others)),
            called_elsewhere={face for other in others for face in other.unsettled()},
            patient=waiting < deep and self._settings.patience > 0,
            orders_are_scarce=few and timetable.learner.pace.visit_seconds < trip,
            seed=next(self._seeds) % 2**31,
        )
        timetable.spares_orders = request.orders_are_scarce
        return _Turn(desk, desk.version, request)

    def _pool(self, orders: list[OrderEntry], requests: Sequence[Request]) -> Pool:
        racks, busy = self._site.state.racks, requests[0].busy_racks
        needs = (units for request in requests for units in request.position.needs.values())
        own_racks = {rack_id: None for r in requests for rack_id, _, _ in r.position.claim}
        return pool_of(
            self._site,
            self._shelf,
            orders,
            needs,
            own_racks,
            lambda rack_id: rack_id not in busy and racks[rack_id].station_id is None,
        )

    def _priced(self, turns: list[_Turn], pool: Pool) -> list[Request]:
        """A call is made just in time for the expected rack, so one from further off is late."""
        places = self._trips.places(pool) if any(t.desk.station.position for t in turns) else {}
        stations = [at for desk in self._desks.values() if (at := desk.station.position)]
        least, priced = self._trips.least_costs(stations, places), []
        for desk, _, request in turns:
            in_time = desk.trip_seconds() if request.seconds_wanted else math.inf
            costs = self._trips.costs(desk.station, places, in_time)
            priced.append(replace(request, rack_costs=costs, least_rack_costs=least))
        return priced

    def _accept(self, turns: list[_Turn], changes: int, decisions: job.Decisions | None) -> None:
        self._solving = False
        decisions = decisions or job.carry_on([turn.request for turn in turns])
        accepting = Acceptance(
            self._site, self._settings, self._shelf, self._racks, self._set_aside
        )
        for (desk, version, request), decision in zip(turns, decisions.each, strict=True):
            if self._desks.get(request.station_id) is desk and desk.version == version:
                accepting.take(desk, request, decision, changes)
