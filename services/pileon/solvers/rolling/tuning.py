"""The constants of the rolling search. They were chosen in simulated shifts."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Worth is counted in lines: picking an ordinary line in the first slot is worth 1."""

    slots: int = 4
    """Beyond the called ones."""
    moves_per_order: int = 5
    """Of the search, when a rack is to be called. Settling picks gets a third."""
    fewest_moves: int = 600
    most_moves: int = 2_500
    effort: int = 1_200_000
    heat: float = 0.6
    draws: int = 6
    rivals: int = 2

    discount: float = 0.78
    """For each slot, since what is far ahead seldom happens as planned."""
    several_lines: float = 3.2
    """The factor on the lines of an order that has more than one: those are what gets left."""
    started: float = 2.8
    unfinished: float = 0.35
    bin_cost: float = 0.4
    bins_first: float = 0.5
    elsewhere: float = 0.7
    """The factor on an order that another station's window has."""
    rarity: float = 0.6
    """A line's worth falls with this power of the number of faces that could fill it."""
    visit_cost: float = 0.2
    trip_cost: float = 11.0
    """Of an average trip, where racks have positions."""

    hurry: float = 9.0
    """The worth of finishing an order on time, once it must start."""
    hurry_seconds: float = 600.0
    """So long before that, it is a quarter."""
    few_hurried: int = 25
    price: float = 18.0
    """What a line with `ample_seconds` in hand loses, by the share of orders that are in a hurry
    beyond those few."""
    most_price: float = 3.0
    ample_seconds: float = 1_200.0
    overdue: float = 0.5
    """The worth of finishing one that cannot be on time any more."""


TUNING = Tuning()
