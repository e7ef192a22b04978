"""How many things events may bring into being, so that one faulty sender cannot use all memory."""

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import RefusedError
from pileon_contracts import Data, StationClosed, StationOpened
from pileon_contracts.base import AboutRack


def require_room(site: Site, data: Data) -> None:
    """A confirmation is never refused. The unknown racks that it may name have their own bound."""
    state, settings = site.state, site.settings
    if isinstance(data, AboutRack):
        if len(state.racks) >= settings.rack_limit and data.rack_id not in state.racks:
            raise over_limit("rack", data.rack_id, "its site", settings.rack_limit)
    elif isinstance(data, StationOpened | StationClosed) and (
        len(state.stations) >= settings.station_limit and data.station_id not in state.stations
    ):
        raise over_limit("station", data.station_id, "its site", settings.station_limit)


def over_limit(kind: str, name: str, holder: str, limit: int) -> RefusedError:
    return RefusedError(
        f"over_limit: {kind} {name!r} is new, and {holder} has all that "
        f"PILEON_{kind.upper()}_LIMIT allows, {limit:,}"
    )
