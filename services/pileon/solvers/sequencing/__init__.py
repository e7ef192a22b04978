"""Sequencing: the order in which racks come to one station, with bins and picks."""

from pileon.solvers.sequencing.solve import METHODS, fewest_visits, finish_early, sequence, warm_up

__all__ = ["METHODS", "fewest_visits", "finish_early", "sequence", "warm_up"]
