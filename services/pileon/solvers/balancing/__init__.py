"""A plan in which the stations have about equal work."""

from pileon.solvers.balancing.rounds import balanced

__all__ = ["balanced"]
