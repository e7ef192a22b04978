"""One station's next load, chosen from a backlog that will all be picked sooner or later.

Fewest racks for a set number of orders takes the easy orders and leaves the hard ones to cost a
rack each when they fall due. So each order has a worth here, which grows with what it would cost
alone and with its urgency, and the search is for the most worth per rack.
"""

from pileon.solvers.next_load.choice import NextLoad, choose_load, improve_load, warm_up
from pileon.solvers.next_load.tables import Goal

__all__ = ["Goal", "NextLoad", "choose_load", "improve_load", "warm_up"]
