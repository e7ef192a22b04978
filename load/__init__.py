"""Benchmarks, and drivers for load and faults."""
