"""The methods of Valle and Beasley: their model, their two heuristics, and all three at once."""

from pileon.solvers.allocation.paper.methods import METHODS

__all__ = ["METHODS"]
