"""Stations that get whole assignments, each from one allocation solve."""
