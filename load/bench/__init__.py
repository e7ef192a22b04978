"""Benchmarks of the solvers: `python -m load.bench --help`."""
