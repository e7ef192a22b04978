"""Simulated shifts: the rule against waves and rolling stations."""
