"""Sequencing: the order in which racks come to one station, with bins and picks."""

from pileon.solvers.sequencing.params import METHODS, SequencingParams
from pileon.solvers.sequencing.solve import finish_early, sequence, warm_up

__all__ = ["METHODS", "SequencingParams", "finish_early", "sequence", "warm_up"]
