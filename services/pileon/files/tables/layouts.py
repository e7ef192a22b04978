"""The kinds of table and their fields. The profiles say under which headers a field stands."""

from dataclasses import dataclass, replace

# A column's rank is the place of its header in the field's list in profiles/common.toml. Headers
# from any other profile have negative ranks. Some ranks carry a meaning:
A_BIN = 3
"""From this rank on, a rack's header names any place where stock lies."""
PERHAPS = 1
"""From this rank on, only its values show that a column is a status, unit, warehouse or lot."""
UNITS, UNITS_OR_MARK, MARK_OR_UNITS, MARK = range(4)
"""The ranks of a column that may hold a number of units, or a mark such as "yes" or a date."""

COUNTS = ("quantity", "open", "shipped", "cancelled", "available", "blocked", "reserved")
SIZES = ("unit_litres", "unit_kg")


@dataclass(frozen=True)
class Layout:
    name: str
    needed: tuple[str, ...]
    """The first is the order or rack that a row belongs to. The SKU and the quantity follow."""
    optional: tuple[str, ...]
    """Like the needed fields, each of these is one column that is read as it stands."""
    qualifiers: tuple[str, ...]
    """These change what a row means. Several columns may fit, and their values have a say."""

    @property
    def plain(self) -> tuple[str, ...]:
        return self.needed + self.optional

    @property
    def fields(self) -> tuple[str, ...]:
        return self.plain + self.qualifiers

    @property
    def owner(self) -> str:
        return self.needed[0]


_SHARED = ("status", "unit", "warehouse", "lot")
_PROGRESS = ("open", "shipped", "cancelled", "hold")
ORDERS = Layout(
    "orders",
    ("order", "sku", "quantity"),
    ("station", "required", "priority", "due", "needs_skills"),
    (*_SHARED, *_PROGRESS, *SIZES, "factor", "description", "line", "parent"),
)
TIMED_ORDERS = replace(ORDERS, optional=(*ORDERS.optional, "arrival"))
STOCK = Layout(
    "stock",
    ("rack", "sku", "quantity"),
    ("face", "station"),
    (*_SHARED, "available", "blocked", "reserved", "place", "x", "y", "expires"),
)
PICKS = Layout(
    "picks", (*ORDERS.needed, "time", "station", "rack"), ("face", "arrival", "due"), ("status",)
)
LAYOUTS = (TIMED_ORDERS, STOCK, PICKS)
