"""How large a load to choose for a station that leaves that to us."""

import math
from collections.abc import Mapping

from pileon.ledger.site import Site
from pileon.model import Station
from pileon.planner.candidates import Candidates
from pileon.planner.settings import PlanningSettings
from pileon.solvers.next_load import Goal, tuning


def leaves_it_to_us(settings: PlanningSettings, station: Station) -> bool:
    """A station that states no limits gets a wave of its own, with a load that we choose."""
    can_choose = settings.allocation_method == "auto" and not settings.one_face
    return can_choose and station == Station(station.station_id, station.bins)


def goal_of(
    site: Site, settings: PlanningSettings, candidates: Candidates, visits_left: Mapping[str, int]
) -> Goal | None:
    """`visits_left` is of each station that could take another assignment.

    Stations that start together get unequal loads. With equal ones they would run out together
    for ever, and an urgent order would find no wave in between. A station that still has work
    takes little of a shallow backlog, or the stations would drain it and leave no choice.
    """
    name, bins = candidates.stations[0].station_id, candidates.stations[0].bins
    if not leaves_it_to_us(settings, site.open_stations[name]):
        return None
    others_idle = sum(not n for other, n in visits_left.items() if other != name)
    share = 1 - others_idle / len(site.open_stations)
    units = math.ceil(share * bins * settings.units_per_bin)
    if visits_left[name]:
        deep = units * min(tuning.LOADS_IN_A_DEEP_BACKLOG, len(site.open_stations) / 2)
        depth = candidates.units / deep
        units = min(units, math.ceil(max(tuning.LEAST_UNITS_PER_BIN * bins, depth**2 * units)))
    return Goal(units, bins, bins * settings.orders_per_bin)
