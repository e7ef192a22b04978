"""Where racks are stored and stations stand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from random import Random

from pileon.model import InputError, Rack
from pileon.planner.settings import PlanningSettings
from pileon.simulation.bounds import require_between
from pileon.simulation.scenario import Scenario
from pileon_contracts.shapes import MAX_METRES, Position

_CELL_METRES = 1.5
_BLOCK_WIDTH, _BLOCK_LENGTH = 2, 5
"""The size of a block, in racks. An aisle of one cell runs round each block."""
_APRON_METRES = 5.0
"""The distance between the stations and the nearest racks."""


@dataclass(frozen=True, slots=True)
class Floor:
    racks: Mapping[str, Position]
    stations: Mapping[str, Position]
    speed: float
    lift_seconds: float
    """How long a robot takes to lift a rack, and again to put it down."""


def lay_out(
    racks: Sequence[Rack],
    scenario: Scenario,
    settings: PlanningSettings,
    stations_at: Sequence[tuple[float, float]] = (),
) -> Floor:
    """Racks keep their own positions if they have any. Stations stand along the side of least y."""
    places = _own_places(racks) or _in_aisles([rack.rack_id for rack in racks], scenario.seed)
    station_ids = scenario.station_ids
    if stations_at and len(stations_at) != len(station_ids):
        raise InputError(
            f"give a position for each of the {len(station_ids):,} stations or for none, "
            f"not for {len(stations_at):,}"
        )
    for metres in chain.from_iterable(stations_at):
        require_between(metres, "a station's x or y", -MAX_METRES, MAX_METRES)
    given = [Position(x, y) for x, y in stations_at]
    spots = given or _along_one_side(list(places.values()), len(station_ids))
    stations = dict(zip(station_ids, spots, strict=True))
    return Floor(places, stations, settings.robot_speed, settings.lift_seconds)


def _own_places(racks: Sequence[Rack]) -> dict[str, Position]:
    places = {rack.rack_id: place for rack in racks if (place := rack.position)}
    if places and (lost := next((r.rack_id for r in racks if r.rack_id not in places), None)):
        raise InputError(f"rack {lost!r} has no x and y, though {len(places):,} other racks have")
    return places


def _in_aisles(rack_ids: list[str], seed: int) -> dict[str, Position]:
    """Racks are stored at random, so nothing popular is near the stations by design."""
    Random(f"floor {seed}").shuffle(rack_ids)
    columns = _BLOCK_WIDTH * math.ceil(math.sqrt(len(rack_ids)) / _BLOCK_WIDTH)
    return {
        rack_id: Position(_metres(n % columns, _BLOCK_WIDTH), _metres(n // columns, _BLOCK_LENGTH))
        for n, rack_id in enumerate(rack_ids)
    }


def _metres(place: int, block: int) -> float:
    return _CELL_METRES * (place + place // block)


def _along_one_side(racks: list[Position], count: int) -> list[Position]:
    left, right = min(rack.x for rack in racks), max(rack.x for rack in racks)
    y = max(-MAX_METRES, min(rack.y for rack in racks) - _APRON_METRES)
    return [Position(left + (right - left) * (n + 0.5) / count, y) for n in range(count)]
