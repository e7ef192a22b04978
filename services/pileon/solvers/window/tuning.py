"""The constants of the rolling search. They were chosen in simulated shifts."""

from typing import NamedTuple

from pileon.solvers.window.window import Window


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
    in_passing: float = 0.25
    """The factor on one that a rack on its way to another station can fill."""
    rarity: float = 0.6
    """A line's worth falls with this power of the number of faces that could fill it."""
    visit_cost: float = 0.2
    trip_cost: float = 14.0
    """Of an average trip, where racks have positions."""
    nearness: float = 5.0
    """A rack that is further from the stations by such a trip comes e to this power less often."""

    hurry: float = 9.0
    """The worth of finishing an order on time, once it must start."""
    hurry_seconds: float = 600.0
    """So long before that, it is a quarter."""
    few_hurried: int = 25
    price: float = 22.0
    """What a line with `ample_seconds` in hand loses, by the share of orders that are in a hurry
    beyond those few."""
    most_price: float = 3.5
    ample_seconds: float = 1_200.0
    overdue: float = 0.5
    """The worth of finishing one that cannot be on time any more."""


TUNING = Tuning()
WITH_POSITIONS = Tuning(moves_per_order=10)
"""A good rack must be near too, and so is harder to find."""
WHEN_SCARCE = Tuning(
    slots=3,
    discount=0.62,
    several_lines=2.0,
    started=4.0,
    unfinished=0.15,
    bin_cost=0.7,
    elsewhere=1.0,
    rarity=0.45,
)
"""With scarce orders only the next rack can be planned, and an order that lingers in a bin keeps
a new one from the choice of every station."""


def tuning_for(window: Window) -> Tuning:
    if window.orders_are_scarce:
        return WHEN_SCARCE
    return TUNING if window.rack_costs is None else WITH_POSITIONS
