"""What the floor page shows of a site. Nothing here changes the ledger or reads through orders."""

from pileon.ledger.floor.site_view import FloorMap, FloorView, map_floor, view_floor

__all__ = ["FloorMap", "FloorView", "map_floor", "view_floor"]
