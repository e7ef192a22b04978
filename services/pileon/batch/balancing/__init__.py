"""A plan in which the stations have about equal work."""

from pileon.batch.balancing.rounds import balanced

__all__ = ["balanced"]
