"""Solving problems whose stock has lots, with solvers that know none."""

from pileon.batch.lots.passes import plan_with_lots, sequence_with_lots

__all__ = ["plan_with_lots", "sequence_with_lots"]
