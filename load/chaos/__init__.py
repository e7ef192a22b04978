"""Real services on a real broker, struck by faults while a warehouse works."""
