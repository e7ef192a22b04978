"""One station that needs few racks out of many orders: choose the racks, then pack exactly."""

from pileon.solvers.allocation.few_racks.chooser import Chooser, suits, warm_up

__all__ = ["Chooser", "suits", "warm_up"]
