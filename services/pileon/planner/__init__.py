"""Decides which orders and racks go to which station, and when. Start at `pipeline`."""
