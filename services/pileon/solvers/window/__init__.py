"""Rolling stations: which racks come next to one station, and which orders they serve."""

from pileon.solvers.window.solve import MOST_CALLED, choose, warm_up
from pileon.solvers.window.window import Candidate, Choice, Pace, Step, Window

__all__ = ["MOST_CALLED", "Candidate", "Choice", "Pace", "Step", "Window", "choose", "warm_up"]
