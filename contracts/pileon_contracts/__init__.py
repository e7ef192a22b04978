"""The events that Pileon reads and writes."""
