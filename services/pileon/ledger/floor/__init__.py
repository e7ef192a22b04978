"""What the floor page shows of a site. Nothing here changes the ledger or reads through orders."""

from pileon.ledger.floor.search_view import Found, find
from pileon.ledger.floor.site_view import (
    FloorMap,
    FloorView,
    NoticeGroup,
    group_notices,
    map_floor,
    view_floor,
)

__all__ = [
    "FloorMap",
    "FloorView",
    "Found",
    "NoticeGroup",
    "find",
    "group_notices",
    "map_floor",
    "view_floor",
]
