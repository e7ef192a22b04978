"""How many things events may bring into being, so that one faulty sender cannot use all memory."""

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import RefusedError
from pileon_contracts import Data, StationClosed, StationOpened, StockMoved
from pileon_contracts.base import AboutRack


def require_room(site: Site, data: Data) -> None:
    """A confirmation is never refused. The unknown racks that it may name have their own bound."""
    state, settings = site.state, site.settings
    if isinstance(data, AboutRack | StockMoved):
        named = (
            [data.rack_id] if isinstance(data, AboutRack) else [data.from_rack_id, data.to_rack_id]
        )
        new = sorted({name for name in named if name not in state.racks})
        if new and len(state.racks) + len(new) > settings.rack_limit:
            raise over_limit("rack", new[0], "its site", settings.rack_limit)
    elif isinstance(data, StationOpened | StationClosed) and (
        len(state.stations) >= settings.station_limit and data.station_id not in state.stations
    ):
        raise over_limit("station", data.station_id, "its site", settings.station_limit)


def over_limit(kind: str, name: str, holder: str, limit: int) -> RefusedError:
    return RefusedError(
        f"over_limit: {kind} {name!r} is new, and {holder} has all that "
        f"PILEON_{kind.upper()}_LIMIT allows, {limit:,}"
    )
