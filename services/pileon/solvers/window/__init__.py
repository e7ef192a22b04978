"""The window solver: which racks come next to one station, and which orders they serve."""

from pileon.solvers.window.params import WindowParams
from pileon.solvers.window.solve import MOST_CALLED, solve_window, warm_up
from pileon.solvers.window.window import Choice, Pace, RackCosts, Step, Window, WindowOrder

__all__ = [
    "MOST_CALLED",
    "Choice",
    "Pace",
    "RackCosts",
    "Step",
    "Window",
    "WindowOrder",
    "WindowParams",
    "solve_window",
    "warm_up",
]
