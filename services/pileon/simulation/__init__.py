"""A warehouse in simulated time."""
