"""Runs a processor on its partitions, one transaction at a time."""
