"""What every solver runs on: compiled kernels and CP-SAT."""
