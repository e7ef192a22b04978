"""The parameters of the window solver. The defaults were chosen in simulated shifts."""

from typing import NamedTuple


class WindowParams(NamedTuple):
    """Prizes and costs are given as a share of what a usual visit costs."""

    visits: int = 5
    """How many visits the window has beyond the called ones."""
    moves_per_order: int = 5
    fewest_moves: int = 600
    most_moves: int = 2_500
    effort: int = 1_200_000
    """The most order lines that the search looks at, since large orders make each move slow."""
    temperature: float = 0.5
    """The first temperature of the search, as a share of an average line's prize."""
    draws: int = 6
    """A new face is the most promising of at most this many random ones."""
    candidates: int = 2
    """How many other faces CP-SAT may choose for the next call."""

    discount: float = 0.65
    """Each visit counts this much of the one before, as far-off plans seldom come true."""
    rarity: float = 0.6
    """A line's weight falls with this power of its chances of being picked later."""
    several_lines: float = 4.0
    """An order of several lines is seldom picked in passing, because it needs a bin and several
    racks at one station. Its lines are weighted as if they had this many times fewer faces."""
    elsewhere: float = 0.55
    """The factor on the lines of an order that another station's window has."""
    in_passing: float = 0.25
    """The factor on those of an order that a rack on its way to another station can fill."""
    unfinished: float = 0.45
    """The factor on those of a new order that the window does not finish."""
    bin_cost: float = 0.015
    """The cost of keeping a bin from one visit to the next."""
    bins_first: float = 0.5
    """How much the greedy packing prefers orders that keep a bin for fewer visits."""
    least_visit_cost: float = 0.013
    """The cost of a visit of the nearest rack. At its full cost, later visits would stay empty."""

    horizon_waits: float = 4.0
    """Slack gives a line further chances only up to this many times the site's usual wait."""
    least_chance_seconds: float = 250.0
    """An order with no slack left still has the chances of this much time."""
    required: float = 0.15
    """The prize for finishing an order on time, once its due time has made it required."""
    rescue: float = 1.3
    """The further prize for an order that will be late unless it starts with the next visit."""
    rescue_seconds: float = 30.0
    """With this much time to start, and a little more if it is large, it has a quarter of that."""
    overdue: float = 0.03
    """The prize for finishing an order that can no longer be on time."""
    pressure_price: float = 12.0
    """What the picking time of a usual visit costs, for each unit of the window's `pressure`."""
    most_pressure_price: float = 0.2
    """At a higher price, lines that are hard to pick later would give way too, at great cost."""
    ample_seconds: float = 1_200.0
    """An order with this much slack pays that price in full, and one with none pays nothing."""
